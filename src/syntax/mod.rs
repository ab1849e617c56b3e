//! The front ends: from a file's bytes to one stream of commands, whatever the language.

mod command;
mod decode;
mod error;
mod language;
mod lex;
mod position;
mod program;

pub(crate) use command::{Action, Command};
pub(crate) use decode::decode;
pub(crate) use error::all_errors;
pub use error::{SourceError, SourceErrorKind};
pub use language::Language;
pub(crate) use lex::{Span, Token, tokens};
pub(crate) use position::Locator;
pub use position::Position;
pub use program::Program;
pub(crate) use program::{LoopId, MAX_DEPTH, MAX_SOURCE_BYTES};
