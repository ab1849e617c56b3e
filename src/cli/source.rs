//! Reads a program from a file, standard input or the command line.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::args::SourceArgs;
use super::message::{Message, Quote};
use super::{Failure, Outcome, check, explain};
use crate::syntax::{Locator, MAX_SOURCE_BYTES, Span, decode};
use crate::{Language, Program, SourceErrorKind};

/// A run is no place for a long list of warnings; `check` gives them all.
const MAX_RUN_WARNINGS: usize = 3;

/// A source that has been read but not parsed.
pub struct Text {
    pub name: String,
    pub text: String,
    pub language: Language,
    pub is_guessed: bool,
}

pub struct Source {
    pub name: String,
    pub program: Program,
    /// Neither `--lang` nor an extension named the language.
    pub is_guessed: bool,
}

impl Text {
    pub fn from_code(code: &OsStr, language: Option<Language>) -> Text {
        Text::new("-e".to_owned(), code.as_encoded_bytes().to_vec(), language)
    }

    pub fn from_file(path: &Path, language: Option<Language>) -> Outcome<Text> {
        let (name, bytes) = match path.to_str() {
            Some("-") => ("<stdin>".to_owned(), read_limited(io::stdin().lock(), 0)),
            _ => (path.display().to_string(), read_file(path)),
        };
        let bytes = bytes.map_err(|error| {
            Message::error(format_args!("cannot read {name}: {error}")).show();
            Failure::NothingRan
        })?;
        Ok(Text::new(name, bytes, language.or_else(|| Language::from_path(path))))
    }

    fn new(name: String, bytes: Vec<u8>, named: Option<Language>) -> Text {
        let text = decode(bytes);
        let language = named.unwrap_or_else(|| Language::guess_text(&text));
        Text { name, text, language, is_guessed: named.is_none() }
    }

    pub fn parse(self) -> Outcome<Source> {
        let Text { name, text, language, is_guessed } = self;
        match Program::from_text(text, language) {
            Ok(program) => Ok(Source { name, program, is_guessed }),
            Err((error, text)) => {
                explain::source_error(&error, &name, &text, language).show();
                Err(Failure::NothingRan)
            }
        }
    }
}

impl Source {
    /// Reads and parses the program, and warns if it cannot be what its author meant.
    pub fn load(args: &SourceArgs) -> Outcome<Source> {
        let text = match &args.file {
            Some(path) => Text::from_file(path, args.lang)?,
            None => Text::from_code(args.code.as_deref().unwrap_or_default(), args.lang),
        };
        let source = text.parse()?;
        check::show(&source, check::misreadings(&source).take(MAX_RUN_WARNINGS).collect());
        Ok(source)
    }

    pub fn quote(&self, span: Span, locator: &mut Locator<'_>) -> Quote<'_> {
        Quote {
            name: &self.name,
            text: self.program.text(),
            position: locator.locate(span.start),
            span,
        }
    }
}

/// Reads a whole file, within the limit on a source's size.
pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    if path.is_dir() {
        return Err(io::Error::other("it is a folder, not a file"));
    }
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    read_limited(file, length)
}

fn read_limited(reader: impl Read, expected: u64) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(SourceErrorKind::TooLarge);
    if expected > MAX_SOURCE_BYTES as u64 {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected as usize)?;
    reader.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_SOURCE_BYTES { Err(too_large()) } else { Ok(bytes) }
}
