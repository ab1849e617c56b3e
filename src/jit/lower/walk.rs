//! Unrolls the short loops that do the same to each element of an array.
//!
//! The next few elements are tested first, and then their iterations run as one block, in which
//! a value that is handed along needs no store. What is left over goes through the plain loop.

use super::Lowering;
use crate::jit::emitter::{Emitter, Label, Side};
use crate::machine::OVERREACH;
use crate::optimize::{Block, Guard, Loop, Node};

const COPIES: i32 = 4;
/// In a longer body, the jump back is a small part of the time.
const MAX_STORES: usize = 6;

impl<E: Emitter> Lowering<'_, E> {
    /// Goes to `end` if that finishes the loop. False if the loop does not suit.
    pub(super) fn unrolled_walk(&mut self, inner: &Loop, end: Label) -> bool {
        let is_long = (self.profile)(inner.at.id).is_none_or(|trips| trips >= COPIES as f32);
        let Some((guard, block)) = unroll(inner).filter(|_| is_long) else { return false };
        let (cell, shift) = (inner.at.cell - self.bias, inner.shift);
        let (head, rest) = (self.emit.label(), self.emit.label());
        self.registers.retain(|_| false);
        self.emit.align();
        self.emit.bind(head);
        for ahead in 1..COPIES {
            self.emit.branch_on_cell(cell + ahead * shift, true, rest);
        }
        for (edge, side) in
            guard.into_iter().flat_map(|guard| [(guard.low, Side::Low), (guard.high, Side::High)])
        {
            if let Some(edge) = edge {
                self.emit.branch_if_outside(edge + (COPIES - 1) * shift - self.bias, side, rest);
            }
        }
        self.block(&block, &[]);
        self.emit.move_pointer(COPIES * shift);
        self.registers.shift(COPIES * shift);
        self.test(inner.at.cell, false, head);
        self.emit.jump(end);
        self.emit.bind(rest);
        self.registers.retain(|_| false);
        true
    }
}

/// The guard on the side that the loop moves to, and several iterations as one block.
fn unroll(inner: &Loop) -> Option<(Option<&Guard>, Block)> {
    let (guard, body) = match inner.body.as_slice() {
        [Node::Guard(guard), Node::Block(body)] => (Some(guard), body),
        [Node::Block(body)] => (None, body),
        _ => return None,
    };
    let shift = inner.shift;
    let is_near = (1..=OVERREACH).contains(&i64::from(shift).abs());
    let looks_back =
        guard.is_some_and(|guard| if shift > 0 { guard.low } else { guard.high }.is_some());
    let changes_tests =
        (1..COPIES).any(|ahead| body.stores.contains_key(&(inner.at.cell + ahead * shift)));
    if !is_near || looks_back || changes_tests || body.stores.len() > MAX_STORES {
        return None;
    }
    let block = (1..COPIES)
        .try_fold(body.clone(), |block, copy| block.then(&body.shifted(copy * shift)))?;
    Some((guard, block))
}
