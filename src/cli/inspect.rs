//! `inspect`: what each stage makes of a program, beside the source's positions.

use std::io::{self, Write};

use super::args::{InspectArgs, Stage};
use super::disassemble::disassemble;
use super::message::Message;
use super::source::Source;
use super::{Failure, Outcome, explain, print};
use crate::bytecode::Baseline;
use crate::jit;
use crate::optimize::ir::{self, Line, Node};
use crate::optimize::{Profile, Settings, Target, optimize};
use crate::{Position, Program};

pub fn main(args: &InspectArgs) -> Outcome {
    let source = Source::load(&args.source)?;
    let (program, options) = (&source.program, args.machine.options());
    let layout = options.layout_for(program.language()).map_err(explain::setup_error)?;
    let settings =
        Settings { metered: args.metered, ..Settings::new(&options, &layout, Target::MachineCode) };
    if args.emit == Stage::Asm && jit::BACKEND.is_none() {
        Message::error("there is no back end for this processor").show();
        return Err(Failure::NothingRan);
    }
    let positions: Vec<Position> = program.positions().collect();
    print(|out| {
        if args.emit == Stage::Bytecode {
            let chunk = Baseline::compile(program, &settings)?.chunk;
            return list(out, &Vec::from_iter(chunk.print(program, settings.size)), &positions);
        }
        if program.loop_count() == 0 {
            return writeln!(out, "no loops: the whole program stays in bytecode");
        }
        for (open, nodes) in outermost_loops(program, &settings) {
            writeln!(out, "loop at {}", positions[open as usize])?;
            let lines = match args.emit {
                Stage::Asm => jit::assemble(&nodes, &settings)
                    .map_or(Vec::new(), |assembly| disassemble(&assembly)),
                _ => ir::print(&nodes),
            };
            list(out, &lines, &positions)?;
        }
        Ok(())
    })
}

/// The largest loops that the optimiser takes, each as its opening bracket and its IR.
fn outermost_loops(
    program: &Program,
    settings: &Settings,
) -> impl Iterator<Item = (u32, Vec<Node>)> {
    let mut id = 0;
    std::iter::from_fn(move || {
        let span = ((id as usize) < program.loop_count()).then(|| program.loop_span(id))?;
        let unit = optimize(
            program,
            std::mem::replace(&mut id, span.following),
            settings,
            &Profile::default(),
        );
        Some((span.open, unit.nodes))
    })
}

fn list(out: &mut dyn Write, lines: &[Line], positions: &[Position]) -> io::Result<()> {
    lines.iter().try_for_each(|(command, text)| {
        let position = command.and_then(|command| positions.get(command as usize));
        writeln!(out, "{:<9} {text}", position.map_or(String::new(), Position::to_string))
    })
}
