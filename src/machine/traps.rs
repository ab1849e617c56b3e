//! Where a debugger wants a run to stop.

use std::collections::BTreeSet;
use std::ops::Range;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Traps {
    /// A run stops before each of these commands.
    pub breakpoints: BTreeSet<usize>,
    /// It also stops before any command that could change one of these cells.
    pub watches: BTreeSet<i64>,
}

impl Traps {
    pub fn is_empty(&self) -> bool {
        self.breakpoints.is_empty() && self.watches.is_empty()
    }

    /// The commands up to the first that has a breakpoint.
    #[inline]
    pub fn until_breakpoint(&self, commands: Range<usize>) -> Range<usize> {
        if self.breakpoints.is_empty() {
            return commands;
        }
        commands.start
            ..self.breakpoints.range(commands.clone()).next().map_or(commands.end, |&first| first)
    }

    /// Whether any command after a loop's opening bracket has a breakpoint.
    pub fn breaks_inside(&self, open: u32, close: u32) -> bool {
        let body = open as usize + 1..close as usize + 1;
        self.until_breakpoint(body.clone()) != body
    }
}
