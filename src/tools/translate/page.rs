//! Spells commands and wraps the lines.

use std::fmt::{self, Write};

use crate::syntax::{Command, Keywords};

const LINE_WIDTH: usize = 72;

pub struct Page<'a> {
    out: &'a mut dyn Write,
    keywords: &'a Keywords,
    separator: &'a str,
    column: usize,
}

impl<'a> Page<'a> {
    pub fn new(out: &'a mut dyn Write, keywords: &'a Keywords, separator: &'a str) -> Self {
        Page { out, keywords, separator, column: 0 }
    }

    pub fn put(&mut self, command: Command) -> fmt::Result {
        let word = self.keywords.spell(command);
        let separator = if self.column > 0 { self.separator } else { "" };
        let width = word.chars().count();
        // Between words a line end is white space, so it may stand only where a space would.
        let may_break = self.column > 0 && (separator.ends_with(' ') || !self.keywords.has_words());
        if may_break && self.column + separator.len() + width > LINE_WIDTH {
            self.column = width;
            return write!(self.out, "{}\n{word}", separator.trim_end());
        }
        self.column += separator.len() + width;
        write!(self.out, "{separator}{word}")
    }

    pub fn finish(self) -> fmt::Result {
        if self.column > 0 { writeln!(self.out) } else { Ok(()) }
    }
}
