//! Finds the loops, such as `[->+]`, that look for a marker other than zero. All that they do to
//! the cells on the way is undone, so they can be searched like a scan.

use super::{Loop, Node, Scan, Seek};
use crate::machine::OVERREACH;

pub(super) fn add(outer: &mut Loop) {
    let [Node::Block(body)] = outer.body.as_slice() else { return };
    let (cell, stride) = (outer.at.cell, outer.shift);
    let Some(amount) = body.change(cell + stride).as_constant() else { return };
    let is_carried = stride != 0 && amount != 0 && body.change(cell).plus(amount).is_zero();
    let span = (cell.min(cell + stride), cell.max(cell + stride));
    let touches_only_those =
        body.stores.len() == 2 && (body.reach.low.cell, body.reach.high.cell) == span;
    let is_near = i64::from(stride).abs() <= OVERREACH;
    if is_carried && touches_only_those && is_near && body.repeats().len() <= 1 {
        let steps = body.cost.as_ref().map(|cost| cost.fixed);
        let seek = Seek { scan: Scan { at: outer.at, stride, steps }, amount };
        outer.body.insert(0, Node::Seek(seek));
    }
}
