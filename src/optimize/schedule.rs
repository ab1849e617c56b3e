//! Puts a block's simultaneous stores in an order, as assignments that are each one plain sum or
//! one operation on two sums. Both back ends start from this.

use super::value::{Operation, Term};
use super::{Block, Operator, Place, Value};
use crate::machine::MAX_TEMPS;

#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub place: Place,
    pub formula: Formula,
}

/// The values here have no operations inside.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Sum(Value),
    Operation(Operator, Value, Value),
}

impl Formula {
    pub fn reads(&self, place: Place) -> bool {
        let reads = |sum: &Value| sum.summands().any(|summand| summand.0 == place);
        match self {
            Formula::Sum(sum) => reads(sum),
            Formula::Operation(_, left, right) => reads(left) || reads(right),
        }
    }
}

pub(crate) fn schedule(block: &Block) -> Vec<Assignment> {
    let mut scheduler = Scheduler::default();
    let mut pending: Vec<(i32, Value)> =
        block.stores.iter().map(|(&cell, value)| (cell, scheduler.flatten(value))).collect();
    while let Some(&(first, _)) = pending.first() {
        let is_needed = |cell: i32| {
            pending
                .iter()
                .any(|(other, value)| *other != cell && value.reads_any(|read| read == cell))
        };
        match pending.iter().position(|&(cell, _)| !is_needed(cell)) {
            Some(index) => {
                let (cell, value) = pending.remove(index);
                scheduler.assign(Place::Cell(cell), Formula::Sum(value));
            }
            // The stores need each other's old values, as in a swap: set one aside.
            None => {
                let temp = scheduler.temp(Formula::Sum(Value::cell(block.size, first)));
                let saved = |cell: i32| (cell == first).then(|| Value::read(block.size, temp));
                pending.iter_mut().for_each(|(_, value)| *value = value.substitute(saved));
            }
        }
    }
    scheduler.assignments
}

#[derive(Default)]
struct Scheduler {
    assignments: Vec<Assignment>,
    computed: Vec<(Operation, Place)>,
    temps: u16,
}

impl Scheduler {
    /// Computes each operation into a temporary, once however often it is used.
    fn flatten(&mut self, value: &Value) -> Value {
        value.rewrite(&mut |term| match term {
            Term::Result(operation) => Some(Value::read(value.size(), self.compute(operation))),
            Term::Read(_) => None,
        })
    }

    fn compute(&mut self, operation: &Operation) -> Place {
        if let Some((_, temp)) = self.computed.iter().find(|(other, _)| other == operation) {
            return *temp;
        }
        let (left, right) = (self.flatten(&operation.left), self.flatten(&operation.right));
        let temp = self.temp(Formula::Operation(operation.operator, left, right));
        self.computed.push((operation.clone(), temp));
        temp
    }

    fn temp(&mut self, formula: Formula) -> Place {
        assert!(usize::from(self.temps) < MAX_TEMPS, "a block is larger than blocks may be");
        let temp = Place::Temp(self.temps);
        self.temps += 1;
        self.assign(temp, formula);
        temp
    }

    fn assign(&mut self, place: Place, formula: Formula) {
        self.assignments.push(Assignment { place, formula });
    }
}
