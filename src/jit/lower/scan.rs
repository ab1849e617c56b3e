//! Lowers scans. No one way wins: a vector load stalls on the byte stores just before it, which
//! ruins a short scan, while a long one is several times faster for it. So each site gets the
//! code that suits the lengths that the interpreter saw there.

use super::Lowering;
use super::cold::{ColdWork, Undo};
use crate::CellSize;
use crate::jit::emitter::{Emitter, Label, Operand, Reg, VectorRound};
use crate::optimize::{Cause, Exit, Resume, Scan};

/// The cells that one round of an unrolled scan tests.
const UNROLL: i32 = 4;
/// After this many rounds an unrolled scan goes on with vectors, and counts against its style.
const MAX_ROUNDS: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ScanStyle {
    Unrolled,
    Vector,
}

impl ScanStyle {
    /// `None` for a scan that has not run yet.
    pub fn for_mean_length(length: Option<u64>) -> ScanStyle {
        match length {
            Some(24..) => ScanStyle::Vector,
            _ => ScanStyle::Unrolled,
        }
    }
}

impl<E: Emitter> Lowering<'_, E> {
    pub(super) fn scan(&mut self, scan: &Scan) {
        self.mark(scan.at.open);
        self.draw_near(scan.at.cell);
        let skipped = self.emit.label();
        self.test(scan.at.cell, true, skipped);
        self.registers.retain(|_| false);
        let metering = scan.steps.map(|steps| (steps, self.spare()));
        let start = metering.map(|(_, start)| start);
        start.into_iter().for_each(|start| self.emit.save_pointer(start));

        let spare = self.spare();
        let round = vector_round(scan.at.cell - self.bias, scan.stride, self.settings.size);
        match (round, (self.scan_style)(scan.at.id)) {
            (Some(round), ScanStyle::Vector) => self.emit.vector_scan(round, spare),
            _ => self.unrolled_scan(scan, round, spare, start),
        }
        if let Some((steps, start)) = metering {
            self.charge_scan(scan, steps, start);
        }
        self.emit.bind(skipped);
        self.mark(scan.at.close);
    }

    fn unrolled_scan(
        &mut self,
        scan: &Scan,
        round: Option<VectorRound>,
        spare: Reg,
        start: Option<Reg>,
    ) {
        let (cell, stride) = (scan.at.cell - self.bias, scan.stride);
        let (head, found) = (self.emit.label(), self.emit.label());
        let rounds_left = spare;
        if round.is_some() {
            self.emit.set(rounds_left, Operand::Constant(MAX_ROUNDS));
        }
        self.emit.bind(head);
        for _ in 0..UNROLL {
            self.emit.move_pointer(stride);
            self.emit.branch_on_cell(cell, true, found);
        }
        match round {
            Some(round) => {
                self.emit.count_down(rounds_left, head);
                let give_up = self.give_up(scan, start);
                let finish = self.cold(ColdWork::FinishScan { round, spare, give_up, back: found });
                self.emit.jump(finish);
            }
            None => self.emit.jump(head),
        }
        self.emit.bind(found);
    }

    /// The exit that has the loop compiled again, with this scan as a long one.
    fn give_up(&mut self, scan: &Scan, saved_pointer: Option<Reg>) -> Label {
        let resume = Resume::again(scan.at.open, scan.at.cell);
        let exit = Exit { resume, cause: Cause::LongScan(scan.at.id) };
        self.exit_undoing(exit, Undo { spent: None, saved_pointer })
    }
}

/// `None` if the cells are too far apart for vectors to help.
fn vector_round(cell: i32, stride: i32, size: CellSize) -> Option<VectorRound> {
    let width = size.bytes() as i32;
    let step = stride.abs() * width;
    let bytes = if step == 1 { 32 } else { 64 };
    let count = (bytes - width) / step + 1;
    let current = if stride > 0 { 0 } else { bytes - width };
    let lane = |index: i32| 1u64 << (current + index * stride * width);
    (count >= 4).then(|| VectorRound {
        start: cell * width - current,
        bytes: bytes as u32,
        lanes: (0..count).map(lane).sum(),
        current,
        advance: count * stride * width,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leftward_round_ends_with_the_current_cell() {
        let lanes = 1 << 62 | 1 << 44 | 1 << 26 | 1 << 8;
        let expected = VectorRound { start: -60, bytes: 64, lanes, current: 62, advance: -72 };
        assert_eq!(vector_round(1, -9, CellSize::Bits16), Some(expected));
        assert_eq!(vector_round(0, 20, CellSize::Bits32), None);
    }
}
