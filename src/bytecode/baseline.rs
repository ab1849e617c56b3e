//! The compiler for cold code: one pass, with no recursion and no algebra.
//!
//! It folds runs, turns moves into offsets and folds the [`Idiom`]s. Its guards ask only for cells
//! that are about to be touched for certain, so one that cannot be met is always a real fault.

use std::collections::TryReserveError;

use smallvec::smallvec;

use super::{Chunk, Idiom, Instr};
use crate::Program;
use crate::optimize::{
    Brackets, Cause, Cost, Exit, Guard, Reach, Repeat, Resume, Scan, Settings, Value, inverse,
};
use crate::syntax::{Action, Command, LoopId};

/// With a vertical move and a copy on top of it, an offset still fits an `i32`.
const MAX_OFFSET: i64 = 1 << 29;

/// The most instructions between two looks at whether there is memory for more.
const MAX_SEGMENT: usize = 1024;

pub(crate) struct Baseline {
    pub chunk: Chunk,
    /// For each loop, where the bytecode can take over from another tier.
    pub entries: Vec<Entry>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Entry {
    /// The instructions at the start of the body and after the loop.
    pub body: u32,
    pub after: u32,
    /// The offset by which both know the loop's cell.
    pub cell: i32,
}

impl Baseline {
    /// Fails if the system refuses the memory, as it may for a huge source.
    pub fn compile(program: &Program, settings: &Settings) -> Result<Baseline, TryReserveError> {
        let mut compiler = Compiler {
            program,
            settings,
            chunk: Chunk::default(),
            entries: Vec::new(),
            unclosed: Vec::new(),
            pending: Vec::new(),
            command: 0,
            cell: 0,
            inside: Reach::default(),
            after_scan: false,
        };
        compiler.entries.try_reserve_exact(program.loop_count())?;
        while compiler.command < program.commands().len() {
            compiler.chunk.make_room()?;
            compiler.segment();
        }
        // A last scan still needs its guard.
        compiler.segment();
        compiler.flush_move();
        compiler.chunk.push(Instr::End);
        Ok(Baseline { chunk: compiler.chunk, entries: compiler.entries })
    }
}

impl Chunk {
    fn make_room(&mut self) -> Result<(), TryReserveError> {
        self.code.try_reserve(2 * MAX_SEGMENT)?;
        self.exits.try_reserve(4)?;
        self.costs.try_reserve(4)?;
        self.scans.try_reserve(4)
    }
}

struct Compiler<'a> {
    program: &'a Program,
    settings: &'a Settings,
    chunk: Chunk,
    entries: Vec<Entry>,
    unclosed: Vec<LoopId>,
    /// The instructions of a segment, held back until its guard is known.
    pending: Vec<Instr>,
    command: usize,
    /// The moves that have not been made yet.
    cell: i32,
    /// The cells that are known to be in the window.
    inside: Reach,
    after_scan: bool,
}

