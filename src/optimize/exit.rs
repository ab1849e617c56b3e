//! How fast code gives up. At every exit, memory is just what the stepper would have made it, so
//! the stepper can go on from there.

use crate::syntax::LoopId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Exit {
    pub resume: Resume,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// Some of these cells are outside the window.
    Window(Reach),
    /// The steps ahead are more than may still run.
    Fuel,
    /// A scan that was compiled as a short one keeps turning out long.
    LongScan(LoopId),
}

/// A point in the source program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Resume {
    pub command: u32,
    /// Where the program's pointer is, from the pointer that the fast code keeps.
    pub cell: i32,
    /// The command is a bracket whose step has been counted already.
    pub again: bool,
}

impl Resume {
    pub fn at(command: u32, cell: i32) -> Resume {
        Resume { command, cell, again: false }
    }

    pub fn again(command: u32, cell: i32) -> Resume {
        Resume { command, cell, again: true }
    }
}

/// The lowest and highest cells that some code may touch. Memory has no holes, so if these two
/// are inside, all are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reach {
    pub low: Touch,
    pub high: Touch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Touch {
    pub cell: i32,
    /// The innermost loop round the command that touches the cell.
    pub by: LoopId,
}

impl Default for Reach {
    fn default() -> Reach {
        Reach { low: Touch { cell: i32::MAX, by: 0 }, high: Touch { cell: i32::MIN, by: 0 } }
    }
}

impl Reach {
    pub fn is_empty(&self) -> bool {
        self.low.cell > self.high.cell
    }

    pub fn touch(&mut self, cell: i32, by: LoopId) {
        self.include(Reach { low: Touch { cell, by }, high: Touch { cell, by } });
    }

    /// The same cells, named from a pointer that is `by` further left.
    pub fn shifted(mut self, by: i32) -> Reach {
        if !self.is_empty() {
            self.low.cell += by;
            self.high.cell += by;
        }
        self
    }

    pub fn include(&mut self, other: Reach) {
        if other.low.cell < self.low.cell {
            self.low = other.low;
        }
        if other.high.cell > self.high.cell {
            self.high = other.high;
        }
    }
}
