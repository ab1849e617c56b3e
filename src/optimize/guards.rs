//! Places the bounds checks.
//!
//! Between two nodes that move the pointer by an unknown amount, all offsets are fixed, so one
//! guard covers that whole *region*, inner loops included. A side that is already known to be
//! inside the window is not checked: code that only moves right never checks its left again.
//!
//! The closing bracket of a moving loop is not checked at all. Outside the window it reads a zero,
//! so the loop ends, and the guard of the next region has the stepper run that bracket again.

use super::ir::Brackets;
use super::{Cause, Drift, Exit, Guard, Loop, Node, Reach, Resume};
use crate::machine::OVERREACH;

/// Guards code that starts at `start`, on a cell that is in the window.
pub(super) fn insert(nodes: Vec<Node>, start: Resume) -> Vec<Node> {
    let mut inside = Inside::only(start.cell);
    guard_sequence(nodes, start, &mut inside)
}

/// Two separate facts: cell `low` is not below the window, and cell `high` is not above it.
#[derive(Clone, Copy)]
struct Inside {
    low: i64,
    high: i64,
}

impl Inside {
    fn only(cell: i32) -> Inside {
        Inside { low: cell.into(), high: cell.into() }
    }

    fn after_move(self, shift: i32) -> Inside {
        Inside { low: self.low - i64::from(shift), high: self.high - i64::from(shift) }
    }

    /// What holds where two ways through the code join.
    fn meet(self, other: Inside) -> Inside {
        Inside { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// The guard for what is not yet known of `reach`, which is known from then on.
    fn require(&mut self, reach: Reach, resume: Resume) -> Option<Guard> {
        self.require_sides(reach, resume, true, true)
    }

    fn require_sides(
        &mut self,
        reach: Reach,
        resume: Resume,
        low: bool,
        high: bool,
    ) -> Option<Guard> {
        let checks = |wanted: bool| wanted && !reach.is_empty();
        let low = checks(low && i64::from(reach.low.cell) < self.low).then_some(reach.low.cell);
        let high =
            checks(high && i64::from(reach.high.cell) > self.high).then_some(reach.high.cell);
        self.low = low.map_or(self.low, i64::from);
        self.high = high.map_or(self.high, i64::from);
        low.or(high).map(|_| Guard {
            low,
            high,
            exit: Exit { resume, cause: Cause::Window(reach) },
        })
    }
}

fn guard_sequence(nodes: Vec<Node>, start: Resume, inside: &mut Inside) -> Vec<Node> {
    let mut guarded = Vec::with_capacity(nodes.len() + 2);
    guarded.extend(inside.require(region_reach(&nodes), start).map(Node::Guard));
    let mut rest = nodes.into_iter();
    while let Some(mut node) = rest.next() {
        let next_region = match &mut node {
            Node::Loop(inner) => {
                guard_loop(inner, inside);
                (inner.summary.drift != Drift::Still).then(|| closing(inner.at, inner.at.cell))
            }
            Node::Scan(scan) => {
                // The cell before the last was not zero, so it is inside.
                let last = Inside::only(scan.at.cell - scan.stride);
                let kept = head(*inside, Drift::of(scan.stride), scan.at.cell);
                *inside = inside.meet(match scan.stride {
                    1.. => Inside { high: last.high, ..kept },
                    _ => Inside { low: last.low, ..kept },
                });
                Some(closing(scan.at, scan.at.cell))
            }
            Node::Reset { next } => {
                *inside = Inside::only(next.cell);
                Some((Reach::default(), *next))
            }
            _ => None,
        };
        guarded.push(node);
        if let Some((mut reach, resume)) = next_region {
            reach.include(region_reach(rest.as_slice()));
            guarded.extend(inside.require(reach, resume).map(Node::Guard));
        }
    }
    guarded
}

/// The reach of the region that `nodes` begin with.
fn region_reach(nodes: &[Node]) -> Reach {
    let mut reach = Reach::default();
    let region = nodes.iter().take_while(|node| node.drift() == Drift::Still);
    region.for_each(|node| reach.include(node.reach()));
    reach
}

/// The cell of a closing bracket, and how to run that bracket again.
fn closing(at: Brackets, cell: i32) -> (Reach, Resume) {
    let mut reach = Reach::default();
    reach.touch(cell, at.id);
    (reach, Resume::again(at.close, cell))
}

/// What holds at the start of every iteration, given what holds at the first.
fn head(first: Inside, drift: Drift, cell: i32) -> Inside {
    let tested = Inside::only(cell);
    match drift {
        Drift::Still => first,
        Drift::Right => Inside { low: first.low, ..tested },
        Drift::Left => Inside { high: first.high, ..tested },
        Drift::Any => tested,
    }
}

fn guard_loop(inner: &mut Loop, inside: &mut Inside) {
    let (at, drift) = (inner.at, inner.summary.drift);
    let start = Resume::at(at.open + 1, at.cell);
    let mut state = *inside;
    if inner.repeats() {
        let low = matches!(drift, Drift::Still | Drift::Right);
        let high = matches!(drift, Drift::Still | Drift::Left);
        inner.entry_guard = state.require_sides(region_reach(&inner.body), start, low, high);
        state = head(state, drift, at.cell);
    }
    inner.body = guard_sequence(std::mem::take(&mut inner.body), start, &mut state);
    let tested = at.cell + inner.shift;
    if !(state.low - OVERREACH..=state.high + OVERREACH).contains(&tested.into()) {
        let (reach, resume) = closing(at, tested);
        inner.body.extend(state.require(reach, resume).map(Node::Guard));
    }
    *inside = inside.meet(state.after_move(inner.shift));
}
