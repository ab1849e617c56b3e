//! A JIT-compiling virtual machine for Keya, Brainfuck, codersbay and YawaScript.
//!
//! [Parse](Program::parse) a source, choose [`Options`], and [run](Program::run) it on any reader
//! and writer:
//!
//! ```
//! use keya_jit::{Eof, Language, Options, Program};
//!
//! let shift_letters = Program::parse(",[+.,]", Language::Keya)?;
//! let mut output = Vec::new();
//! shift_letters.run(&Options::new().eof(Eof::Zero), &b"HAL"[..], &mut output)?;
//! assert_eq!(output, b"IBM");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Options::max_steps`] and [`Control`] bound a run, and [`Vm`] shows the memory after one.
//! Without the default `cli` feature the crate needs none of the command line's dependencies.
//!
//! # The way through
//!
//! ```text
//! text -> syntax -> bytecode -> interpreter -> hot loop -> optimize -> jit -> machine code
//!                                    ^                                            |
//!                                    +----- stepper <----- a guard fails <--------+
//! ```

// The disassemblers and the like serve only the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod bytecode;
#[cfg(feature = "cli")]
mod cli;
mod error;
mod jit;
mod machine;
mod optimize;
mod options;
mod syntax;
mod vm;

/// The `keya-jit` binary's entry point, and no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as __main;
pub use error::{RunError, SetupError};
pub use machine::{CellSize, Control, Eof, Print, ReadAs};
pub use options::{Options, Tier};
pub use syntax::{Language, Position, Program, SourceError, SourceErrorKind};
pub use vm::{Stats, Status, Vm};
