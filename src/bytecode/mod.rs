//! Bytecode: fixed-size instructions with their jumps resolved, and two compilers that make it.
//!
//! `baseline` takes the whole program in one cheap pass. `from_ir` takes one optimised loop, for
//! runs that have no JIT.

mod baseline;
mod from_ir;
mod idiom;
mod print;
mod walk;

pub(crate) use baseline::Baseline;
pub(crate) use from_ir::from_ir;
pub(crate) use idiom::Idiom;
pub(crate) use walk::{Update, Walk};

use crate::optimize::{Assignment, Cause, Condition, Cost, Exit, Guard, Scan, Seek};
use crate::syntax::LoopId;

/// Cells are offsets from the pointer, and targets are indices of instructions. No access is
/// checked: a `Guard` comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Instr {
    Add {
        cell: i32,
        amount: u32,
    },
    Set {
        cell: i32,
        value: u32,
    },
    /// `to += from * factor`
    MulAdd {
        to: i32,
        from: i32,
        factor: u32,
    },
    /// `MulAdd`, and then `from = 0`.
    Transfer {
        to: i32,
        from: i32,
        factor: u32,
    },
    /// `to = from * factor`
    Copy {
        to: i32,
        from: i32,
        factor: u32,
    },
    /// `to += temp * factor`
    AddTemp {
        to: i32,
        temp: u16,
        factor: u32,
    },
    /// `temp = min(from + amount, limit)`
    Clamp {
        temp: u16,
        from: i32,
        amount: u32,
        limit: u32,
    },
    /// Anything more involved, from [`Chunk::assignments`].
    Assign {
        index: u32,
    },
    Move {
        by: i32,
    },
    Write {
        cell: i32,
    },
    Read {
        cell: i32,
    },
    /// Zeroes memory, and puts `cell` at the start.
    Reset {
        cell: i32,
    },
    JumpIfZero {
        cell: i32,
        target: u32,
    },
    /// Tests one of [`Chunk::conditions`].
    JumpUnless {
        index: u32,
        target: u32,
    },
    /// Moves, and jumps back if the cell is not zero.
    Repeat {
        shift: i32,
        cell: i32,
        target: u32,
    },
    /// A `JumpIfZero` that first runs as much of its loop as it can, as one of [`Chunk::walks`].
    Walk {
        cell: i32,
        index: u32,
        target: u32,
    },
    /// The baseline's brackets. They move, test cell 0, and count the loop's heat.
    Open {
        shift: i32,
        id: LoopId,
        after: u32,
    },
    Close {
        shift: i32,
        id: LoopId,
        body: u32,
    },
    Scan {
        cell: i32,
        stride: i32,
    },
    /// One of [`Chunk::scans`], with its length recorded and its steps counted.
    MeasuredScan {
        index: u32,
    },
    /// One of [`Chunk::seeks`].
    Seek {
        index: u32,
    },
    /// Takes one of [`Chunk::exits`] unless both cells are in the window.
    Guard {
        low: i32,
        high: i32,
        exit: u32,
    },
    /// Counts steps, or exits if too few are left.
    Spend {
        steps: u32,
        exit: u32,
    },
    /// `Spend`, for one of [`Chunk::costs`].
    Charge {
        index: u32,
    },
    End,
}

const _: () = assert!(size_of::<Instr>() == 16);

/// Instructions, and the operands that are too large to be in them.
#[derive(Default)]
pub(crate) struct Chunk {
    code: Vec<Instr>,
    pub exits: Vec<Exit>,
    pub assignments: Vec<Assignment>,
    pub conditions: Vec<Condition>,
    pub scans: Vec<Scan>,
    pub seeks: Vec<Seek>,
    pub walks: Vec<Walk>,
    pub costs: Vec<Cost>,
}

impl Chunk {
    /// It ends with `End`, and every jump lands inside it.
    pub fn code(&self) -> &[Instr] {
        &self.code
    }

    fn here(&self) -> u32 {
        self.code.len() as u32
    }

    fn push(&mut self, instr: Instr) -> u32 {
        append(&mut self.code, instr)
    }

    /// Makes the forward jump at `jump` land on the next instruction to be pushed.
    fn land(&mut self, jump: u32) {
        let here = self.here();
        if let Instr::JumpIfZero { target, .. }
        | Instr::JumpUnless { target, .. }
        | Instr::Walk { target, .. }
        | Instr::Open { after: target, .. } = &mut self.code[jump as usize]
        {
            *target = here;
        }
    }

    fn push_guard(&mut self, guard: Guard) {
        // Asking for a side twice is as cheap as asking for it once.
        if let (Some(low), Some(high)) = (guard.low.or(guard.high), guard.high.or(guard.low)) {
            let exit = append(&mut self.exits, guard.exit);
            self.push(Instr::Guard { low, high, exit });
        }
    }

    fn push_cost(&mut self, cost: Cost, profiled: bool) {
        if cost.repeats.iter().any(|repeat| profiled || repeat.steps != 0) {
            let index = append(&mut self.costs, cost);
            self.push(Instr::Charge { index });
        } else if cost.fixed != 0 {
            let exit = append(&mut self.exits, Exit { resume: cost.start, cause: Cause::Fuel });
            self.push(Instr::Spend { steps: cost.fixed, exit });
        }
    }

    fn push_measured_scan(&mut self, scan: Scan) {
        let index = append(&mut self.scans, scan);
        self.push(Instr::MeasuredScan { index });
    }
}

fn append<T>(table: &mut Vec<T>, item: T) -> u32 {
    table.push(item);
    table.len() as u32 - 1
}
