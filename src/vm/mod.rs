//! Running a program: the stepper, the bytecode interpreter, and the moves between the tiers.

mod cursor;
mod heat;
mod hot_loops;
mod interpreter;
mod operations;
mod stepper;
mod tiers;

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::time::{Duration, Instant};

pub(crate) use stepper::Stepper;
use tiers::Tiers;

use crate::machine::{Halt, Machine, Memory, Streams};
use crate::optimize::Settings;
use crate::syntax::LoopId;
use crate::{Options, Program, RunError, SetupError, Tier, jit};

/// What a run did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The source commands that ran, if [`Options::max_steps`] was set. It is exact unless the
    /// run was cancelled or a stream failed.
    pub steps: Option<u64>,
    /// The processor that machine code was to be made for: `x86-64` or `aarch64`.
    pub backend: Option<&'static str>,
    /// How many times a loop became machine code.
    pub compiled_loops: usize,
    pub(crate) optimised_loops: usize,
    pub(crate) instructions: usize,
    pub(crate) code_bytes: usize,
    pub(crate) exits: u64,
    pub(crate) bytecode_time: Duration,
    pub(crate) optimise_time: Duration,
    pub(crate) generate_time: Duration,
    pub(crate) total_time: Duration,
}

/// What a profiled run found out about its loops.
#[derive(Default)]
pub(crate) struct LoopCounts {
    pub iterations: Vec<u64>,
    pub compiled: BTreeSet<LoopId>,
    /// The command that did not run, if one ended the run.
    pub stopped_at: Option<usize>,
}

/// A program with its memory, for when the state after a run matters. Otherwise
/// [`Program::run`] is shorter.
///
/// ```
/// # use keya_jit::{Language, Options, Program, RunError, Vm};
/// let program = Program::parse("+[6++]", Language::Keya)?;
/// let mut vm = Vm::new(&program, &Options::new().grid(3, 1).max_steps(100))?;
/// let error = vm.run(std::io::empty(), std::io::sink()).unwrap_err();
/// assert!(matches!(error, RunError::Fault { cell: 3, .. }));
/// assert_eq!(vm.cells().collect::<Vec<_>>(), [(0, 1), (1, 2), (2, 2)]);
/// assert_eq!((vm.pointer(), vm.stats().steps), (3, Some(11)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Vm<'a> {
    program: &'a Program,
    options: Options,
    pub(crate) memory: Memory,
    pointer: i64,
    stats: Stats,
    pub(crate) counts: LoopCounts,
}

impl<'a> Vm<'a> {
    /// Checks the options and reserves the memory.
    pub fn new(program: &'a Program, options: &Options) -> Result<Self, SetupError> {
        let memory = options.memory_for(program.language())?;
        let (stats, counts) = Default::default();
        Ok(Vm { program, options: options.clone(), memory, pointer: 0, stats, counts })
    }

    /// Runs the program from its start, on zeroed memory.
    ///
    /// Both streams are buffered here, so the run may take more from `input` than the program
    /// reads. A panic in either stream unwinds out of this call, once any machine code has returned.
    pub fn run(&mut self, mut input: impl Read, mut output: impl Write) -> Result<(), RunError> {
        self.run_dynamic(&mut input, &mut output)
    }

    fn run_dynamic(
        &mut self,
        input: &mut dyn Read,
        output: &mut dyn Write,
    ) -> Result<(), RunError> {
        let (program, options) = (self.program, self.options.clone());
        let (mut stats, mut compiled) = (Stats::default(), BTreeSet::new());
        let result = self.run_with(input, output, |machine| {
            if options.tier == Tier::Stepper {
                return Stepper::at(program, 0).finish(machine);
            }
            let settings = Settings::new(&options, machine.memory.layout());
            stats.backend = jit::BACKEND.filter(|_| settings.native);
            let Ok(mut tiers) = Tiers::new(program, &options, settings, &mut stats) else {
                // There is no memory for the bytecode, and the stepper needs none.
                return Stepper::at(program, 0).finish(machine);
            };
            let result = tiers.run(machine);
            compiled = tiers.hot_loops.compiled;
            result
        });
        self.stats = Stats { steps: self.stats.steps, total_time: self.stats.total_time, ..stats };
        self.counts.compiled = compiled;
        result
    }

    /// Sets up a machine, lets `execute` run the program on it, and delivers the output.
    pub(crate) fn run_with(
        &mut self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        execute: impl FnOnce(&mut Machine<'_>) -> Result<(), Halt>,
    ) -> Result<(), RunError> {
        let started = Instant::now();
        let (program, options) = (self.program, &self.options);
        let fuel = options.max_steps.unwrap_or(u64::MAX);
        self.memory.reset();
        let streams = Streams::new(input, output, options, program.language());
        let mut machine = Machine::new(&mut self.memory, streams, fuel);
        if options.profile {
            machine.iterations = vec![0; program.loop_count()];
        }
        let mut result = execute(&mut machine);
        if result.is_ok() && options.final_newline {
            result = machine.streams.write_text("\n");
        }
        self.counts.stopped_at = result.as_ref().err().and_then(Halt::command);
        // Lost output is the graver news: every other error promises that it was delivered.
        let result = machine.streams.flush().and(result);
        self.pointer = machine.pointer;
        self.counts.iterations = machine.iterations;
        self.stats.steps = options.counts_steps().then_some(fuel - machine.fuel);
        self.stats.total_time = started.elapsed();
        result.map_err(|halt| halt.into_error(program, self.pointer))
    }

    /// Where the last run left the pointer, in cells from the start. On a grid that is
    /// `row * columns + column`.
    ///
    /// This and [`cells`](Self::cells) are exact unless the run was cancelled or a stream failed.
    pub fn pointer(&self) -> i64 {
        self.pointer
    }

    /// The cells that are not zero, in order, each as its index and its value.
    pub fn cells(&self) -> impl Iterator<Item = (i64, u32)> {
        self.memory.used_cells()
    }

    /// What the last run did, however it ended.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl Program {
    /// Runs the program on any reader and writer. See [`Vm::run`].
    pub fn run(
        &self,
        options: &Options,
        input: impl Read,
        output: impl Write,
    ) -> Result<Stats, RunError> {
        let mut vm = Vm::new(self, options)?;
        vm.run(input, output)?;
        Ok(vm.stats)
    }
}
