//! The state that every tier shares: memory, the pointer, the streams and the step count.

mod cell;
mod control;
mod layout;
mod memory;
mod streams;

use std::io;

pub(crate) use cell::Cell;
pub use cell::CellSize;
pub use control::Control;
pub(crate) use layout::Layout;
pub(crate) use memory::{Memory, OVERREACH};
pub(crate) use streams::Streams;

use crate::{Program, RunError};

pub(crate) const MAX_TEMPS: usize = 256;

pub(crate) struct Machine<'a> {
    pub memory: &'a mut Memory,
    pub streams: Streams<'a>,
    /// The current cell, counted from the start. It may be outside memory.
    pub pointer: i64,
    /// The steps that may still run. The fast tiers count it down only in a metered run.
    pub fuel: u64,
    /// Each loop's completed iterations. Empty unless the run is profiled.
    pub iterations: Vec<u64>,
    /// Scratch slots for the optimised tiers.
    pub temps: [u32; MAX_TEMPS],
}

/// Why a run stops early.
#[derive(Debug)]
pub(crate) enum Halt {
    Fault { command: usize, cell: i64 },
    StepLimit { command: usize },
    Cancelled,
    Input(io::Error),
    Output(io::Error),
}

impl<'a> Machine<'a> {
    pub fn new(memory: &'a mut Memory, streams: Streams<'a>, fuel: u64) -> Self {
        Machine { memory, streams, pointer: 0, fuel, iterations: Vec::new(), temps: [0; MAX_TEMPS] }
    }

    /// Adds to a loop's iterations, if they are being counted.
    #[inline]
    pub fn tally(&mut self, id: u32, iterations: u64) {
        if let Some(count) = self.iterations.get_mut(id as usize) {
            *count = count.wrapping_add(iterations);
        }
    }
}

impl Halt {
    /// The command that could not run.
    pub fn command(&self) -> Option<usize> {
        match self {
            Halt::Fault { command, .. } | Halt::StepLimit { command } => Some(*command),
            _ => None,
        }
    }

    pub fn into_error(self, program: &Program, pointer: i64) -> RunError {
        match self {
            Halt::Fault { command, cell } => {
                RunError::Fault { position: program.position(command), pointer, cell }
            }
            Halt::StepLimit { command } => {
                RunError::StepLimit { position: program.position(command) }
            }
            Halt::Cancelled => RunError::Cancelled,
            Halt::Input(error) => RunError::Input(error),
            Halt::Output(error) => RunError::Output(error),
        }
    }
}
