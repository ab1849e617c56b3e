//! A parsed program: its commands, and how its loops nest.
//!
//! Positions are not stored, since they would take several times the room of the commands and a
//! run needs at most one. They are found by lexing the text again.

use std::fmt;

use super::lex::commands;
use super::{
    Command, Language, Locator, Position, SourceError, SourceErrorKind, Span, decode, tokens,
};

pub(crate) const MAX_SOURCE_BYTES: usize = 256 << 20;
pub(crate) const MAX_DEPTH: usize = 100_000;

/// A loop's number: loops are counted in the order in which they open.
pub(crate) type LoopId = u32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct LoopSpan {
    /// The indices of the loop's two brackets among the commands.
    pub open: u32,
    pub close: u32,
    /// The first loop that opens after this one closes.
    pub following: LoopId,
    /// The enclosing loop, or this loop itself at the top level.
    parent: LoopId,
    /// How many levels of loops are inside this one.
    pub height: u32,
}

/// A parsed program. It never changes, so it can run many times, on many threads at once.
#[derive(Clone)]
pub struct Program {
    language: Language,
    text: String,
    commands: Vec<Command>,
    loops: Vec<LoopSpan>,
}

impl Program {
    /// Parses a source, given as text or as a file's bytes in any common encoding.
    ///
    /// ```
    /// # use keya_jit::{Language, Program, SourceErrorKind};
    /// let error = Program::parse("+\n [", Language::Keya).unwrap_err();
    /// assert_eq!(error.kind, SourceErrorKind::UnclosedLoop);
    /// assert_eq!((error.position.line, error.position.column), (2, 2));
    /// ```
    pub fn parse(source: impl AsRef<[u8]>, language: Language) -> Result<Program, SourceError> {
        let source = source.as_ref();
        if source.len() > MAX_SOURCE_BYTES {
            return Err(SourceError::new(SourceErrorKind::TooLarge, 0..0, &mut Locator::new("")));
        }
        Program::from_text(decode(source.to_vec()), language).map_err(|(error, _)| error)
    }

    /// On an error the text comes back, for the message to quote.
    pub(crate) fn from_text(
        text: String,
        language: Language,
    ) -> Result<Program, (SourceError, String)> {
        let mut program = Program { language, text, commands: Vec::new(), loops: Vec::new() };
        match program.read_commands() {
            Ok(()) => Ok(program),
            Err((kind, span)) => {
                Err((SourceError::new(kind, span, &mut Locator::new(&program.text)), program.text))
            }
        }
    }

    fn read_commands(&mut self) -> Result<(), (SourceErrorKind, Span)> {
        self.commands = commands(&self.text, self.language).map_err(|span| {
            (SourceErrorKind::unknown_keyword(&self.text[span.clone()], self.language), span)
        })?;
        self.loops =
            match_brackets(&self.commands).map_err(|(kind, command)| (kind, self.span(command)))?;
        Ok(())
    }

