//! Lowers loops and branches.

use super::Lowering;
use crate::jit::context::Service;
use crate::jit::emitter::{Emitter, Label, Operand, Reg};
use crate::jit::registers::Registers;
use crate::machine::OVERREACH;
use crate::optimize::{Drift, Loop, Node, Place};

/// A moving loop further than this from the pointer register brings it along.
const MAX_BIAS: i32 = 24;
/// The registers that a loop leaves free for its arithmetic.
const WORKING_REGISTERS: usize = 2;

impl<E: Emitter> Lowering<'_, E> {
    pub(super) fn inner_loop(&mut self, inner: &Loop, wanted: &[i32]) {
        self.mark(inner.at.open);
        let cell = inner.at.cell;
        if inner.summary.drift != Drift::Still {
            self.draw_near(cell);
        }
        let end = self.emit.label();
        if reads_first(&inner.body, cell) {
            self.fetch(Place::Cell(cell));
        }
        self.test(cell, true, end);
        let skipped = self.registers.clone();
        if inner.repeats() {
            self.repeat(inner);
        } else {
            let wanted: Vec<i32> = wanted.iter().map(|cell| cell + inner.shift).collect();
            self.iteration(inner, &wanted);
        }
        self.emit.bind(end);
        self.registers.meet(&skipped);
        self.mark(inner.at.close);
    }

    pub(super) fn draw_near(&mut self, cell: i32) {
        if (cell - self.bias).abs() > MAX_BIAS {
            self.rebase(cell);
        }
    }

    pub(super) fn test(&mut self, cell: i32, is_zero: bool, to: Label) {
        match self.registers.find(Place::Cell(cell)) {
            Some(reg) => self.emit.branch_on(reg, is_zero, to),
            None => self.emit.branch_on_cell(cell - self.bias, is_zero, to),
        }
        self.registers.unlock_all();
    }

    /// The body and its shift. The bias ends as it began.
    fn iteration(&mut self, inner: &Loop, wanted: &[i32]) {
        let bias = self.bias;
        self.sequence(&inner.body, wanted);
        self.bias -= inner.shift;
        self.rebase(bias);
        self.registers.shift(inner.shift);
    }

    fn repeat(&mut self, inner: &Loop) {
        inner.entry_guard.iter().for_each(|guard| self.guard(guard));
        let carried = carried_cells(inner, usize::from(E::REGISTERS) - WORKING_REGISTERS);
        self.registers
            .retain(|place| matches!(place, Place::Cell(cell) if carried.contains(&cell)));
        for &cell in &carried {
            self.fetch(Place::Cell(cell));
        }
        self.registers.unlock_all();
        let at_head = self.registers.clone();

        let mut wanted: Vec<i32> = carried.iter().map(|cell| cell + inner.shift).collect();
        let outer_carried = std::mem::replace(&mut self.carried, wanted.clone());
        wanted.push(inner.at.cell + inner.shift);
        let head = self.emit.label();
        if !inner.summary.iterates {
            self.emit.align();
        }
        self.emit.bind(head);
        self.iteration(inner, &wanted);
        // A loop that only moves one way must soon leave the window, so it need not look.
        if inner.summary.iterates
            || !matches!(inner.summary.drift, Drift::Left | Drift::Right)
            || inner.shift == 0
        {
            self.with_service(Service::Attend, None, E::branch_if_requested);
        }
        self.restore(&at_head);
        self.test(inner.at.cell, false, head);
        self.carried = outer_carried;
    }

    /// Puts cells back in the registers that `target` has them in.
    fn restore(&mut self, target: &Registers) {
        let mut pending: Vec<(Reg, Place)> = target.entries().collect();
        while !pending.is_empty() {
            let is_source = |reg: Reg, own: Place| {
                pending
                    .iter()
                    .any(|&(_, place)| place != own && self.registers.find(place) == Some(reg))
            };
            // In a cycle any move will do: what it overwrites is in memory too.
            let index = pending.iter().position(|&(reg, place)| !is_source(reg, place));
            let (reg, place) = pending.remove(index.unwrap_or(0));
            match self.registers.find(place) {
                Some(from) if from == reg => {}
                Some(from) => self.emit.set(reg, Operand::Reg(from)),
                None => self.emit.load(reg, self.locate(place)),
            }
            self.registers.assign(reg, place);
        }
    }
}

/// Whether the first thing that a body does involves reading `cell`.
fn reads_first(body: &[Node], cell: i32) -> bool {
    let first = body.iter().find(|node| !matches!(node, Node::Guard(_)));
    first.is_some_and(|node| {
        node.drift() == Drift::Still && node.summary().reads.listed().contains(&cell)
    })
}

/// The cells that are worth having in registers from one iteration to the next.
fn carried_cells(inner: &Loop, limit: usize) -> Vec<i32> {
    let (summary, tested) = (&inner.summary, inner.at.cell);
    let mut cells = Vec::from_iter(reads_first(&inner.body, tested).then_some(tested));
    if !summary.iterates && inner.body.iter().all(|node| node.drift() == Drift::Still) {
        // They are loaded before the body's guard, so they must be near a cell that is inside.
        let is_near = |cell: i32| i64::from(cell - tested).abs() <= OVERREACH;
        let was_used = |cell: i32| summary.reads.may_hold(cell) || summary.writes.may_hold(cell);
        let reads = summary.reads.listed().iter();
        let others = reads.filter(|&&cell| is_near(cell) && was_used(cell + inner.shift));
        cells.extend(others.filter(|cell| !cells.contains(cell)).copied().collect::<Vec<i32>>());
    }
    cells.truncate(limit);
    cells
}
