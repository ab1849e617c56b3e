//! Replaces a loop that counts its cell to zero by the sum of its iterations.
//!
//! This covers clears, multiplies by a constant and, since the body may hold the closed forms of
//! inner loops, products of cells to any depth.

use smallvec::smallvec;

use super::ir::Brackets;
use super::{Block, Cost, Operator, Repeat, Resume, Value};

/// All the iterations of a loop that has been entered, whose whole body is `body`.
pub(super) fn all_iterations(body: &Block, at: Brackets) -> Option<Block> {
    if let Some(block) = repeated(body, at) {
        return Some(block);
    }
    if body.cost.is_some() {
        return None;
    }
    // The first iteration often differs: it clears temporaries, or makes copies that the later
    // ones only make again.
    body.clone().then(&repeated(&after_first(body)?, at)?)
}

/// The closed form of a body that adds the same amounts each time.
fn repeated(body: &Block, at: Brackets) -> Option<Block> {
    let step = body.change(at.cell).as_constant().filter(|_| body.is_steady())?;
    let times = Value::cell(body.size, at.cell).trips(step)?;
    let mut block = body.scaled(Operator::Product, &times)?;
    if let Some(cost) = &mut block.cost {
        // With an inner loop, the steps would differ from one iteration to the next.
        if cost.repeats.len() > 1 {
            return None;
        }
        let repeats = smallvec![Repeat { id: at.id, times, steps: cost.fixed }];
        *cost = Cost { start: Resume::again(at.open, at.cell), fixed: 0, repeats };
    }
    Some(block)
}

/// What the body does once it has run before. A cell that it sets from cells that it never
/// changes has that value from then on.
fn after_first(body: &Block) -> Option<Block> {
    let mut settled = body.clone();
    settled.stores.retain(|_, value| body.leaves_alone(value));
    body.map(|cell, value| match settled.stores.contains_key(&cell) {
        true => Value::cell(body.size, cell),
        false => settled.after(value),
    })
}
