//! The state of a run, which every tier shares: memory, the pointer, the buffers and the fuel.

mod cell;
mod control;
mod conventions;
mod halt;
mod host;
mod input;
mod layout;
mod memory;
mod output;
mod strided;

use std::io;

pub(crate) use cell::Cell;
pub use cell::CellSize;
pub use control::Control;
pub use conventions::{Eof, Print, ReadAs};
pub(crate) use halt::Halt;
pub(crate) use host::Host;
pub(crate) use input::Input;
pub(crate) use layout::Layout;
pub(crate) use memory::{Memory, is_near};
pub(crate) use output::Output;
pub(crate) use strided::Probe;

use crate::syntax::LoopId;

/// About how many cells and commands a run may pass between two looks at the clock and the
/// [`Control`]: some tens of milliseconds at the very worst.
const WORK_BETWEEN_LOOKS: u64 = 1 << 28;

pub(crate) struct Machine {
    pub memory: Memory,
    pub input: Input,
    pub output: Output,
    /// The current cell, counted from the start. It may be outside memory.
    pub pointer: i64,
    /// The steps that may still run. The fast tiers count it down only in a metered run.
    pub fuel: u64,
    /// The loop iterations that may run before the next [`attend`](Self::attend).
    pub ticks: u64,
    /// The commands in the program, which bound the work of one iteration.
    commands: usize,
    /// Each loop's completed iterations. Empty unless the run is profiled.
    pub iterations: Vec<u64>,
}

impl Machine {
    pub fn new(memory: Memory, input: Input, output: Output, commands: usize) -> Machine {
        let (pointer, fuel, ticks, iterations) = (0, u64::MAX, 0, Vec::new());
        Machine { memory, input, output, pointer, fuel, ticks, commands, iterations }
    }

    pub fn restart(&mut self) {
        self.memory.reset();
        self.input.restart();
        self.output.restart();
        self.pointer = 0;
        self.iterations.fill(0);
    }

    pub fn try_clone(&self) -> io::Result<Machine> {
        let mut memory = Memory::new(self.memory.layout().clone(), self.memory.size())?;
        memory.restore(&self.memory.image());
        let (input, output) = (self.input.clone(), self.output.clone());
        Ok(Machine { memory, input, output, iterations: self.iterations.clone(), ..*self })
    }

    /// Counts of steps saturate, so `u64::MAX` stands for any number from there up.
    #[inline]
    pub fn can_afford(&self, steps: u64) -> bool {
        steps <= self.fuel && steps != u64::MAX
    }

    /// Adds to a loop's iterations, if they are being counted.
    #[inline]
    pub fn tally(&mut self, id: LoopId, iterations: u64) {
        if let Some(count) = self.iterations.get_mut(id as usize) {
            *count = count.wrapping_add(iterations);
        }
    }

    /// The value that a read leaves in a cell which holds `old`.
    #[inline]
    pub fn read(&mut self, old: u64, host: &mut Host<'_>) -> Result<u64, Halt> {
        self.input.read(old, &mut self.output, host)
    }

    /// Does the `r` command, which can take long enough to be worth a look at the clock.
    pub fn reset(&mut self, host: &Host<'_>) -> Result<(), Halt> {
        host.may_go_on()?;
        self.memory.reset();
        self.pointer = 0;
        Ok(())
    }

    /// Counts an iteration towards the next look at the clock and the [`Control`].
    #[inline]
    pub fn tick(&mut self, host: &mut Host<'_>) -> Result<(), Halt> {
        if self.ticks == 0 {
            self.attend(host)?;
        }
        self.ticks -= 1;
        Ok(())
    }

    /// Does what has been asked through the [`Control`], and looks at the clock.
    #[cold]
    pub fn attend(&mut self, host: &mut Host<'_>) -> Result<(), Halt> {
        if host.control.is_some_and(Control::take_flush) {
            self.output.flush(host)?;
        }
        host.may_go_on()?;
        // Scans do not tick, so one iteration may cross the whole window.
        let window = self.memory.window();
        let work = (window.end - window.start) as u64 + self.commands as u64;
        self.ticks = (WORK_BETWEEN_LOOKS / work).clamp(64, 1 << 14);
        Ok(())
    }
}
