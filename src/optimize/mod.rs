//! The optimiser: from the commands of one hot loop to IR that either back end can run.
//!
//! | pass | what it does |
//! | --- | --- |
//! | `build`, `cascade` | commands to a tree, with moves turned into offsets |
//! | `simplify` | known values, dead loops, merged blocks, branches turned into arithmetic |
//! | `closed_form` | loops that count, such as clears and multiplies, become one block |
//! | `paths`, `shortcut` | loops that compare or divide skip ahead |
//! | `seek` | loops that look for a marker skip ahead |
//! | `guards` | the fewest bounds checks that keep every access in the window |
//! | `dead_stores` | stores that nothing can observe |
//! | `schedule` | a block's simultaneous stores, put in an order |

mod block;
mod build;
mod cascade;
mod closed_form;
mod dead_stores;
mod exit;
mod guards;
mod ir;
mod known;
mod paths;
mod print;
mod schedule;
mod seek;
mod shortcut;
mod simplify;
mod summary;
#[cfg(test)]
mod tests;
mod value;

use std::collections::HashSet;

pub(crate) use block::{Block, Cost, Repeat};
pub(crate) use exit::{Cause, Exit, Reach, Resume, Touch};
pub(crate) use ir::{Brackets, Condition, Guard, Loop, Node, Scan, Seek, Shortcut};
pub(crate) use print::print;
pub(crate) use schedule::{Assignment, Formula, schedule};
pub(crate) use summary::Drift;
pub(crate) use value::{Operator, Place, Value, inverse};

use crate::machine::Layout;
use crate::syntax::LoopId;
use crate::{CellSize, Options, Print, Program, Tier};

/// The passes recurse over nested loops, so this bounds their stack.
const MAX_HEIGHT: u32 = 300;
/// The most commands in a loop that is optimised as a whole.
const MAX_COMMANDS: usize = 1 << 22;

/// What the optimiser needs to know of a run.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub size: CellSize,
    pub row_step: i64,
    /// Whether a write is one byte, and not a number as text.
    pub raw_output: bool,
    /// Count steps. This turns off the rewrites whose cost in steps has no simple formula.
    pub metered: bool,
    /// Count each loop's iterations too.
    pub profiled: bool,
    /// Whether the code will be machine code, where a mispredicted branch is dear and arithmetic
    /// is cheap.
    pub native: bool,
    /// Loops whose cells have been outside memory while the loop was being passed by. Their
    /// bounds are checked only once they are entered.
    pub fenced: HashSet<LoopId>,
}

impl Settings {
    pub fn new(options: &Options, layout: &Layout) -> Settings {
        Settings {
            size: options.cell,
            row_step: layout.row_step(),
            raw_output: options.print == Print::Char,
            metered: options.counts_steps(),
            profiled: options.profile,
            native: options.tier == Tier::Jit && crate::jit::BACKEND.is_some(),
            fenced: HashSet::new(),
        }
    }
}

/// Whether a loop is small and shallow enough to be optimised as a whole.
pub(crate) fn is_in_range(program: &Program, id: LoopId) -> bool {
    program.loop_span(id).height <= MAX_HEIGHT && program.body(id).len() <= MAX_COMMANDS
}

/// The IR of one loop, to be entered just after one of its brackets with the pointer on its cell.
/// `None` if the loop is too large, too deep or too wide; its inner loops may still do.
pub(crate) fn optimize(program: &Program, id: LoopId, settings: &Settings) -> Option<Vec<Node>> {
    if !is_in_range(program, id) {
        return None;
    }
    let nodes = build::build(program, id, settings)?;
    let nodes = simplify::refine(nodes, settings);
    let mut nodes = guards::insert(nodes, Resume::again(program.loop_span(id).open, 0));
    dead_stores::remove(&mut nodes);
    Some(nodes)
}
