//! The definition of the languages: one source command at a time.
//!
//! The fast tiers never report a fault or a step limit themselves. They stop short of it, and the
//! stepper runs into it.

use std::sync::atomic::Ordering;

use crate::Program;
use crate::machine::{Halt, Machine};
use crate::syntax::{Action, LoopId};

#[derive(Clone, Copy)]
pub(crate) struct Stepper<'a> {
    program: &'a Program,
    /// The command that runs next.
    command: usize,
    /// The innermost open loop and the next to open: with these a jump needs no search.
    enclosing: Option<LoopId>,
    next_loop: LoopId,
}

/// Where a step has led.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stepped {
    Onwards,
    IntoBody(LoopId),
    PastLoop(LoopId),
}

impl<'a> Stepper<'a> {
    pub fn at(program: &'a Program, command: usize) -> Self {
        let (enclosing, next_loop) = (program.enclosing_loop(command), program.next_loop(command));
        Stepper { program, command, enclosing, next_loop }
    }

    pub fn command(&self) -> usize {
        self.command
    }

    pub fn is_finished(&self) -> bool {
        self.command == self.program.commands().len()
    }

    /// Runs the rest of the program.
    pub fn finish(mut self, machine: &mut Machine<'_>) -> Result<(), Halt> {
        while !self.is_finished() {
            self.step(machine)?;
        }
        Ok(())
    }

    /// Runs one command of an unfinished program. A command that fails changes nothing.
    #[inline(always)]
    pub fn step(&mut self, machine: &mut Machine<'_>) -> Result<Stepped, Halt> {
        let (command, pointer) = (self.command, machine.pointer);
        if machine.fuel == 0 {
            return Err(Halt::StepLimit { command });
        }
        let load = |machine: &mut Machine<'_>| {
            // Even a read widens the window: the fast tiers count on it when they take over.
            machine.memory.admit(pointer);
            machine.memory.get(pointer).ok_or(Halt::Fault { command, cell: pointer })
        };
        let store = |machine: &mut Machine<'_>, cell: i64, value: u32| {
            if machine.memory.set(cell, value) {
                Ok(())
            } else {
                Err(Halt::Fault { command, cell })
            }
        };
        let mut stepped = Stepped::Onwards;
        match self.program.commands()[command].action(machine.memory.layout().row_step()) {
            Action::Move(distance) => machine.pointer += distance,
            Action::Add(amount) => {
                let value = load(machine)?;
                store(machine, pointer, value.wrapping_add(amount))?;
            }
            Action::Copy(distance) => {
                let value = load(machine)?;
                store(machine, pointer + distance, value)?;
            }
            Action::Write => {
                let value = load(machine)?;
                machine.streams.write(value)?;
            }
            Action::Read => {
                let old = load(machine)?;
                let value = machine.streams.read(old)?;
                store(machine, pointer, value)?;
            }
            Action::Reset => {
                machine.memory.reset();
                machine.pointer = 0;
            }
            Action::Open => stepped = self.branch(self.next_loop, load(machine)?),
            Action::Close => {
                if machine.streams.control.flag().load(Ordering::Relaxed) != 0 {
                    machine.streams.attend()?;
                }
                let id = self.enclosing.expect("the parser has matched every bracket");
                stepped = self.branch(id, load(machine)?);
                machine.tally(id, 1);
            }
        }
        self.command += 1;
        machine.fuel -= 1;
        Ok(stepped)
    }

    /// Both brackets do the same: go on from the opening one if the cell is not zero, and from
    /// the closing one if it is.
    #[inline]
    fn branch(&mut self, id: LoopId, cell: u32) -> Stepped {
        let span = self.program.loop_span(id);
        if cell != 0 {
            (self.command, self.enclosing, self.next_loop) = (span.open as usize, Some(id), id + 1);
            Stepped::IntoBody(id)
        } else {
            self.command = span.close as usize;
            (self.enclosing, self.next_loop) = (self.program.parent(id), span.following);
            Stepped::PastLoop(id)
        }
    }
}
