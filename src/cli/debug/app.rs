//! The debugger's state, and what each key does to it.

use std::collections::BTreeSet;
use std::time::Duration;

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::session::{Blocked, Session};
use crate::Position;
use crate::cli::explain;
use crate::cli::source::Source;
use crate::machine::Halt;
use crate::syntax::Span;

/// The speeds of animation, in steps a second.
const SPEEDS: [u32; 10] = [1, 2, 5, 10, 20, 50, 200, 1000, 10_000, 100_000];
const MAX_FRAME_RATE: u32 = 50;
/// The steps between two looks at the keyboard, at full speed.
const BURST: u32 = 200_000;

pub struct App<'a> {
    pub source: &'a Source,
    pub session: Session<'a>,
    /// Where each command is.
    pub spans: Vec<Span>,
    pub positions: Vec<Position>,
    pub mode: Mode,
    pub status: Status,
    pub focus: Pane,
    pub notation: Notation,
    /// The selections. Each follows the run until the user moves it.
    pub source_cursor: Option<usize>,
    pub memory_cursor: Option<i64>,
    pub breakpoints: BTreeSet<usize>,
    pub watches: BTreeSet<i64>,
    pub shows_help: bool,
    pub has_quit: bool,
    speed: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mode {
    Paused,
    Animating,
    /// At full speed, until the command with this index if there is one.
    Running {
        until: Option<usize>,
    },
    /// A read is waiting for this line, after which the run goes on as it was.
    Typing {
        line: String,
        resume: Box<Mode>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    Plain(String),
    Fault(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pane {
    Source,
    Memory,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Decimal,
    Hex,
    Characters,
}

impl<'a> App<'a> {
    pub fn new(source: &'a Source, session: Session<'a>) -> Self {
        App {
            source,
            session,
            spans: source.program.spans().collect(),
            positions: source.program.positions().collect(),
            mode: Mode::Paused,
            status: Status::Plain("ready".to_owned()),
            focus: Pane::Source,
            notation: Notation::Decimal,
            source_cursor: None,
            memory_cursor: None,
            breakpoints: BTreeSet::new(),
            watches: BTreeSet::new(),
            shows_help: false,
            has_quit: false,
            speed: 3,
        }
    }

    pub fn steps_per_second(&self) -> u32 {
        SPEEDS[self.speed]
    }

    pub fn selected_command(&self) -> usize {
        self.source_cursor.unwrap_or(self.session.command()).min(self.spans.len().saturating_sub(1))
    }

    pub fn selected_cell(&self) -> i64 {
        let cells = &self.session.machine.memory.layout().cells;
        self.memory_cursor.unwrap_or(self.session.now.pointer).clamp(cells.start, cells.end - 1)
    }

    /// How often `tick` is due, if the program is running.
    pub fn tick_interval(&self) -> Option<Duration> {
        match self.mode {
            Mode::Animating => {
                Some(Duration::from_secs(1) / self.steps_per_second().min(MAX_FRAME_RATE))
            }
            Mode::Running { .. } => Some(Duration::ZERO),
            Mode::Paused | Mode::Typing { .. } => None,
        }
    }

    pub fn tick(&mut self) {
        let steps = match self.mode {
            Mode::Animating => self.steps_per_second().div_ceil(MAX_FRAME_RATE),
            _ => BURST,
        };
        for _ in 0..steps {
            if self.tick_interval().is_none() {
                break;
            }
            self.step();
        }
    }

    pub fn press(&mut self, key: KeyEvent) {
        let is_control = key.modifiers.contains(KeyModifiers::CONTROL);
        if is_control && key.code == KeyCode::Char('c') {
            self.has_quit = true;
        } else if let Mode::Typing { .. } = self.mode {
            self.type_input(key.code, is_control);
        } else if !std::mem::take(&mut self.shows_help) {
            self.command(key.code);
        }
    }

    fn command(&mut self, key: KeyCode) {
        let is_running = self.mode != Mode::Paused;
        match key {
            KeyCode::Char('q') => self.has_quit = true,
            KeyCode::Char('?') => self.shows_help = true,
            KeyCode::Char('p' | ' ') | KeyCode::Esc if is_running => self.pause("paused"),
            KeyCode::Char('a') if self.mode == Mode::Animating => self.pause("paused"),
            KeyCode::Char('s' | ' ') => {
                self.start(Mode::Paused);
                self.step();
            }
            KeyCode::Char('u') | KeyCode::Backspace => self.step_back(),
            KeyCode::Char('c') => self.start(Mode::Running { until: None }),
            KeyCode::Char('a') => self.start(Mode::Animating),
            KeyCode::Char('o') => match self.session.current_loop() {
                Some(id) => {
                    let after = self.source.program.loop_span(id).close as usize + 1;
                    self.start(Mode::Running { until: Some(after) });
                }
                None => self.pause("not in a loop"),
            },
            KeyCode::Char('+' | '=') => self.speed = (self.speed + 1).min(SPEEDS.len() - 1),
            KeyCode::Char('-') => self.speed = self.speed.saturating_sub(1),
            KeyCode::Char('b') => toggle(self.selected_command(), &mut self.breakpoints),
            KeyCode::Char('w') => toggle(self.selected_cell(), &mut self.watches),
            KeyCode::Char('v') => {
                self.notation = match self.notation {
                    Notation::Decimal => Notation::Hex,
                    Notation::Hex => Notation::Characters,
                    Notation::Characters => Notation::Decimal,
                }
            }
            KeyCode::Tab => {
                self.focus = if self.focus == Pane::Source { Pane::Memory } else { Pane::Source }
            }
            KeyCode::Left => self.move_cursor(-1, 0),
            KeyCode::Right => self.move_cursor(1, 0),
            KeyCode::Up => self.move_cursor(0, -1),
            KeyCode::Down => self.move_cursor(0, 1),
            KeyCode::PageUp => self.move_cursor(0, -10),
            KeyCode::PageDown => self.move_cursor(0, 10),
            _ => {}
        }
    }

    fn type_input(&mut self, key: KeyCode, is_control: bool) {
        let Mode::Typing { line, resume } = &mut self.mode else { return };
        let input: Vec<Option<u8>> = match (key, is_control) {
            (KeyCode::Enter, _) => line.bytes().chain([b'\n']).map(Some).collect(),
            // As on a terminal, Ctrl-D sends what is typed, and is the end of input if nothing is.
            (KeyCode::Char('d'), true) if line.is_empty() => vec![None],
            (KeyCode::Char('d'), true) => line.bytes().map(Some).collect(),
            (KeyCode::Char(character), false) => return line.push(character),
            (KeyCode::Backspace, _) => {
                return line.truncate(line.char_indices().last().map_or(0, |last| last.0));
            }
            (KeyCode::Esc, _) => return self.pause("paused before a read"),
            _ => return,
        };
        self.mode = (**resume).clone();
        self.session.supply(input);
        self.step();
    }

    fn start(&mut self, mode: Mode) {
        (self.mode, self.source_cursor, self.memory_cursor) = (mode, None, None);
        self.status = Status::Plain("paused".to_owned());
    }

    fn pause(&mut self, why: &str) {
        (self.mode, self.status) = (Mode::Paused, Status::Plain(why.to_owned()));
    }

    fn step(&mut self) {
        let watched = |app: &Self| -> Vec<Option<u64>> {
            app.watches.iter().map(|&cell| app.session.machine.memory.get(cell)).collect()
        };
        let before = watched(self);
        if let Err(blocked) = self.session.step() {
            return self.explain(blocked);
        }
        let changed = self
            .watches
            .iter()
            .zip(before.into_iter().zip(watched(self)))
            .find(|(_, (old, new))| old != new);
        let command = self.session.command();
        if let Some((&cell, (Some(old), Some(new)))) = changed {
            self.pause(&format!(
                "watch: {} went from {old} to {new}",
                explain::place(cell, self.session.machine.memory.layout())
            ));
        } else if self.session.now.stepper.is_finished() {
            self.explain(Blocked::Finished);
        } else if self.breakpoints.contains(&command) {
            self.pause("breakpoint");
        } else if self.mode == (Mode::Running { until: Some(command) }) {
            self.pause("the loop has ended");
        }
    }

    fn explain(&mut self, blocked: Blocked) {
        match blocked {
            Blocked::Finished => self.pause("the program has ended"),
            Blocked::NeedsInput => {
                self.mode =
                    Mode::Typing { line: String::new(), resume: Box::new(self.mode.clone()) }
            }
            Blocked::Halt(Halt::Fault(cell)) => {
                let fault = explain::fault(
                    self.session.now.pointer,
                    cell,
                    self.session.machine.memory.layout(),
                );
                (self.mode, self.status) = (Mode::Paused, Status::Fault(format!("fault: {fault}")));
            }
            Blocked::Halt(_) => {
                let error = format!(
                    "{}: the step limit is reached",
                    self.positions[self.session.command()]
                );
                (self.mode, self.status) = (Mode::Paused, Status::Fault(error));
            }
        }
    }

    fn step_back(&mut self) {
        self.start(Mode::Paused);
        if !self.session.step_back() {
            self.pause(if self.session.now.steps == 0 {
                "at the start"
            } else {
                "history goes no further back"
            });
        }
    }

    fn move_cursor(&mut self, across: isize, down: isize) {
        if self.focus == Pane::Memory {
            let row = self
                .session
                .machine
                .memory
                .layout()
                .columns
                .unwrap_or(super::memory_pane::TAPE_COLUMNS);
            self.memory_cursor = Some(self.selected_cell() + across as i64 + down as i64 * row);
        } else if let Some(&from) = self.positions.get(self.selected_command()) {
            let goal = Position { line: from.line.saturating_add_signed(down), ..from };
            let next = self.positions.partition_point(|position| *position < goal);
            // Past a short line's last command, stay on that line, and going up never stay put.
            let is_on_line =
                |index: usize| self.positions.get(index).is_some_and(|at| at.line == goal.line);
            let back = !is_on_line(next) && (down < 0 || is_on_line(next.saturating_sub(1)));
            self.source_cursor = Some(next.saturating_add_signed(across - isize::from(back)));
        }
    }
}

fn toggle<T: Ord>(item: T, set: &mut BTreeSet<T>) {
    if !set.remove(&item) {
        set.insert(item);
    }
}