impl Compiler<'_> {
    /// Compiles up to and including the next bracket, read, write or reset.
    fn segment(&mut self) {
        let start = Resume::at(self.command as u32, self.cell);
        let (mut reach, mut guard_start) = (Reach::default(), start);
        if std::mem::take(&mut self.after_scan) {
            reach.touch(self.cell, 0);
            guard_start = Resume::again(start.command - 1, self.cell);
        }
        let last = self.straight_line(&mut reach);
        self.guard(reach, guard_start);
        if self.settings.metered {
            let closed = self.unclosed.last().filter(|_| last == Some(Action::Close));
            let times = || Value::constant(self.settings.size, 1);
            let repeats = closed.map(|&id| Repeat::new(id, times(), 0));
            let fixed = self.command as u32 - start.command;
            let cost = Cost { start, fixed, repeats: repeats.into_iter().collect() };
            self.chunk.push_cost(cost, self.settings.profiled);
        }
        self.chunk.code.append(&mut self.pending);
        self.inside.include(reach);
        let cell = self.cell;
        match last {
            Some(Action::Write) => self.chunk.code.push(Instr::Write { cell }),
            Some(Action::Read) => self.chunk.code.push(Instr::Read { cell }),
            Some(Action::Reset) => {
                self.chunk.push(Instr::Reset { cell: 0 });
                self.arrive();
            }
            Some(Action::Open) => self.open(),
            Some(Action::Close) => self.close(),
            _ => self.flush_move(),
        }
    }

    /// Gathers instructions in `pending`, and returns the command that ends them, if one does.
    fn straight_line(&mut self, reach: &mut Reach) -> Option<Action> {
        let (commands, row_step) = (self.program.commands(), self.settings.row_step);
        while let Some((mut action, mut length)) =
            Command::first_run(&commands[self.command..], row_step)
        {
            if self.pending.len() == MAX_SEGMENT {
                break;
            }
            let cell = self.cell;
            if let Action::Move(distance) | Action::Copy(distance) = action
                && (i64::from(cell) + distance).abs() > MAX_OFFSET
            {
                if cell != 0 {
                    return None;
                }
                // Even a whole row fits when it is alone.
                let fitting = MAX_OFFSET / (distance / length as i64).abs();
                let part = &commands[self.command..][..length.min(fitting.max(1) as usize)];
                (action, length) = Command::first_run(part, row_step)?;
            }
            self.command += length;
            match action {
                Action::Move(distance) => self.cell += distance as i32,
                Action::Add(amount) => {
                    reach.touch(cell, 0);
                    self.pending.push(Instr::Add { cell, amount });
                }
                Action::Copy(distance) => {
                    let to = cell + distance as i32;
                    reach.touch(cell, 0);
                    reach.touch(to, 0);
                    self.pending.push(Instr::Copy { to, from: cell, factor: 1 });
                }
                Action::Reset => return Some(action),
                _ => {
                    reach.touch(cell, 0);
                    return Some(action);
                }
            }
        }
        None
    }

    fn guard(&mut self, reach: Reach, resume: Resume) {
        if reach.low.cell < self.inside.low.cell || reach.high.cell > self.inside.high.cell {
            let exit = Exit { resume, cause: Cause::Window(reach) };
            self.chunk.push_guard(Guard {
                low: Some(reach.low.cell),
                high: Some(reach.high.cell),
                exit,
                only_if_entered: false,
            });
        }
    }

    fn flush_move(&mut self) {
        if self.cell != 0 {
            self.chunk.push(Instr::Move { by: std::mem::take(&mut self.cell) });
            self.inside = Reach::default();
        }
    }

    /// The pointer is now on a cell in the window, and nothing else is known.
    fn arrive(&mut self) {
        (self.cell, self.inside) = (0, Reach::default());
        self.inside.touch(0, 0);
    }

    fn open(&mut self) {
        let id = self.entries.len() as LoopId;
        let Some(idiom) = Idiom::of(self.program, id, self.settings.row_step) else {
            let open = self.chunk.push(Instr::Open { shift: self.cell, id, after: 0 });
            self.entries.push(Entry { body: open + 1, ..Entry::default() });
            self.unclosed.push(id);
            return self.arrive();
        };
        let span = self.program.loop_span(id);
        let at = Brackets { id, open: span.open, close: span.close, cell: self.cell };
        let body = self.chunk.here();
        match idiom {
            Idiom::Multiply { step, targets } => self.multiply(at, step, &targets),
            Idiom::Scan { stride } => {
                let steps = self.settings.metered.then_some(at.close - at.open);
                self.chunk.push_measured_scan(Scan { at, stride, steps });
                (self.inside, self.after_scan) = (Reach::default(), true);
            }
        }
        self.entries.push(Entry { body, after: self.chunk.here(), cell: at.cell });
        self.command = at.close as usize + 1;
    }

    fn multiply(&mut self, at: Brackets, step: u32, targets: &[(i32, u32)]) {
        let (cell, start) = (at.cell, Resume::again(at.open, at.cell));
        let trips_per_unit = inverse(step.wrapping_neg());
        // A loop that does not run touches none of its targets.
        let skip =
            (!targets.is_empty()).then(|| self.chunk.push(Instr::JumpIfZero { cell, target: 0 }));
        let mut reach = Reach::default();
        targets.iter().for_each(|(offset, _)| reach.touch(cell + offset, 0));
        self.guard(reach, start);
        if self.settings.metered {
            let times = Value::cell(self.settings.size, cell).times(trips_per_unit);
            let repeats = smallvec![Repeat::new(at.id, times, at.close - at.open)];
            self.chunk.push_cost(Cost { start, fixed: 0, repeats }, self.settings.profiled);
        }
        for (index, &(offset, amount)) in targets.iter().enumerate() {
            let (to, factor) = (cell + offset, amount.wrapping_mul(trips_per_unit));
            self.chunk.push(match index + 1 == targets.len() {
                true => Instr::Transfer { to, from: cell, factor },
                false => Instr::MulAdd { to, from: cell, factor },
            });
        }
        match skip {
            Some(skip) => self.chunk.land(skip),
            None => self.chunk.code.push(Instr::Set { cell, value: 0 }),
        }
    }

    fn close(&mut self) {
        let id = self.unclosed.pop().expect("the parser has matched every bracket");
        let body = self.entries[id as usize].body;
        self.chunk.push(Instr::Close { shift: self.cell, id, body });
        self.chunk.land(body - 1);
        self.entries[id as usize].after = self.chunk.here();
        self.arrive();
    }
}
