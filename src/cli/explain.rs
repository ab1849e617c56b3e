//! Puts the library's errors into words, with what to do about each.

use std::io;

use super::message::{Message, Quote, grouped};
use super::source::Source;
use super::{Failure, Outcome};
use crate::machine::Layout;
use crate::syntax::{Command, Locator};
use crate::{Language, RunError, SetupError, SourceError, SourceErrorKind, Vm};

pub fn source_error(error: &SourceError, name: &str, text: &str, language: Language) -> Message {
    let quote = Quote { name, text, span: error.span.clone(), position: error.position };
    let message = Message::error(&error.kind).quote(&quote, "");
    let [open, close] = [Command::Open, Command::Close].map(|command| language.spell(command));
    match &error.kind {
        SourceErrorKind::UnclosedLoop => {
            message.help(format_args!("add `{close}` where the loop ends"))
        }
        SourceErrorKind::UnopenedLoop => {
            message.help(format_args!("remove it, or add `{open}` where the loop begins"))
        }
        SourceErrorKind::UnknownKeyword { nearest, .. } => message.help(format_args!(
            "did you mean `{nearest}`? {language} has only keywords, and no comments"
        )),
        SourceErrorKind::TooDeep | SourceErrorKind::TooLarge | SourceErrorKind::MemoryRefused => {
            message
        }
    }
}

pub fn setup_error(error: SetupError) -> Failure {
    let advice = match error {
        SetupError::NoGrid => "use --tape N, or --lang keya if the program is Keya",
        SetupError::NoTape => "use --grid COLUMNSxROWS, or name the language with --lang",
        SetupError::MemorySize => "choose another size for --grid or --tape",
        SetupError::MemoryRefused(_) => "ask for less with --grid, --tape or --cell",
    };
    Message::error(error).help(advice).show();
    Failure::NothingRan
}

/// A closed pipe is no error: whoever was reading has seen enough.
pub fn output_error(error: io::Error) -> Outcome {
    if error.kind() == io::ErrorKind::BrokenPipe {
        return Ok(());
    }
    Message::error(RunError::Output(error)).show();
    Err(Failure::Fault)
}

/// Says nothing of a cancelled run: the watchdog knows why it was.
pub fn run_error(error: RunError, source: &Source, vm: &Vm<'_>) -> Outcome {
    let quote = || {
        let span = source.program.span(vm.command());
        source.quote(span, &mut Locator::new(source.program.text()))
    };
    let (message, failure) = match error {
        RunError::Setup(error) => return Err(setup_error(error)),
        RunError::Output(error) => return output_error(error),
        RunError::Cancelled | RunError::TimeLimit => return Err(Failure::Limit),
        RunError::Input(_) => (Message::error(error), Failure::Fault),
        RunError::Fault { pointer, cell, .. } => {
            let layout = vm.machine.memory.layout();
            let label = format!("the pointer is at {}", place(pointer, layout));
            let message = Message::error(fault(pointer, cell, layout)).quote(&quote(), &label);
            (message.help(more_room(cell, layout)), Failure::Fault)
        }
        RunError::NotANumber { .. } => {
            let message =
                Message::error("the input is not a decimal number").quote(&quote(), "at this read");
            (
                message.help("--read dec takes whole numbers with white space between them"),
                Failure::Fault,
            )
        }
        RunError::OutputLimit { .. } => {
            let message = Message::error("stopped at the limit on output")
                .quote(&quote(), "this write did not fit");
            (message.help("a larger --max-output lets the program go on"), Failure::Limit)
        }
        RunError::StepLimit { .. } => {
            let steps = grouped(vm.stats().steps.unwrap_or(0));
            let message = Message::error(format_args!("stopped at the limit of {steps} steps"));
            let message = message.quote(&quote(), "this command did not run");
            (message.help("a larger --max-steps lets the program go on"), Failure::Limit)
        }
    };
    message.show();
    Err(failure)
}

pub fn fault(pointer: i64, cell: i64, layout: &Layout) -> String {
    let what =
        if cell == pointer { "this command uses a cell" } else { "this copy goes to a cell" };
    match (layout.columns, cell < layout.cells.start) {
        (Some(columns), is_before) => {
            let side = if is_before { "before the start" } else { "past the end" };
            format!("{what} {side} of the {columns} x {} grid", layout.cells.end / columns)
        }
        (None, true) => {
            format!("{what} left of the tape, which starts at cell {}", layout.cells.start)
        }
        (None, false) => {
            format!("{what} right of the tape, which ends at cell {}", layout.cells.end - 1)
        }
    }
}

pub fn more_room(cell: i64, layout: &Layout) -> &'static str {
    match (layout.columns, cell < 0) {
        (Some(_), false) => "--grid COLUMNSxROWS gives more room",
        (Some(_), true) => {
            "the pointer starts at the top left; --grid gives more room only right and down"
        }
        (None, false) => "--tape N gives more room, up to 2^30 cells",
        (None, true) if layout.cells.start == 0 => {
            "without --tape there is room left of the start too"
        }
        (None, true) => "--tape N gives more room only to the right, so start further right",
    }
}

/// A cell in words. Rows and columns count from 0.
pub fn place(cell: i64, layout: &Layout) -> String {
    match layout.columns {
        Some(columns) => {
            format!("row {}, column {}", cell.div_euclid(columns), cell.rem_euclid(columns))
        }
        None => format!("cell {cell}"),
    }
}
