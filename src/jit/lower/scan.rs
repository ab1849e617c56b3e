//! Lowers scans. No one way wins: a vector load stalls on the byte stores just before it, which
//! ruins a short scan, while a long one is several times faster for it. So each site gets the
//! code that suits the lengths that the interpreter saw there, and exits if they keep being others.

use super::Lowering;
use super::cold::ColdWork;
use crate::jit::emitter::{Emitter, Label, Marker, Operand, ROUNDS_AT_ONCE, Reg, VectorRound};
use crate::machine::CellSize;
use crate::optimize::ir::{Cause, Exit, Guard, Scan, Seek};

/// The mean length from which a scan uses vectors.
const VECTOR_FROM: f32 = 24.0;
/// A scan that is expected to cross so many bytes passes over several vectors at a time.
const FAR_BYTES: f32 = 320.0;
const UNROLL: i32 = 4;
/// After this many cells a scalar scan goes on with vectors, and counts against its choice.
const LONG: i32 = 64;

impl<E: Emitter> Lowering<'_, E> {
    pub(super) fn scan(&mut self, scan: &Scan, own_guard: Option<&Guard>) {
        self.mark(scan.at.open);
        self.draw_near(scan.at.cell);
        let skipped = self.emit.label();
        self.test(scan.at.cell, true, skipped);
        self.registers.retain(|_| false);
        self.note_loop(scan.at.id);
        let start = scan.steps.map(|_| self.saved_pointer());
        let spare = self.spare();
        let round =
            vector_round(scan.at.cell + scan.stride - self.bias, scan.stride, self.settings.size);
        match (round, scan.at.seen.mean_trips()) {
            (Some(round), Some(VECTOR_FROM..)) => {
                let (slot, give_up) = (patience_slot(scan), self.give_up(scan, false, None));
                self.emit.lose_patience(slot, give_up);
                if let Some(far) = self.far_round(scan) {
                    self.emit.vector_skip(VectorRound { patience: Some(slot), ..far });
                }
                self.emit.vector_scan(VectorRound { patience: Some(slot), ..round }, spare);
                self.emit.move_pointer(scan.stride);
            }
            _ if scan.at.seen.arrivals > 0 && scan.at.seen.repeats == 0 => {
                self.scalar_scan(scan, 1, spare, start)
            }
            _ => self.scalar_scan(scan, UNROLL, spare, start),
        }
        start.into_iter().for_each(|start| self.charge_scan(scan, start));
        self.note_loop(scan.at.parent);
        own_guard.into_iter().for_each(|guard| self.guard(guard));
        self.emit.bind(skipped);
        self.mark(scan.at.close);
    }

    /// Emits nothing if vectors do not suit: the loop round the seek does its work anyway.
    pub(super) fn seek(&mut self, &Seek { ref scan, amount }: &Seek) {
        let (cell, size) = (scan.at.cell - self.bias, self.settings.size);
        self.registers.retain(|_| false);
        let Some(round) = vector_round(cell + scan.stride, scan.stride, size) else { return };
        let pattern = (amount.wrapping_neg() & size.mask()) * (u64::MAX / size.mask());
        let marked = |round: VectorRound, rounds: i32| {
            let last = cell + rounds * round.advance / size.bytes() as i32;
            VectorRound { marker: Some(Marker { pattern, last }), ..round }
        };
        let (start, spare) = (self.saved_pointer(), self.spare());
        if let Some(far) = self.far_round(scan) {
            self.emit.vector_skip(marked(far, ROUNDS_AT_ONCE));
        }
        self.emit.vector_scan(marked(round, 1), spare);
        if scan.steps.is_some() {
            self.charge_scan(scan, start);
        }
        self.emit.save_pointer(spare);
        self.emit.restore_pointer(start);
        self.emit.add_to_cell(cell, Operand::Constant(amount.wrapping_neg()));
        self.emit.restore_pointer(spare);
        self.emit.add_to_cell(cell, Operand::Constant(amount));
    }

    /// The round for passing over several vectors at a time, if the scan goes far enough for that.
    fn far_round(&self, scan: &Scan) -> Option<VectorRound> {
        let size = self.settings.size;
        let step = (scan.stride.unsigned_abs() as usize * size.bytes()) as f32;
        let is_far = scan.at.seen.mean_trips().is_none_or(|trips| trips * step >= FAR_BYTES);
        round_of(32, scan.at.cell + scan.stride - self.bias, scan.stride, size).filter(|_| is_far)
    }

    fn saved_pointer(&mut self) -> Reg {
        let reg = self.spare();
        self.emit.save_pointer(reg);
        reg
    }

    fn scalar_scan(&mut self, scan: &Scan, unroll: i32, spare: Reg, start: Option<Reg>) {
        let (cell, stride) = (scan.at.cell - self.bias, scan.stride);
        let (head, found) = (self.emit.label(), self.emit.label());
        let finish = vector_round(cell, stride, self.settings.size).map(|round| {
            self.emit.set(spare, Operand::Constant((LONG / unroll) as u64));
            let (slot, give_up) = (patience_slot(scan), self.give_up(scan, true, start));
            self.cold(ColdWork::FinishScan { round, spare, slot, give_up, back: found })
        });
        self.emit.bind(head);
        // The pointer moves once a round. An earlier stop catches up on a ladder of single moves.
        let ladder: Vec<Label> = (1..unroll).map(|_| self.emit.label()).collect();
        for (ahead, &rung) in (1..).zip(&ladder) {
            self.emit.branch_on_cell(cell + ahead * stride, true, rung);
        }
        self.emit.move_pointer(unroll * stride);
        self.emit.branch_on_cell(cell, true, found);
        finish.into_iter().for_each(|finish| self.emit.count_down(spare, finish));
        self.emit.jump(head);
        for rung in ladder.into_iter().rev() {
            self.emit.bind(rung);
            self.emit.move_pointer(stride);
        }
        self.emit.bind(found);
    }

    /// The exit that has the loop compiled again, for the lengths that this scan has now.
    fn give_up(&mut self, scan: &Scan, is_long: bool, saved_pointer: Option<Reg>) -> Label {
        let cause = Cause::ScanLength { id: scan.at.id, is_long };
        self.exit_from(Exit { resume: scan.at.arrival(), cause }, saved_pointer)
    }
}

