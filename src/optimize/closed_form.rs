//! Replaces a loop that counts its cell to zero by the sum of its iterations.
//!
//! This covers clears, multiplies by a constant and, since the body may hold the closed forms of
//! inner loops, products of cells to any depth.

use super::ir::Brackets;
use super::{Block, Cost, Operator, Repeat, Resume, Value};

/// Keeps the steps of a whole block within 64 bits, and those of an iteration within 31.
const MAX_ITERATION_STEPS: u64 = 1 << 24;

/// All the iterations of a loop that has been entered, whose whole body is `body`.
pub(super) fn all_iterations(body: &Block, at: Brackets) -> Option<Block> {
    if let Some(block) = repeated(body, at) {
        return Some(block);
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
        *cost = repeated_cost(cost, at, &times)?;
    }
    Some(block)
}

/// `None` unless every iteration takes the same known number of steps.
fn repeated_cost(once: &Cost, at: Brackets, times: &Value) -> Option<Cost> {
    let mut cost =
        Cost { start: Resume::again(at.open, at.cell), fixed: 0, repeats: Default::default() };
    let mut steps = u64::from(once.fixed);
    for repeat in &once.repeats {
        let count = repeat.times.as_constant()?;
        steps += u64::from(count) * u64::from(repeat.steps);
        let each = count.checked_mul(repeat.each)?;
        cost.repeats.extend((each != 0).then(|| Repeat {
            id: repeat.id,
            times: times.clone(),
            each,
            steps: 0,
        }));
    }
    let own = cost.repeats.iter_mut().find(|repeat| repeat.id == at.id)?;
    own.steps = (steps <= MAX_ITERATION_STEPS).then_some(steps as u32)?;
    Some(cost)
}

/// What the body does once it has run before. A cell that it sets from cells that it never
/// changes has that value from then on.
fn after_first(body: &Block) -> Option<Block> {
    let mut settled = body.clone();
    settled.stores.retain(|_, value| body.leaves_alone(value));
    let mut later = body.map(|cell, value| match settled.stores.contains_key(&cell) {
        true => Value::cell(body.size, cell),
        false => settled.after(value),
    })?;
    later.map_times(|times| settled.after(times));
    Some(later)
}
