//! Errors and warnings that quote the source.
//!
//! The source may be a stranger's, so it is never printed as it is: control characters are
//! escaped, and only a short stretch of a line is shown.

use std::fmt::{Display, Write};

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use crate::Position;
use crate::syntax::Span;

/// The most characters shown on each side of the place, and of the place itself.
const CONTEXT: usize = 36;

#[must_use]
pub struct Message {
    style: Style,
    text: String,
}

/// A place in a source.
pub struct Quote<'a> {
    pub name: &'a str,
    pub text: &'a str,
    pub span: Span,
    pub position: Position,
}

impl Message {
    pub fn error(title: impl Display) -> Message {
        Message::new("error", AnsiColor::Red, title)
    }

    pub fn warning(title: impl Display) -> Message {
        Message::new("warning", AnsiColor::Yellow, title)
    }

    pub fn note(title: impl Display) -> Message {
        Message::new("note", AnsiColor::Cyan, title)
    }

    fn new(level: &str, color: AnsiColor, title: impl Display) -> Message {
        let style = color.on_default().bold();
        Message {
            style,
            text: format!("{style}{level}{style:#}: {}\n", escape(&title.to_string())),
        }
    }

    pub fn quote(mut self, quote: &Quote<'_>, label: &str) -> Message {
        let (before, place, after) = excerpt(quote.text, &quote.span);
        let number = quote.position.line.to_string();
        let (gutter, indent) = (" ".repeat(number.len()), " ".repeat(before.width()));
        let underline = format!("{} {label}", "^".repeat(place.width().max(1)));
        let style = self.style;
        let _ = write!(
            self.text,
            "{gutter}--> {}:{}\n{number} | {before}{place}{after}\n{gutter} | {indent}{style}{}{style:#}\n",
            escape(quote.name),
            quote.position,
            underline.trim_end(),
        );
        self
    }

    pub fn help(mut self, advice: impl Display) -> Message {
        let style = Style::new().bold();
        let _ = writeln!(self.text, "{style}help{style:#}: {}", escape(&advice.to_string()));
        self
    }

    pub fn show(self) {
        super::tell(&self.text);
    }
}

/// The text before a span on its line, the span, and the text after it, all fit to print.
fn excerpt(text: &str, span: &Span) -> (String, String, String) {
    let is_inline = |c: &char| !matches!(c, '\n' | '\r');
    let mut earlier = text[..span.start].chars().rev().take_while(is_inline);
    let mut before: Vec<char> = earlier.by_ref().take(CONTEXT).collect();
    before.extend(earlier.next().map(|_| '…'));
    let place: String = text[span.clone()].chars().take_while(is_inline).take(CONTEXT).collect();
    let after = shorten(text[span.start + place.len()..].chars().take_while(is_inline), CONTEXT);
    (escape(&before.iter().rev().collect::<String>()), escape(&place), after)
}

/// At most `length` characters, escaped, with an ellipsis if there are more.
pub fn shorten(mut characters: impl Iterator<Item = char>, length: usize) -> String {
    let mut text: String = characters.by_ref().take(length).collect();
    text.extend(characters.next().map(|_| '…'));
    escape(&text)
}

/// Whether a character could move a terminal's cursor or reorder its text.
pub fn is_unsafe(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\t' => escaped.push(' '),
            _ if is_unsafe(character) => escaped.extend(character.escape_default()),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// A number with commas between its thousands.
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
