//! The instruction set.

use crate::syntax::LoopId;

/// Cells are offsets from the pointer, and targets are indices of instructions. Constants are
/// extended with their sign. No access is checked: a `Guard` comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Instr {
    Add {
        cell: i32,
        amount: i32,
    },
    Set {
        cell: i32,
        value: i32,
    },
    /// `to += from * factor`
    MulAdd {
        to: i32,
        from: i32,
        factor: i32,
    },
    /// `MulAdd`, and then `from = 0`.
    Transfer {
        to: i32,
        from: i32,
        factor: i32,
    },
    /// `to = from * factor`
    Copy {
        to: i32,
        from: i32,
        factor: i32,
    },
    /// `to += temp * factor`
    AddTemp {
        to: i32,
        temp: u16,
        factor: i32,
    },
    /// `temp = min(from + amount, limit)`
    Clamp {
        temp: u16,
        from: i32,
        amount: i32,
        limit: u32,
    },
    /// Anything more involved, from the chunk's `assignments`.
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
    Jump {
        target: u32,
    },
    /// Jumps if whether the cell has the value is `if_equal`.
    Compare {
        if_equal: bool,
        cell: i32,
        value: i32,
        target: u32,
    },
    /// Goes to the instruction that is `cell - first` further on, or else past `length` of them.
    Table {
        cell: i32,
        first: i32,
        length: u32,
    },
    /// Tests one of the chunk's `conditions`.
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
    /// A `JumpIfZero` that first runs as much of its loop as it can, as one of the chunk's `walks`.
    Walk {
        cell: i32,
        index: u32,
        target: u32,
    },
    /// The baseline's brackets. They move, test cell 0, and count the loop's heat.
    Open {
        /// Whether the body is long enough for a single iteration to count as heat.
        is_long: bool,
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
    /// A scan whose length is recorded.
    NotedScan {
        cell: i32,
        stride: i32,
        id: LoopId,
    },
    /// One of the chunk's `scans`, with its length recorded and its steps counted.
    MeasuredScan {
        index: u32,
    },
    /// One of the chunk's `seeks`.
    Seek {
        index: u32,
    },
    /// One of the chunk's `convoys`.
    Convoy {
        index: u32,
    },
    /// Exits unless both cells are in the window.
    Guard {
        low: i32,
        high: i32,
    },
    /// Counts steps, or exits if too few are left.
    Spend {
        steps: u32,
    },
    /// `Spend`, for one of the chunk's `costs`.
    Charge {
        index: u32,
    },
    Leave,
    End,
}

const _: () = assert!(size_of::<Instr>() == 16);
