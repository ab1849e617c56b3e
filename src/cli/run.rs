//! Runs a program on standard input and output.

use std::fmt::Write;
use std::time::{Duration, Instant};

use super::args::{ExecutionArgs, MachineArgs, RunArgs, SourceArgs};
use super::source::Source;
use super::stdio::{Input, Output};
use super::watchdog::Watchdog;
use super::{Outcome, dump, explain, tell, trace};
use crate::{Options, RunError, Stats, Tier, Vm};

pub fn main(args: &RunArgs) -> Outcome {
    let run = Run { source: &args.source, machine: &args.machine, execution: &args.execution };
    run.execute(if args.trace { Mode::Traced } else { Mode::Plain }, |_, _| Ok(()))
}

pub struct Run<'a> {
    pub source: &'a SourceArgs,
    pub machine: &'a MachineArgs,
    pub execution: &'a ExecutionArgs,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Plain,
    Traced,
    Profiled,
}

impl Run<'_> {
    /// `report` is called however the run ends, provided that it began.
    pub fn execute(&self, mode: Mode, report: impl FnOnce(&Source, &Vm<'_>) -> Outcome) -> Outcome {
        let started = Instant::now();
        let watchdog = Watchdog::start(self.execution.timeout)?;
        let source = Source::load(self.source)?;
        let parse_time = started.elapsed();
        let options = self.execution.apply(self.machine.options(), &source.name);
        let tier = if mode == Mode::Traced { Tier::Stepper } else { options.tier };
        let options =
            Options { tier, profile: mode == Mode::Profiled, ..options.control(&watchdog.control) };
        let mut vm = Vm::new(&source.program, &options).map_err(explain::setup_error)?;

        watchdog.catch_interrupt();
        let mut output = Output::new();
        let result = match mode {
            Mode::Traced => trace::run(&source.program, &mut vm, Input, &mut output),
            Mode::Plain | Mode::Profiled => vm.run(Input, &mut output),
        };
        output.end_line();
        watchdog.dismiss();

        if self.execution.dump {
            tell(&dump::draw(&vm.machine.memory, vm.pointer()));
        }
        if self.execution.stats {
            tell(&stats(vm.stats(), &source, parse_time));
        }
        let reported = report(&source, &vm);
        if let Err(RunError::Cancelled) = result {
            watchdog.explain();
        }
        result.or_else(|error| explain::run_error(error, &source, &vm)).and(reported)
    }
}

fn stats(stats: &Stats, source: &Source, parse_time: Duration) -> String {
    let compile_time = stats.bytecode_time + stats.optimise_time + stats.generate_time;
    let mut text = format!("backend: {}\n", stats.backend.unwrap_or("none"));
    let counts = [
        ("commands", source.program.commands().len() as u64),
        ("bytecode instructions", stats.instructions as u64),
        ("optimised bytecode loops", stats.optimised_loops as u64),
        ("compiled loops", stats.compiled_loops as u64),
        ("machine code bytes", stats.code_bytes as u64),
        ("guard exits", stats.exits),
    ];
    for (key, count) in counts.into_iter().chain(stats.steps.map(|steps| ("steps", steps))) {
        let _ = writeln!(text, "{key}: {count}");
    }
    for (phase, time) in [
        ("parse", parse_time),
        ("bytecode", stats.bytecode_time),
        ("optimise", stats.optimise_time),
        ("code generation", stats.generate_time),
        ("run", stats.total_time.saturating_sub(compile_time)),
    ] {
        let _ = writeln!(text, "{phase} time: {:.3} ms", time.as_secs_f64() * 1e3);
    }
    text
}
