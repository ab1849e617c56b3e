//! Code that seldom runs. It goes after the loop, out of the hot path's way.

use super::Lowering;
use super::detour::Detour;
use crate::jit::context::Service;
use crate::jit::emitter::{Emitter, Label, Operand, Reg, VectorRound};
use crate::optimize::Exit;

pub(super) struct ColdPath<'a> {
    start: Label,
    work: ColdWork<'a>,
}

pub(super) enum ColdWork<'a> {
    Detour(Detour<'a>),
    Leave {
        status: i32,
        bias: i32,
        undo: Undo,
        pinned: Vec<(Reg, i32)>,
    },
    Call {
        service: Service,
        value: Option<Reg>,
        back: Label,
    },
    /// The rest of a scan that has turned out long.
    FinishScan {
        round: VectorRound,
        spare: Reg,
        give_up: Label,
        back: Label,
    },
}

/// What an exit must take back first.
#[derive(Clone, Copy, Default)]
pub(super) struct Undo {
    pub spent: Option<Operand>,
    pub saved_pointer: Option<Reg>,
}

impl<'a, E: Emitter> Lowering<'a, E> {
    pub(super) fn cold(&mut self, work: ColdWork<'a>) -> Label {
        let start = self.emit.label();
        self.cold_at(start, work);
        start
    }

    pub(super) fn cold_at(&mut self, start: Label, work: ColdWork<'a>) {
        self.cold_paths.push(ColdPath { start, work });
    }

    /// A label that takes the exit.
    pub(super) fn exit(&mut self, exit: Exit) -> Label {
        self.exit_undoing(exit, Undo::default())
    }

    pub(super) fn exit_undoing(&mut self, exit: Exit, undo: Undo) -> Label {
        let status = self.exits.len() as i32;
        self.exits.push(exit);
        self.cold(ColdWork::Leave {
            status,
            bias: self.bias,
            undo,
            pinned: self.registers.pinned(),
        })
    }

    /// Emits a fast path, which can branch to a call of the service and come back after itself.
    pub(super) fn with_service(
        &mut self,
        service: Service,
        value: Option<Reg>,
        fast: impl FnOnce(&mut E, Label),
    ) {
        let back = self.emit.label();
        let slow = self.cold(ColdWork::Call { service, value, back });
        fast(&mut self.emit, slow);
        self.emit.bind(back);
    }

    pub(super) fn write_back(&mut self, pinned: &[(Reg, i32)], bias: i32) {
        pinned.iter().for_each(|&(reg, cell)| self.emit.store(cell - bias, Operand::Reg(reg)));
    }

    pub(super) fn emit_cold_paths(&mut self) {
        while let Some(ColdPath { start, work }) = self.cold_paths.pop() {
            self.emit.bind(start);
            match work {
                ColdWork::Detour(detour) => self.detour(detour),
                ColdWork::Leave { status, bias, undo, pinned } => {
                    self.write_back(&pinned, bias);
                    undo.spent.into_iter().for_each(|steps| self.emit.refund(steps));
                    undo.saved_pointer.into_iter().for_each(|reg| self.emit.restore_pointer(reg));
                    self.move_pointer(-bias);
                    self.emit.leave(status);
                }
                ColdWork::Call { service, value, back } => {
                    self.emit.call(service, value);
                    self.emit.jump(back);
                }
                ColdWork::FinishScan { round, spare, give_up, back } => {
                    self.emit.lose_patience(give_up);
                    self.emit.vector_scan(round, spare);
                    self.emit.jump(back);
                }
            }
        }
    }
}
