//! A run that can go backwards. The stepper makes each step, and what it overwrote is kept.

use std::collections::VecDeque;
use std::io;

use crate::machine::{Halt, Host, Machine};
use crate::syntax::{Action, LoopId};
use crate::vm::Stepper;
use crate::{Options, Program};

/// The most steps and overwritten cells that are remembered, together.
pub const HISTORY: usize = 1 << 20;
/// Only the end of a long output can be on the screen, but stepping back needs this much of it.
const KEPT_OUTPUT: usize = 12 * HISTORY;

pub struct Session<'a> {
    pub program: &'a Program,
    options: Options,
    pub machine: Machine,
    pub now: Moment<'a>,
    pub output: VecDeque<u8>,
    /// What reads have taken and will take. `None` is an end of input that was typed.
    input: Vec<Option<u8>>,
    /// Whether there is no more to come than `input` has.
    is_input_closed: bool,
    history: VecDeque<Undo<'a>>,
    /// The cells that the steps in `history` overwrote, with their old values.
    overwritten: VecDeque<(i64, u64)>,
}

#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub stepper: Stepper<'a>,
    pub pointer: i64,
    pub steps: u64,
    pub last_change: Option<i64>,
    reads: usize,
}

struct Undo<'a> {
    moment: Moment<'a>,
    cells: u32,
    bytes: u8,
}

/// Why a step was not made.
#[derive(Debug)]
pub enum Blocked {
    Finished,
    NeedsInput,
    Halt(Halt),
}

impl<'a> Session<'a> {
    /// Without `input`, it is asked for as it is needed.
    pub fn new(
        program: &'a Program,
        options: Options,
        machine: Machine,
        input: Option<Vec<u8>>,
    ) -> Self {
        Session {
            program,
            options,
            machine,
            now: Moment {
                stepper: Stepper::at(program, 0),
                pointer: 0,
                steps: 0,
                last_change: None,
                reads: 0,
            },
            output: VecDeque::new(),
            is_input_closed: input.is_some(),
            input: input.into_iter().flatten().map(Some).collect(),
            history: VecDeque::new(),
            overwritten: VecDeque::new(),
        }
    }

    pub fn command(&self) -> usize {
        self.now.stepper.command()
    }

    /// The loop that the next command opens or is inside.
    pub fn current_loop(&self) -> Option<LoopId> {
        match self.action()? {
            Action::Open => Some(self.program.next_loop(self.command())),
            _ => self.program.enclosing_loop(self.command()),
        }
    }

    fn action(&self) -> Option<Action> {
        Some(
            self.program
                .commands()
                .get(self.command())?
                .action(self.machine.memory.layout().row_step()),
        )
    }

    pub fn supply(&mut self, input: impl IntoIterator<Item = Option<u8>>) {
        self.input.extend(input);
    }

    pub fn step(&mut self) -> Result<(), Blocked> {
        let (action, before) = (self.action().ok_or(Blocked::Finished)?, self.now);
        let is_read = action == Action::Read;
        let typed = self.input.get(before.reads).copied();
        if is_read
            && typed.is_none()
            && !self.is_input_closed
            && self.machine.memory.get(before.pointer).is_some()
        {
            return Err(Blocked::NeedsInput);
        }
        let target = match action {
            Action::Add(_) | Action::Read => Some(before.pointer),
            Action::Copy(distance) => Some(before.pointer + distance),
            _ => None,
        };
        let old = target.and_then(|cell| Some((cell, self.machine.memory.get(cell)?)));
        // More than history can hold is of no use, so a reset of a huge grid keeps no more.
        let wiped = (action == Action::Reset)
            .then(|| self.machine.memory.used_cells().take(HISTORY).collect::<Vec<_>>());

        let length = self.output.len();
        self.execute(typed.flatten().filter(|_| is_read)).map_err(Blocked::Halt)?;
        self.now.steps += 1;
        self.now.reads += usize::from(is_read);
        self.now.last_change = target.or(before.last_change).filter(|_| wiped.is_none());

        let remembered = self.overwritten.len();
        self.overwritten.extend(wiped.into_iter().flatten().chain(old));
        let (cells, bytes) =
            ((self.overwritten.len() - remembered) as u32, (self.output.len() - length) as u8);
        self.history.push_back(Undo { moment: before, cells, bytes });
        self.forget_the_oldest();
        Ok(())
    }

    fn execute(&mut self, input: Option<u8>) -> Result<(), Halt> {
        let mut reader = io::Cursor::new(input.as_slice());
        let mut host = Host::new(&mut reader, &mut self.output);
        let machine = &mut self.machine;
        machine.fuel = self.options.max_steps.unwrap_or(u64::MAX) - self.now.steps;
        machine.pointer = self.now.pointer;
        self.now.stepper.step(machine, &mut host)?;
        self.now.pointer = machine.pointer;
        machine.output.flush(&mut host)
    }

    fn forget_the_oldest(&mut self) {
        while self.history.len() + self.overwritten.len() > HISTORY
            && let Some(oldest) = self.history.pop_front()
        {
            self.overwritten.drain(..oldest.cells as usize);
        }
        self.output.drain(..self.output.len().saturating_sub(KEPT_OUTPUT));
    }

    /// False if history has no more.
    pub fn step_back(&mut self) -> bool {
        let Some(undo) = self.history.pop_back() else { return false };
        for (cell, value) in self.overwritten.drain(self.overwritten.len() - undo.cells as usize..)
        {
            let memory = &mut self.machine.memory;
            memory.admit(cell).into_iter().for_each(|cell| memory.store(cell, value));
        }
        self.output.truncate(self.output.len() - usize::from(undo.bytes));
        self.now = undo.moment;
        true
    }
}
