//! `--trace`: the stepper, with a line for each step.

use std::io::{self, BufWriter, Write};

use crate::machine::{Halt, Machine};
use crate::syntax::Command;
use crate::vm::Stepper;
use crate::{Position, Program};

pub fn run(program: &Program, machine: &mut Machine<'_>) -> Result<(), Halt> {
    let positions: Vec<Position> = program.positions().collect();
    let width = program.language().spellings().iter().map(|word| word.len()).max().unwrap_or(1);
    let mut lines = BufWriter::new(io::stderr());
    let mut stepper = Stepper::at(program, 0);
    let fuel = machine.fuel;
    while !stepper.is_finished() {
        let (index, before) = (stepper.command(), current_cell(machine));
        let command = program.commands()[index];
        // On a terminal, the trace and the program's own streams should take turns in order.
        if command == Command::Read {
            lines.flush().map_err(Halt::Output)?;
        }
        stepper.step(machine)?;
        let pointer = match machine.memory.layout().columns {
            Some(columns) => format!(
                "{},{}",
                machine.pointer.div_euclid(columns),
                machine.pointer.rem_euclid(columns)
            ),
            None => machine.pointer.to_string(),
        };
        let (step, position) = (fuel - machine.fuel, positions[index].to_string());
        let (word, after) = (program.language().spell(command), current_cell(machine));
        writeln!(
            lines,
            "{step:<6} {position:<7} {word:<width$}  @{pointer:<6} {before} -> {after}"
        )
        .map_err(Halt::Output)?;
        if command == Command::Write {
            lines.flush().map_err(Halt::Output)?;
            machine.streams.flush()?;
        }
    }
    lines.flush().map_err(Halt::Output)
}

fn current_cell(machine: &Machine<'_>) -> String {
    machine.memory.get(machine.pointer).map_or("outside".to_owned(), |value| value.to_string())
}
