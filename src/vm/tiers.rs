//! Moves a run between the tiers: up when a loop is hot, and down to the stepper at an exit.

#![allow(unsafe_code)]

use std::collections::TryReserveError;
use std::sync::Arc;
use std::time::Instant;

use super::heat::Heat;
use super::hot_loops::{Code, HotLoops};
use super::interpreter::{Desk, Pause, interpret};
use super::stats::Stats;
use super::stepper::Stepper;
use super::strider::{Arrival, Strider};
use crate::bytecode::{Baseline, Instr};
use crate::jit::Scratch;
use crate::machine::{Halt, Host, Machine};
use crate::optimize::Settings;
use crate::optimize::ir::{Cause, Exit, Reach};
use crate::options::Options;
use crate::syntax::{Command, LoopId, Program};

/// All that is learned and made while a program runs, and can be kept for its next run. A clone
/// shares the code that there is so far.
#[derive(Clone)]
pub(super) struct Tiers<'a> {
    program: &'a Program,
    baseline: Arc<Baseline>,
    heat: Heat,
    pub hot_loops: HotLoops<'a>,
    scratch: Box<Scratch>,
}

/// One stretch of a run.
pub(super) struct Leg<'a, 'b> {
    pub machine: &'a mut Machine,
    pub host: &'a mut Host<'b>,
    pub stats: &'a mut Stats,
    /// The command that runs next, kept up to date only when the run stops.
    pub command: &'a mut usize,
}

/// The instruction at which the baseline goes on, or `None` if the program has ended.
type Next = Option<u32>;

impl<'a> Tiers<'a> {
    pub fn new(
        program: &'a Program,
        options: &Options,
        settings: Settings,
        stats: &mut Stats,
    ) -> Result<Self, TryReserveError> {
        let started = Instant::now();
        let baseline = Arc::new(Baseline::compile(program, &settings)?);
        let heat = Heat::new(program, options.jit_threshold)?;
        stats.bytecode_time += started.elapsed();
        stats.instructions = baseline.chunk.code().len();
        let hot_loops = HotLoops::new(program, options, settings, stats.instructions);
        Ok(Tiers { program, baseline, heat, hot_loops, scratch: Box::default() })
    }

    pub fn run(&mut self, leg: &mut Leg<'_, '_>) -> Result<(), Halt> {
        self.scratch.steps_until_look = 0;
        let mut next: Next = if *leg.command == 0 { Some(0) } else { self.stride(leg)? };
        while let Some(start) = next {
            let desk = Desk {
                machine: leg.machine,
                host: leg.host,
                heat: &mut self.heat,
                temps: &mut self.scratch.temps,
            };
            // SAFETY: `start` is the first instruction, a guard, or an entry of the loop whose
            // bracket has just run. Every tier leaves the cell of that bracket in the window.
            next = match unsafe { interpret(&self.baseline.chunk, start, desk) } {
                Pause::End => None,
                Pause::Hot(id) => self.run_hot(id, leg)?,
                Pause::Exit(instr) if self.widen_for(instr, leg.machine) => Some(instr),
                Pause::Exit(instr) => self.recover(self.baseline.chunk.exit(instr), leg)?,
            };
        }
        *leg.command = self.program.commands().len();
        Ok(())
    }

    /// Whether the instruction is a guard that will pass now. Moving a ring's window may take
    /// away cells that the bytecode counts on, so there the stepper goes first.
    fn widen_for(&self, instr: u32, machine: &mut Machine) -> bool {
        let Instr::Guard { low, high } = self.baseline.chunk.code()[instr as usize] else {
            return false;
        };
        let cell = |offset: i32| machine.pointer + i64::from(offset);
        machine.memory.admit_all(cell(low)..=cell(high)) && !machine.memory.layout().is_ring
    }

