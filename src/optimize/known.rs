//! The cells whose values are known at some point of the code.

use super::{Block, Place, Value};

/// Forgetting the oldest beyond this many keeps the passes linear.
const CAPACITY: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Known {
    cells: Vec<(i32, u32)>,
}

impl Known {
    pub fn only_zero(cell: i32) -> Known {
        Known { cells: vec![(cell, 0)] }
    }

    pub fn cells(&self) -> impl Iterator<Item = (i32, u32)> {
        self.cells.iter().copied()
    }

    pub fn get(&self, cell: i32) -> Option<u32> {
        self.cells.iter().find(|known| known.0 == cell).map(|known| known.1)
    }

    pub fn set(&mut self, cell: i32, value: Option<u32>) {
        self.cells.retain(|known| known.0 != cell);
        self.cells.extend(value.map(|value| (cell, value)));
        if self.cells.len() > CAPACITY {
            self.cells.remove(0);
        }
    }

    pub fn retain(&mut self, keep: impl Fn(i32, u32) -> bool) {
        self.cells.retain(|&(cell, value)| keep(cell, value));
    }

    /// The same facts once the pointer has moved.
    pub fn after_move(mut self, shift: i32) -> Known {
        self.cells.iter_mut().for_each(|known| known.0 -= shift);
        self
    }

    pub fn fill_in(&self, value: &Value) -> Value {
        value.substitute(|cell| Some(Value::constant(value.size(), self.get(cell)?)))
    }

    /// Fills in the known values, and drops the stores that would change nothing.
    pub fn specialise(&self, block: &mut Block) {
        block.stores.retain(|&cell, value| {
            if value.reads_any(|read| self.get(read).is_some()) {
                *value = self.fill_in(value);
            }
            let is_there =
                value.as_constant().is_some_and(|constant| self.get(cell) == Some(constant));
            !is_there && value.as_place() != Some(Place::Cell(cell))
        });
        block.map_times(|times| self.fill_in(times));
    }
}
