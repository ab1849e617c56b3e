//! The IR: a tree in which cells are named by their offset from the pointer.
//!
//! Moves have no node. The pointer moves only by a loop's net shift at the end of its body, in a
//! scan and in a reset, and each of those leaves its own `cell` offset on the current cell.

use super::known::Known;
use super::summary::Summary;
use super::{Block, Exit, Reach, Resume, Value};
use crate::syntax::LoopId;

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Block(Block),
    Write(i32),
    Read(i32),
    /// Zeroes memory and puts `next.cell` at the start.
    Reset {
        next: Resume,
    },
    Scan(Scan),
    Seek(Seek),
    Loop(Box<Loop>),
    Shortcut(Shortcut),
    Guard(Guard),
}

/// Which loop of the source a node comes from, and the offset of the cell that it tests.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Brackets {
    pub id: LoopId,
    pub open: u32,
    pub close: u32,
    pub cell: i32,
}

/// Moves the pointer by `stride` until the cell is zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scan {
    pub at: Brackets,
    pub stride: i32,
    /// The steps of one iteration, in a metered run.
    pub steps: Option<u32>,
}

/// Starts the body of a loop such as `[->+]`, which carries `amount` along until it meets the
/// cell that this makes zero. Does any number of the iterations before that last one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seek {
    pub scan: Scan,
    pub amount: u32,
}

/// While the cell is not zero: runs the body, and moves the pointer by `shift`.
#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub at: Brackets,
    pub body: Vec<Node>,
    pub shift: i32,
    /// Checked before the first iteration only.
    pub entry_guard: Option<Guard>,
    /// The cells with a known value before the loop. Only those that are read later are sure to
    /// have been stored.
    pub starts_with: Known,
    /// The cells with a known value after an iteration and its shift.
    pub ends_with: Known,
    pub summary: Summary,
}

impl Loop {
    /// Whether the body can run a second time. If not, the loop is just a branch.
    pub fn repeats(&self) -> bool {
        self.ends_with.get(self.at.cell) != Some(0)
    }
}

/// Does many iterations of the enclosing loop at once. The stages run in order until a condition
/// fails, and each leaves the state at the end of some iteration, so any of them may be the last.
#[derive(Clone, Debug)]
pub(crate) struct Shortcut {
    pub stages: Vec<Stage>,
    pub reach: Reach,
}

#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub conditions: Vec<Condition>,
    pub block: Block,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Condition {
    pub value: Value,
    pub is_zero: bool,
}

/// Exits unless the cells are in the window. A side that is known to be inside is `None`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guard {
    pub low: Option<i32>,
    pub high: Option<i32>,
    pub exit: Exit,
    /// It follows a loop or a scan, and is sure to pass if that was not entered.
    pub only_if_entered: bool,
}