    fn run_hot(&mut self, id: LoopId, leg: &mut Leg<'_, '_>) -> Result<Next, Halt> {
        let entry = self.baseline.entry(id).unwrap_or_default();
        // SAFETY: the pointer is on the loop's cell, which a bracket has just tested, and that is
        // all that the loop's code takes for granted.
        let exit = unsafe {
            match self.hot_loops.code(id, &self.heat, leg.stats) {
                Some(Code::Native(code)) => code.run(leg.machine, leg.host, &mut self.scratch),
                Some(Code::Bytecode(chunk)) => {
                    let desk = Desk {
                        machine: leg.machine,
                        host: leg.host,
                        heat: &mut self.heat,
                        temps: &mut self.scratch.temps,
                    };
                    match interpret(chunk, 0, desk) {
                        Pause::Exit(instr) => Some(chunk.exit(instr)),
                        Pause::End | Pause::Hot(_) => None,
                    }
                }
                None => {
                    self.heat.cool(id);
                    return Ok(Some(entry.body));
                }
            }
        };
        let Some(exit) = exit else { return Ok(Some(entry.after)) };
        self.learn_from(&exit.cause, id, leg.machine);
        self.recover(exit, leg)
    }

    /// Notes what an exit from a loop has shown, and drops its code if it can now be made better.
    fn learn_from(&mut self, cause: &Cause, id: LoopId, machine: &mut Machine) {
        let profile = &mut self.heat.profile;
        match *cause {
            Cause::Window(reach) => {
                let fenced = profile.fenced.len();
                profile.fenced.extend(loops_outside(reach, machine));
                if profile.fenced.len() > fenced {
                    self.hot_loops.discard(id);
                    self.heat.cool(id);
                }
            }
            Cause::ScanLength { id: scan, is_long } => {
                self.heat.correct_scan(scan, is_long);
                self.hot_loops.discard(id);
            }
            Cause::WrongGuess(about) => {
                profile.distrusted.insert(about);
                self.hot_loops.count_miss(id);
            }
            Cause::Cold => self.hot_loops.count_miss(id),
            Cause::Fuel | Cause::StageFuel(_) | Cause::Halt | Cause::TooLarge => {}
        }
    }

    /// Makes the machine just what the stepper would have made it, and goes on from there.
    fn recover(&mut self, exit: Exit, leg: &mut Leg<'_, '_>) -> Result<Next, Halt> {
        let machine = &mut *leg.machine;
        leg.stats.exits += 1;
        if let (Cause::StageFuel(stage), None) = (&exit.cause, &leg.host.halt) {
            stage.run_affordable(machine);
        }
        *leg.command = exit.resume.command as usize;
        machine.pointer += i64::from(exit.resume.cell);
        if exit.resume.again && self.hot_loops.settings.metered {
            machine.fuel += 1;
            if self.program.commands()[*leg.command] == Command::Close {
                self.program
                    .enclosing_loop(*leg.command)
                    .into_iter()
                    .for_each(|id| machine.tally(id, u64::MAX));
            }
        }
        leg.host.halt.take().map_or_else(|| self.stride(leg), Err)
    }

    fn stride(&mut self, leg: &mut Leg<'_, '_>) -> Result<Next, Halt> {
        let (program, metered) = (self.program, self.hot_loops.settings.metered);
        let mut stepper = Stepper::at(program, *leg.command);
        let arrival = Strider { program, baseline: &self.baseline, metered }.run(
            &mut stepper,
            leg.machine,
            leg.host,
        );
        *leg.command = stepper.command();
        let Some(Arrival { id, was_open, is_entered }) = arrival? else { return Ok(None) };
        if was_open {
            self.heat.arrive(id, is_entered, false);
        }
        Ok(self.baseline.entry(id).map(|entry| if is_entered { entry.body } else { entry.after }))
    }
}

/// Widens the window to the cells that a guard asked for, and returns the loops whose cells will
/// not fit.
fn loops_outside(reach: Reach, machine: &mut Machine) -> Vec<LoopId> {
    let (memory, ends) = (&mut machine.memory, [reach.low, reach.high]);
    let [low, high] = ends.map(|end| machine.pointer + i64::from(end.cell));
    if memory.admit_all(low..=high) {
        return Vec::new();
    }
    let is_outside = |cell: i64| memory.layout().is_ring || !memory.layout().cells.contains(&cell);
    ends.iter()
        .zip([low, high])
        .filter(|&(_, cell)| is_outside(cell))
        .map(|(end, _)| end.by)
        .collect()
}
