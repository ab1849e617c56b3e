//! The command line: arguments, messages and tools.

mod args;
mod check;
mod debug;
mod disassemble;
mod dump;
mod explain;
mod inspect;
mod message;
mod profile;
mod run;
mod source;
mod stdio;
mod trace;
mod translate;
mod watchdog;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use args::{Cli, Tool};

/// The exit statuses other than success. Whoever returns one has already said why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Failure {
    Fault = 1,
    NothingRan = 2,
    Limit = 3,
}

type Outcome<T = ()> = Result<T, Failure>;

/// Runs the command line.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.tool {
        None => run::main(&cli.run),
        Some(Tool::Debug(args)) => debug::main(&args),
        Some(Tool::Profile(args)) => profile::main(&args),
        Some(Tool::Check(args)) => check::main(&args),
        Some(Tool::Translate(args)) => translate::main(&args),
        Some(Tool::Inspect(args)) => inspect::main(&args),
        Some(Tool::Completions { shell }) => print(|out| {
            // Straight to the stream, `generate` would panic on a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "keya-jit", &mut script);
            out.write_all(&script)
        }),
        Some(Tool::Man) => print(|out| clap_mangen::Man::new(Cli::command()).render(out)),
    };
    ExitCode::from(outcome.map_or_else(|failure| failure as u8, |()| 0))
}

/// Writes a tool's result to standard output.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let mut out = io::BufWriter::new(io::stdout().lock());
    write(&mut out).and_then(|()| out.flush()).or_else(explain::output_error)
}

/// Writes to standard error. If even that fails, there is nobody left to tell.
fn tell(text: &str) {
    let _ = anstream::stderr().lock().write_all(text.as_bytes());
}
