//! `translate`: the same program in another language.
//!
//! A tape is a grid of one row, so most commands are only respelled. Keya's copies and reset have
//! no counterpart on a tape. If a program has them, each of its cells becomes a group of tape
//! cells, with scratch room beside the value.

use std::io::{self, Write};

use super::args::{EOFS, TranslateArgs, name_of};
use super::message::Message;
use super::source::Source;
use super::{Outcome, explain, print};
use crate::machine::Layout;
use crate::syntax::{Action, Command, Token, tokens};
use crate::{Language, Options, Program};

const LINE_WIDTH: usize = 72;
/// The cells that a tape program gets on each side of its start.
const GRID_CELLS: i64 = 1 << 26;

pub fn main(args: &TranslateArgs) -> Outcome {
    let source = Source::load(&args.source)?;
    let (program, options) = (&source.program, args.machine.options());
    let layout = options.layout_for(program.language()).map_err(explain::setup_error)?;
    let mut flags: Vec<String> = Vec::new();
    print(|out| {
        let mut page = Page { out, language: args.to, column: 0 };
        flags.extend(translate(program, &layout, &mut page)?);
        page.finish()
    })?;
    let eof = options.eof_for(program.language());
    if program.commands().contains(&Command::Read) && eof != Options::new().eof_for(args.to) {
        flags.push(format!("--eof {}", name_of(EOFS, eof)));
    }
    if options.cell != Default::default() {
        flags.push(format!("--cell {}", 8 * options.cell.bytes()));
    }
    if !flags.is_empty() {
        Message::note(format_args!("to behave the same, run the result with {}", flags.join(" ")))
            .show();
    }
    Ok(())
}

/// Returns the flag for the memory that the result needs, if the default will not do.
fn translate(
    program: &Program,
    layout: &Layout,
    page: &mut Page<'_>,
) -> io::Result<Option<String>> {
    let commands = program.commands();
    if let (Some(columns), false) = (layout.columns, page.language.has_grid()) {
        let cells = grid_to_tape(commands, columns, layout.cells.end, page)?;
        return Ok((cells > Layout::TWO_SIDED_TAPE.cells.end).then(|| format!("--tape {cells}")));
    }
    let flag = match (layout.columns, page.language.has_grid()) {
        (Some(columns), _) => {
            let size = (columns, layout.cells.end / columns);
            (size != (20, 20)).then(|| format!("--grid {}x{}", size.0, size.1))
        }
        (None, false) => {
            (*layout != Layout::TWO_SIDED_TAPE).then(|| format!("--tape {}", layout.cells.end))
        }
        (None, true) if layout.cells.start == 0 => Some(format!("--grid {}x1", layout.cells.end)),
        (None, true) => match fixed_extent(commands) {
            Some((left, right)) => {
                page.repeat(Command::Right, -left)?;
                (right - left >= 400).then(|| format!("--grid {}x1", right - left + 1))
            }
            // One step down leaves a whole row to the left of the start, as on the tape.
            None => {
                page.put(Command::Down)?;
                Some(format!("--grid {GRID_CELLS}x2"))
            }
        },
    };
    commands.iter().try_for_each(|&command| page.put(command))?;
    Ok(flag)
}

/// The leftmost and rightmost cells of a tape program whose loops all end where they begin.
fn fixed_extent(commands: &[Command]) -> Option<(i64, i64)> {
    let (mut pointer, mut extent, mut entered_at) = (0, (0, 0), Vec::new());
    for command in commands {
        match command.action(0) {
            Action::Move(distance) => pointer += distance,
            Action::Open => entered_at.push(pointer),
            Action::Close if entered_at.pop() != Some(pointer) => return None,
            _ => {}
        }
        extent = (pointer.min(extent.0), pointer.max(extent.1));
    }
    Some(extent)
}

/// Returns how many tape cells the result needs.
///
/// A group is the value, then a scratch cell if there are copies or resets, then a mark if there
/// are resets. The marks are 1 along a trail from the start to wherever the pointer has been, so
/// that `r` can find the used cells and the way home. One more group before the start keeps a 0.
fn grid_to_tape(
    commands: &[Command],
    columns: i64,
    cells: i64,
    page: &mut Page<'_>,
) -> io::Result<i64> {
    let actions = || commands.iter().map(|command| command.action(columns));
    let has_reset = commands.contains(&Command::Reset);
    let has_copies = actions().any(|action| matches!(action, Action::Copy(_)));
    let group = if has_reset { 3 } else { 1 + i64::from(has_copies) };
    if has_reset {
        page.code(">>>>>+<<")?;
    }
    // Moves wait for the next command that needs a cell. A program with no fault then never has
    // the tape's pointer outside the grid.
    let mut pending = 0;
    for (action, &command) in actions().zip(commands) {
        match action {
            Action::Move(distance) => pending += distance,
            Action::Reset => {
                // Out to the trail's end, back along it clearing, and the first mark again.
                page.code(">>[>>>]<<<[-<<[-]<]>>>+<<")?;
                pending = 0;
            }
            _ => {
                page.travel(std::mem::take(&mut pending), group, has_reset)?;
                match action {
                    Action::Copy(distance) => {
                        page.travel(distance, group, has_reset)?;
                        page.code("[-]")?;
                        page.shift(-distance * group)?;
                        page.code("[->+<")?;
                        page.shift(distance * group)?;
                        page.code("+")?;
                        page.shift(-distance * group)?;
                        page.code("]>[-<+>]<")?;
                    }
                    _ => page.put(command)?,
                }
            }
        }
    }
    Ok((cells + 2) * group)
}

/// Spells commands and wraps the lines.
struct Page<'a> {
    out: &'a mut dyn Write,
    language: Language,
    column: usize,
}

impl Page<'_> {
    fn put(&mut self, command: Command) -> io::Result<()> {
        let word = self.language.spell(command);
        let mut space = if word.len() > 1 && self.column > 0 { " " } else { "" };
        if self.column + space.len() + word.len() > LINE_WIDTH {
            (space, self.column) = ("\n", 0);
        } else {
            self.column += space.len();
        }
        self.column += word.len();
        write!(self.out, "{space}{word}")
    }

    fn repeat(&mut self, command: Command, times: i64) -> io::Result<()> {
        (0..times).try_for_each(|_| self.put(command))
    }

    fn shift(&mut self, cells: i64) -> io::Result<()> {
        self.repeat(if cells < 0 { Command::Left } else { Command::Right }, cells.abs())
    }

    /// Moves by whole groups. Going right, it extends the trail of marks if there is one.
    fn travel(&mut self, groups: i64, group: i64, marks: bool) -> io::Result<()> {
        if !marks || groups <= 0 {
            return self.shift(groups * group);
        }
        self.code(">>")?;
        (0..groups).try_for_each(|_| self.code(">>>[-]+"))?;
        self.code("<<")
    }

    /// Puts commands that are given in Brainfuck.
    fn code(&mut self, brainfuck: &str) -> io::Result<()> {
        tokens(brainfuck, Language::Brainfuck).try_for_each(|(token, _)| match token {
            Token::Command(command) => self.put(command),
            Token::Unknown => Ok(()),
        })
    }

    fn finish(self) -> io::Result<()> {
        if self.column > 0 { writeln!(self.out) } else { Ok(()) }
    }
}
