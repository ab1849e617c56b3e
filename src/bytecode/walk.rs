//! Short loops that do the same to each element of an array, in a form that needs no dispatch.

use crate::machine::is_near;
use crate::optimize::ir::{Assignment, Formula, Loop, Node, Place, Step, schedule};

const MAX_UPDATES: usize = 4;

pub(crate) struct Walk {
    pub shift: i32,
    /// The cells that one iteration touches.
    pub low: i32,
    pub high: i32,
    pub updates: Vec<Update>,
}

/// `to = to * keep + from * factor + amount`
#[derive(Clone, Copy)]
pub(crate) struct Update {
    pub to: i32,
    pub keep: u64,
    pub from: i32,
    pub factor: u64,
    pub amount: u64,
}

impl Walk {
    pub fn of(inner: &Loop) -> Option<Walk> {
        let ([Node::Block(body)] | [Node::Guard(_), Node::Block(body)]) = inner.body.as_slice()
        else {
            return None;
        };
        let walks = inner.shift != 0 && is_near(inner.shift);
        if !walks || !inner.repeats() || body.cost.is_some() || body.reach.is_empty() {
            return None;
        }
        let updates: Vec<Update> = schedule(body).iter().map(Update::of).collect::<Option<_>>()?;
        let (low, high) = (body.reach.low.cell, body.reach.high.cell);
        (updates.len() <= MAX_UPDATES).then_some(Walk { shift: inner.shift, low, high, updates })
    }
}

impl Update {
    fn of(step: &Step) -> Option<Update> {
        let &Step::Assign(Assignment { place: Place::Cell(to), formula: Formula::Sum(ref sum) }) =
            step
        else {
            return None;
        };
        let mut update = Update { to, keep: 0, from: to, factor: 0, amount: sum.constant_part() };
        for (place, factor) in sum.summands() {
            match place {
                Place::Cell(cell) if cell == to => update.keep = factor,
                Place::Cell(cell) if update.factor == 0 => {
                    (update.from, update.factor) = (cell, factor)
                }
                _ => return None,
            }
        }
        Some(update)
    }
}
