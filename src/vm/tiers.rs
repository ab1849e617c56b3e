//! Moves a run between the tiers: up when a loop is hot, and down to the stepper at an exit.

#![allow(unsafe_code)]

use std::collections::TryReserveError;
use std::time::Instant;

use super::Stats;
use super::heat::Heat;
use super::hot_loops::{Code, HotLoops};
use super::interpreter::{Pause, interpret};
use super::stepper::{Stepped, Stepper};
use crate::bytecode::Baseline;
use crate::machine::{Halt, Machine};
use crate::optimize::{Cause, Exit, Settings, Touch};
use crate::syntax::{Command, LoopId};
use crate::{Options, Program};

pub(super) struct Tiers<'a> {
    program: &'a Program,
    baseline: Baseline,
    heat: Heat,
    metered: bool,
    pub hot_loops: HotLoops<'a>,
}

/// The instruction at which the baseline goes on, or `None` if the program has ended.
type Next = Option<u32>;

impl<'a> Tiers<'a> {
    pub fn new(
        program: &'a Program,
        options: &Options,
        settings: Settings,
        stats: &'a mut Stats,
    ) -> Result<Self, TryReserveError> {
        let started = Instant::now();
        let baseline = Baseline::compile(program, &settings)?;
        stats.bytecode_time = started.elapsed();
        stats.instructions = baseline.chunk.code().len();
        let (heat, metered) = (Heat::new(program, options.jit_threshold)?, settings.metered);
        let hot_loops = HotLoops::new(program, options, settings, stats);
        Ok(Tiers { program, baseline, heat, metered, hot_loops })
    }

    pub fn run(&mut self, machine: &mut Machine<'_>) -> Result<(), Halt> {
        let mut next: Next = Some(0);
        while let Some(start) = next {
            // SAFETY: `start` is the first instruction, or the entry of the loop whose bracket
            // has just run. Every tier leaves the cells that it has touched in the window.
            next = match unsafe { interpret(&self.baseline.chunk, start, machine, &mut self.heat) }?
            {
                Pause::End => None,
                Pause::Hot(id) => self.run_hot(id, machine)?,
                Pause::Exit(exit) => {
                    // The baseline asks only for what the program is sure to need.
                    let is_doomed = !admit(exit, machine).is_empty();
                    self.recover(exit, is_doomed, machine)?
                }
            };
        }
        Ok(())
    }

    fn run_hot(&mut self, id: LoopId, machine: &mut Machine<'_>) -> Result<Next, Halt> {
        let entry = self.baseline.entries[id as usize];
        // SAFETY: the pointer is on the loop's cell, which a bracket has just tested, and that is
        // all that the loop's code takes for granted.
        let exit = unsafe {
            match self.hot_loops.code(id, &self.heat) {
                Some(Code::Native(code)) => code.run(machine)?,
                Some(Code::Bytecode(chunk)) => {
                    match interpret(chunk, 0, machine, &mut self.heat)? {
                        Pause::Exit(exit) => Some(exit),
                        Pause::End | Pause::Hot(_) => None,
                    }
                }
                None => {
                    self.heat.freeze(id);
                    return Ok(Some(entry.body));
                }
            }
        };
        let Some(exit) = exit else { return Ok(Some(entry.after)) };
        if self.learn_from(exit, machine) {
            self.hot_loops.discard(id);
            self.heat.cool(id);
        }
        self.recover(exit, false, machine)
    }

    /// Whether the loop that exited would do better compiled again, with what the exit has shown.
    fn learn_from(&mut self, exit: Exit, machine: &mut Machine<'_>) -> bool {
        match exit.cause {
            Cause::Window(_) => {
                let outside = admit(exit, machine);
                outside.iter().for_each(|touch| self.hot_loops.fence(touch.by));
                !outside.is_empty()
            }
            Cause::LongScan(scan) => {
                self.heat.mark_long_scan(scan);
                true
            }
            Cause::Fuel => false,
        }
    }

    /// Steps from an exit to the next bracket, where the baseline can take over again, or to
    /// the end if the run is sure to stop soon.
    fn recover(
        &mut self,
        exit: Exit,
        is_doomed: bool,
        machine: &mut Machine<'_>,
    ) -> Result<Next, Halt> {
        self.hot_loops.stats.exits += 1;
        let command = exit.resume.command as usize;
        machine.pointer += i64::from(exit.resume.cell);
        if exit.resume.again && self.metered {
            machine.fuel += 1;
            if self.program.commands()[command] == Command::Close {
                self.program
                    .enclosing_loop(command)
                    .into_iter()
                    .for_each(|id| machine.tally(id, u64::MAX));
            }
        }
        let mut stepper = Stepper::at(self.program, command);
        if is_doomed || exit.cause == Cause::Fuel {
            return stepper.finish(machine).map(|()| None);
        }
        while !stepper.is_finished() {
            let (id, entered) = match stepper.step(machine)? {
                Stepped::Onwards => continue,
                Stepped::IntoBody(id) => (id, true),
                Stepped::PastLoop(id) => (id, false),
            };
            let entry = self.baseline.entries[id as usize];
            machine.pointer -= i64::from(entry.cell);
            return Ok(Some(if entered { entry.body } else { entry.after }));
        }
        Ok(None)
    }
}

/// Widens the window to the cells that a guard asked for, and returns those outside memory.
fn admit(exit: Exit, machine: &mut Machine<'_>) -> Vec<Touch> {
    let Cause::Window(reach) = exit.cause else { return Vec::new() };
    let is_outside = |touch: &Touch| !machine.memory.admit(machine.pointer + i64::from(touch.cell));
    [reach.low, reach.high].into_iter().filter(is_outside).collect()
}
