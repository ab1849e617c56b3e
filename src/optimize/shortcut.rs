//! Comparison and division, recognised by what a loop computes and not by how it is spelled.
//!
//! Such a loop counts its cell down. Most iterations take one path, which adds fixed amounts and
//! counts a second value down as well; when that runs out, one iteration takes another path.
//!
//! 1. The run of usual iterations is done at once. That is a comparison, or a minimum.
//! 2. The other path is taken once.
//! 3. If it is proved that every later cycle of the two is as long as the last and adds the same,
//!    all whole cycles are done at once. That is a division.
//!
//! What the paths take for granted, such as a spare cell being zero, is tested as the code runs.
//! If a test fails, the loop just carries on as written.

use super::ir::Stage;
use super::paths::{Path, balanced_paths};
use super::summary::Summary;
use super::{Block, Condition, Drift, Loop, Node, Operator, Reach, Settings, Shortcut, Value};

/// The search is slow, and no longer loop is likely to be just a comparison or a division.
const MAX_COMMANDS: u32 = 600;

/// Ends the loop's body with a shortcut, if it has one.
pub(super) fn add(outer: &mut Loop, settings: &Settings) {
    let is_short = outer.at.close - outer.at.open <= MAX_COMMANDS;
    if settings.metered
        || !is_short
        || !outer.repeats()
        || outer.summary.fenced
        || !may_count(outer)
    {
        return;
    }
    let paths = balanced_paths(outer, settings.size);
    let counter = outer.at.cell + outer.shift;
    let countdowns = paths.iter().filter_map(|path| Countdown::new(path, counter));
    let candidates = countdowns.filter_map(|countdown| countdown.stages(&paths));
    let best = candidates.filter(|stages| has_plain_conditions(stages)).min_by_key(|stages| {
        let conditions: usize = stages.iter().map(|stage| stage.conditions.len()).sum();
        (std::cmp::Reverse(stages.len()), conditions)
    });
    let Some(stages) = best else { return };
    let mut reach = Reach::default();
    reach.touch(counter, outer.at.id);
    stages.iter().for_each(|stage| reach.include(stage.block.reach));
    outer.body.push(Node::Shortcut(Shortcut { stages, reach }));
    let drift = outer.summary.drift;
    outer.summary = Summary { drift, ..Summary::of(&outer.body) };
    if drift != Drift::Still {
        outer.summary.reach = Reach::default();
    }
}

/// A quick test that rules out most loops: one that counts must be able to come back to its
/// cell, and do no input or output.
fn may_count(outer: &Loop) -> bool {
    let can_return = outer.shift == 0 || outer.body.iter().any(|node| node.drift() != Drift::Still);
    can_return && !outer.body.iter().any(|node| matches!(node, Node::Read(_) | Node::Write(_)))
}

/// The back ends test only sums.
fn has_plain_conditions(stages: &[Stage]) -> bool {
    let mut conditions = stages.iter().flat_map(|stage| &stage.conditions);
    conditions.all(|condition| condition.value.operations().is_empty())
}

/// The usual path of a loop.
struct Countdown<'a> {
    effect: &'a Block,
    counter: i32,
    /// The iterations that the loop has left, if they all count down.
    remaining: Value,
    /// The conditions that the path cannot change.
    assumptions: Vec<Condition>,
    /// The condition that it does change, and the iterations until that fails.
    limit: Option<(&'a Condition, Value)>,
}

impl<'a> Countdown<'a> {
    fn new(path: &'a Path, counter: i32) -> Option<Self> {
        let effect = &path.effect;
        let step = effect.change(counter).as_constant().filter(|_| effect.is_steady())?;
        let remaining = Value::cell(effect.size, counter).trips(step)?;
        let (fixed, changing): (Vec<&Condition>, Vec<&Condition>) = path
            .conditions
            .iter()
            .partition(|condition| effect.after(&condition.value) == condition.value);
        let limit = match changing[..] {
            [] => None,
            [limit] if !limit.is_zero => {
                let step = (effect.after(&limit.value) - &limit.value).as_constant()?;
                Some((limit, limit.value.trips(step)?))
            }
            _ => return None,
        };
        let assumptions = fixed.into_iter().cloned().collect();
        Some(Countdown { effect, counter, remaining, assumptions, limit })
    }

    fn repeated(&self, times: &Value) -> Option<Block> {
        self.effect.scaled(Operator::Product, times)
    }

    fn stages(&self, paths: &[Path]) -> Option<Vec<Stage>> {
        let conditions = self.assumptions.clone();
        let Some((limit, run)) = &self.limit else {
            return Some(vec![Stage { conditions, block: self.repeated(&self.remaining)? }]);
        };
        let times = Value::operate(Operator::Min, self.remaining.clone(), run.clone());
        let mut stages = vec![Stage { conditions, block: self.repeated(&times)? }];
        let cycles = paths.iter().filter_map(|other| self.cycle_stages(limit, run, other));
        let best = cycles.min_by_key(|[wrap, _]| wrap.conditions.len());
        stages.extend(best.into_iter().flatten());
        Some(stages)
    }

    /// The second and third stages, if `other` is the path that ends a cycle.
    fn cycle_stages(&self, limit: &Condition, run: &Value, other: &Path) -> Option<[Stage; 2]> {
        let (at_limit, mut extra): (Vec<Condition>, Vec<Condition>) = other
            .conditions
            .iter()
            .cloned()
            .partition(|condition| condition.value.is_plus_or_minus(&limit.value));
        let counts_down = other.effect.change(self.counter) == self.effect.change(self.counter);
        if !counts_down || !at_limit.first()?.is_zero {
            return None;
        }
        let usual = self.repeated(run)?;
        let cycle = usual.clone().then(&other.effect)?;
        let mut needed = self.assumptions.clone();
        needed.extend(extra.iter().map(|c| Condition { value: usual.after(&c.value), ..*c }));

        // If a value is the same after two cycles as after one, from any start, it stays so.
        let settles = |value: &Value| {
            let once = cycle.after(value);
            cycle.after(&once) == once
        };
        let is_periodic = settles(run)
            && needed.iter().all(|condition| settles(&condition.value))
            && cycle.stores.keys().all(|&cell| settles(&cycle.change(cell)));
        if !is_periodic {
            return None;
        }
        let cycles =
            Value::operate(Operator::Quotient, self.remaining.clone(), run.clone().plus(1));
        let whole = cycle.scaled(Operator::Product, &cycles)?;
        let block = whole.then(&self.repeated(&self.remaining)?)?;

        needed.retain(|condition| !cycle.leaves_alone(&condition.value));
        extra.retain(|condition| !self.assumptions.contains(condition));
        extra.insert(0, Condition { value: Value::cell(cycle.size, self.counter), is_zero: false });
        let wrap = Stage { conditions: extra, block: other.effect.clone() };
        Some([wrap, Stage { conditions: needed, block }])
    }
}