fn patience_slot(scan: &Scan) -> u8 {
    scan.at.id as u8
}

/// `None` if the cells are too far apart for vectors to help.
fn vector_round(cell: i32, stride: i32, size: CellSize) -> Option<VectorRound> {
    let bytes = if stride.abs() == 1 && size.bytes() == 1 { 32 } else { 64 };
    round_of(bytes, cell, stride, size)
}

fn round_of(bytes: i32, cell: i32, stride: i32, size: CellSize) -> Option<VectorRound> {
    let width = size.bytes() as i32;
    let step = stride.abs() * width;
    let count = (bytes - width) / step + 1;
    let current = if stride > 0 { 0 } else { bytes - width };
    let lane = |index: i32| 1u64 << (current + index * stride * width);
    (count >= bytes / 16).then(|| VectorRound {
        start: cell * width - current,
        bytes: bytes as u32,
        lanes: (0..count).map(lane).sum(),
        current,
        advance: count * stride * width,
        marker: None,
        patience: None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leftward_round_ends_with_the_current_cell() {
        let lanes = 1 << 62 | 1 << 44 | 1 << 26 | 1 << 8;
        let expected = VectorRound {
            start: -60,
            bytes: 64,
            lanes,
            current: 62,
            advance: -72,
            marker: None,
            patience: None,
        };
        assert_eq!(vector_round(1, -9, CellSize::Bits16), Some(expected));
        assert_eq!(vector_round(0, 20, CellSize::Bits32), None);
    }
}
