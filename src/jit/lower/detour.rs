//! Moves the loops that are seldom entered out of the hot path.

use super::Lowering;
use super::cold::ColdWork;
use crate::jit::emitter::{Emitter, Label};
use crate::jit::registers::Registers;
use crate::optimize::{Drift, Loop, Node};

/// A loop with fewer iterations than this for each arrival is moved out of line.
const SELDOM: f32 = 0.2;

/// A loop that is seldom entered, with the state of the lowering where it belongs.
pub(super) struct Detour<'a> {
    inner: &'a Loop,
    tail: &'a [Node],
    before: Registers,
    after: Registers,
    bias: i32,
    back: Label,
}

impl<'a, E: Emitter> Lowering<'a, E> {
    pub(super) fn is_seldom_entered(&self, inner: &Loop) -> bool {
        (self.profile)(inner.at.id).is_some_and(|trips| trips < SELDOM)
    }

    /// Lowers the way round a loop that is seldom entered, and leaves the loop for later. Each of
    /// the two gets its own copy of `tail`, so that the loop does not spoil what is known there.
    pub(super) fn way_round(&mut self, inner: &'a Loop, tail: &'a [Node], wanted: &[i32]) {
        self.mark(inner.at.open);
        let (registers, bias) = (self.registers.clone(), self.bias);
        let (start, back) = (self.emit.label(), self.emit.label());
        self.test(inner.at.cell, false, start);
        for node in tail {
            match node {
                Node::Block(block) => {
                    let filled = block.map(|_, value| inner.starts_with.fill_in(value));
                    self.block(filled.as_ref().unwrap_or(block), wanted);
                }
                Node::Guard(guard) if !guard.only_if_entered => self.guard(guard),
                _ => {}
            }
        }
        self.emit.bind(back);
        // After a move, the cells in registers might be outside memory, so they cannot be reloaded.
        self.registers.retain(|_| inner.summary.drift == Drift::Still);
        let detour =
            Detour { inner, tail, before: registers, after: self.registers.clone(), bias, back };
        self.cold_at(start, ColdWork::Detour(detour));
    }

    pub(super) fn detour(&mut self, detour: Detour<'a>) {
        (self.registers, self.bias) = (detour.before, detour.bias);
        self.mark(detour.inner.at.open);
        self.entered(detour.inner, &[]);
        self.sequence(detour.tail, &[]);
        self.restore(&detour.after);
        self.emit.jump(detour.back);
    }
}