    /// The language that the program was parsed as.
    pub fn language(&self) -> Language {
        self.language
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn commands(&self) -> &[Command] {
        &self.commands
    }

    pub(crate) fn loop_count(&self) -> usize {
        self.loops.len()
    }

    pub(crate) fn loop_span(&self, id: LoopId) -> LoopSpan {
        self.loops[id as usize]
    }

    /// The commands between a loop's brackets.
    pub(crate) fn body(&self, id: LoopId) -> &[Command] {
        let span = self.loop_span(id);
        &self.commands[span.open as usize + 1..span.close as usize]
    }

    pub(crate) fn parent(&self, id: LoopId) -> Option<LoopId> {
        Some(self.loop_span(id).parent).filter(|&parent| parent != id)
    }

    /// The first loop that opens at `command` or after it.
    pub(crate) fn next_loop(&self, command: usize) -> LoopId {
        self.loops.partition_point(|span| (span.open as usize) < command) as LoopId
    }

    /// The innermost loop that is open just before `command` runs.
    pub(crate) fn enclosing_loop(&self, command: usize) -> Option<LoopId> {
        std::iter::successors(self.next_loop(command).checked_sub(1), |&id| self.parent(id))
            .find(|&id| self.loop_span(id).close as usize >= command)
    }

    /// Where each command is in the text.
    pub(crate) fn spans(&self) -> impl Iterator<Item = Span> {
        tokens(&self.text, self.language).map(|(_, span)| span)
    }

    pub(crate) fn span(&self, command: usize) -> Span {
        self.spans().nth(command).unwrap_or(self.text.len()..self.text.len())
    }

    pub(crate) fn positions(&self) -> impl Iterator<Item = Position> {
        let mut locator = Locator::new(&self.text);
        self.spans().map(move |span| locator.locate(span.start))
    }

    pub(crate) fn position(&self, command: usize) -> Position {
        Locator::new(&self.text).locate(self.span(command).start)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("language", &self.language)
            .field("commands", &self.commands.len())
            .finish_non_exhaustive()
    }
}

/// An error comes with the index of its bracket.
fn match_brackets(commands: &[Command]) -> Result<Vec<LoopSpan>, (SourceErrorKind, usize)> {
    const STRETCH: usize = 16;
    let is_bracket = |command: &Command| matches!(command, Command::Open | Command::Close);
    let mut nesting = Nesting::default();
    for (start, stretch) in (0..).step_by(STRETCH).zip(commands.chunks(STRETCH)) {
        // With no early exit this is one vector comparison.
        if !stretch.iter().fold(false, |any, command| any | is_bracket(command)) {
            continue;
        }
        for (index, command) in (start..).zip(stretch).filter(|(_, command)| is_bracket(command)) {
            let result =
                if *command == Command::Open { nesting.open(index) } else { nesting.close(index) };
            result.map_err(|kind| (kind, index as usize))?;
        }
    }
    match nesting.unclosed.last() {
        Some(&innermost) => {
            Err((SourceErrorKind::UnclosedLoop, nesting.loops[innermost as usize].open as usize))
        }
        None => Ok(nesting.loops),
    }
}

#[derive(Default)]
struct Nesting {
    loops: Vec<LoopSpan>,
    unclosed: Vec<LoopId>,
}

impl Nesting {
    fn open(&mut self, open: u32) -> Result<(), SourceErrorKind> {
        if self.unclosed.len() == MAX_DEPTH {
            return Err(SourceErrorKind::TooDeep);
        }
        self.loops.try_reserve(1).map_err(|_| SourceErrorKind::MemoryRefused)?;
        let id = self.loops.len() as LoopId;
        let parent = self.unclosed.last().copied().unwrap_or(id);
        self.loops.push(LoopSpan { open, close: open, following: id, parent, height: 0 });
        self.unclosed.push(id);
        Ok(())
    }

    fn close(&mut self, close: u32) -> Result<(), SourceErrorKind> {
        let id = self.unclosed.pop().ok_or(SourceErrorKind::UnopenedLoop)?;
        let following = self.loops.len() as LoopId;
        let span = &mut self.loops[id as usize];
        (span.close, span.following) = (close, following);
        let height = span.height;
        if let Some(&parent) = self.unclosed.last() {
            let parent = &mut self.loops[parent as usize];
            parent.height = parent.height.max(height + 1);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(source: &str, language: Language) -> String {
        Program::parse(source, language).unwrap_err().to_string()
    }

    #[test]
    fn reports_the_first_stray_close_else_the_innermost_open() {
        assert_eq!(error("[]]][", Language::Keya), "1:3: there is no open loop to close here");
        assert_eq!(error("[[[]", Language::Keya), "1:2: this loop is never closed");
    }

    #[test]
    fn suggests_the_nearest_keyword() {
        let kind = Program::parse("andi MKIE", Language::Codersbay).unwrap_err().kind;
        assert_eq!(kind, SourceErrorKind::UnknownKeyword { word: "MKIE".into(), nearest: "mike" });
    }

    #[test]
    fn knows_which_loop_encloses_a_command() {
        let program = Program::parse("+[[-]+]+", Language::Keya).unwrap();
        let enclosing: Vec<_> = (0..8).map(|command| program.enclosing_loop(command)).collect();
        assert_eq!(enclosing, [None, None, Some(0), Some(1), Some(1), Some(0), Some(0), None]);
    }
}
