//! Straight-line code, as the stores that it amounts to.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::value::Operation;
use super::{Operator, Place, Reach, Resume, Value};
use crate::CellSize;
use crate::machine::MAX_TEMPS;
use crate::syntax::LoopId;

/// Limits that keep the algebra's time linear, and stop it from repeating much work in the values.
pub(super) const MAX_STORES: usize = 48;
const MAX_VALUE_WEIGHT: usize = 32;
/// A temporary stands for an operation or a store, and each of those adds to the weight.
const MAX_BLOCK_WEIGHT: usize = MAX_TEMPS;

/// Stores that all happen at once: every value is in terms of the cells before the block.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Block {
    pub size: CellSize,
    pub stores: BTreeMap<i32, Value>,
    /// What the source commands touch, even those that were optimised away.
    pub reach: Reach,
    /// Present in a metered run.
    pub cost: Option<Cost>,
}

/// The steps of a block, and of the bracket, read, write or reset that ends it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cost {
    pub start: Resume,
    pub fixed: u32,
    pub repeats: SmallVec<[Repeat; 1]>,
}

/// Iterations that a block completes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Repeat {
    pub id: LoopId,
    pub times: Value,
    /// The iterations for each of those times.
    pub each: u32,
    /// The steps for each of those times, unless they are counted elsewhere.
    pub steps: u32,
}

impl Repeat {
    pub fn new(id: LoopId, times: Value, steps: u32) -> Repeat {
        Repeat { id, times, each: 1, steps }
    }
}

impl Block {
    pub fn new(size: CellSize) -> Block {
        Block { size, stores: BTreeMap::new(), reach: Reach::default(), cost: None }
    }

    /// What a cell holds after the block.
    pub fn value(&self, cell: i32) -> Value {
        self.stores.get(&cell).cloned().unwrap_or_else(|| Value::cell(self.size, cell))
    }

    /// What the block adds to a cell.
    pub fn change(&self, cell: i32) -> Value {
        self.value(cell) - &Value::cell(self.size, cell)
    }

    /// What `value` comes to after the block, in terms of the cells before it.
    pub fn after(&self, value: &Value) -> Value {
        value.substitute(|cell| self.stores.get(&cell).cloned())
    }

    pub fn store(&mut self, cell: i32, value: Value) {
        if value.as_place() == Some(Place::Cell(cell)) {
            self.stores.remove(&cell);
        } else {
            self.stores.insert(cell, value);
        }
    }

    pub fn add(&mut self, cell: i32, amount: u32) {
        self.store(cell, self.value(cell).plus(amount));
    }

    /// Appends `next`. False, with nothing changed, if the result would be too large.
    #[must_use]
    pub fn append(&mut self, next: &Block) -> bool {
        let stores: SmallVec<[(i32, Value); 8]> =
            next.stores.iter().map(|(&cell, value)| (cell, self.after(value))).collect();
        let kept = self.stores.iter().filter(|(cell, _)| !next.stores.contains_key(cell));
        let values = kept.map(|(_, value)| value).chain(stores.iter().map(|(_, value)| value));
        if !next.stores.is_empty() && !are_small(values)
            || self.repeats().len() + next.repeats().len() > MAX_STORES
        {
            return false;
        }
        let repeats: Vec<Repeat> = (next.repeats().iter())
            .map(|repeat| Repeat { times: self.after(&repeat.times), ..*repeat })
            .collect();
        if let (Some(cost), Some(more)) = (&mut self.cost, &next.cost) {
            cost.fixed += more.fixed;
            cost.repeats.extend(repeats);
        }
        stores.into_iter().for_each(|(cell, value)| self.store(cell, value));
        self.reach.include(next.reach);
        true
    }

    pub fn then(mut self, next: &Block) -> Option<Block> {
        self.append(next).then_some(self)
    }

    /// The same block, done `by` cells further right.
    pub fn shifted(&self, by: i32) -> Block {
        let shift =
            |value: &Value| value.substitute(|cell| Some(Value::cell(self.size, cell + by)));
        let stores = self.stores.iter().map(|(cell, value)| (cell + by, shift(value))).collect();
        let mut block = Block {
            size: self.size,
            stores,
            reach: self.reach.shifted(by),
            cost: self.cost.clone(),
        };
        block.map_times(shift);
        block
    }

    /// Replaces the values that the cost depends on.
    pub fn map_times(&mut self, new_times: impl Fn(&Value) -> Value) {
        for repeat in self.cost.iter_mut().flat_map(|cost| &mut cost.repeats) {
            repeat.times = new_times(&repeat.times);
        }
    }

    /// The block with each store's value replaced. `None` if that is too large.
    pub fn map(&self, new_value: impl Fn(i32, &Value) -> Value) -> Option<Block> {
        let mut block = Block { stores: BTreeMap::new(), cost: self.cost.clone(), ..*self };
        self.stores.iter().for_each(|(&cell, value)| block.store(cell, new_value(cell, value)));
        are_small(block.stores.values()).then_some(block)
    }

    /// The block that changes each cell by `operator(left, this block's change)`. With `Product`
    /// that is this block repeated, if it [is steady](Self::is_steady); with `Gate`, this block
    /// under a condition.
    pub fn scaled(&self, operator: Operator, left: &Value) -> Option<Block> {
        self.map(|cell, _| {
            Value::cell(self.size, cell)
                + &Value::operate(operator, left.clone(), self.change(cell))
        })
    }

    /// Whether the block adds the same amounts every time that it is repeated.
    pub fn is_steady(&self) -> bool {
        self.stores.keys().all(|&cell| self.leaves_alone(&self.change(cell)))
    }

    /// Whether the block stores to none of the cells in `value`.
    pub fn leaves_alone(&self, value: &Value) -> bool {
        !value.reads_any(|cell| self.stores.contains_key(&cell))
    }

    pub fn repeats(&self) -> &[Repeat] {
        self.cost.as_ref().map_or(&[], |cost| &cost.repeats)
    }

    /// Every value that running the block computes.
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.stores.values().chain(self.repeats().iter().map(|repeat| &repeat.times))
    }

    /// How many different gates the block computes.
    pub fn gates(&self) -> usize {
        let mut gates: Vec<&Operation> = self.values().flat_map(Value::operations).collect();
        gates.retain(|operation| operation.operator == Operator::Gate);
        gates.sort();
        gates.dedup();
        gates.len()
    }
}

fn are_small<'a>(values: impl Iterator<Item = &'a Value>) -> bool {
    let mut total = 0;
    values.map(Value::weight).enumerate().all(|(index, weight)| {
        total += weight;
        index < MAX_STORES && weight <= MAX_VALUE_WEIGHT && total <= MAX_BLOCK_WEIGHT
    })
}
