//! `check`: errors and likely mistakes, found without running the program.

mod doom;
mod spelling;

use super::args::CheckArgs;
use super::message::Message;
use super::source::{Source, Text};
use super::{Failure, Outcome, explain};
use crate::Options;
use crate::syntax::{Locator, Span, all_errors};
pub use spelling::misreadings;

/// Past this many of one file's errors or warnings, the rest are only counted.
const MAX_MESSAGES: usize = 100;

pub struct Warning {
    span: Span,
    title: String,
    help: String,
}

pub fn main(args: &CheckArgs) -> Outcome {
    let code = args.code.iter().map(|code| Ok(Text::from_code(code, args.lang)));
    let texts = args.files.iter().map(|path| Text::from_file(path, args.lang)).chain(code);
    let outcomes: Vec<Outcome> = texts.map(|text| check(text?, args.machine.options())).collect();
    outcomes.into_iter().collect()
}

fn check(text: Text, mut options: Options) -> Outcome {
    let (errors, count) = all_errors(&text.text, text.language, MAX_MESSAGES);
    if count > 0 {
        errors.iter().for_each(|error| {
            explain::source_error(error, &text.name, &text.text, text.language).show()
        });
        count_the_rest(count, "errors", &text.name);
        return Err(Failure::NothingRan);
    }
    let source = text.parse()?;
    let language = source.program.language();
    // The files may be in several languages, so each takes the size that is meant for it.
    if language.has_grid() {
        options.tape = None
    } else {
        options.grid = None
    }
    let layout = options.layout_for(language).map_err(explain::setup_error)?;
    let mut all = (doom::warnings(&source.program, &options, &layout).into_iter())
        .chain(misreadings(&source))
        .chain(spelling::prose(&source.program));
    show(&source, all.by_ref().take(MAX_MESSAGES).collect());
    count_the_rest(MAX_MESSAGES + all.count(), "warnings", &source.name);
    Ok(())
}

fn count_the_rest(count: usize, what: &str, name: &str) {
    if count > MAX_MESSAGES {
        Message::note(format_args!("{name} has {} more {what}", count - MAX_MESSAGES)).show();
    }
}

pub fn show(source: &Source, mut warnings: Vec<Warning>) {
    warnings.sort_by_key(|warning| warning.span.start);
    let mut locator = Locator::new(source.program.text());
    for Warning { span, title, help } in warnings {
        Message::warning(title).quote(&source.quote(span, &mut locator), "").help(help).show();
    }
}
