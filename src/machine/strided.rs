//! Tests and fills of evenly spaced cells, for loops that walk along memory.

use super::cell::CellSize;
use super::memory::Memory;

const PROBE_BYTES: usize = 16;
/// The places that are tested with one branch.
const ROUND: u64 = 8;

/// Some cells that lie close enough together to be tested with one load.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    cell: i32,
    mask: [u8; PROBE_BYTES],
}

impl Probe {
    /// The fewest probes for `cells`, which must be in rising order.
    pub fn covering(cells: impl Iterator<Item = i32>, size: CellSize) -> Vec<Probe> {
        let mut probes: Vec<Probe> = Vec::new();
        for cell in cells {
            let offset = |probe: &Probe| (cell - probe.cell) as usize * size.bytes();
            if probes.last().is_none_or(|last| offset(last) >= PROBE_BYTES) {
                probes.push(Probe { cell, mask: [0; PROBE_BYTES] });
            }
            if let Some(last) = probes.last_mut() {
                let at = offset(last);
                last.mask[at..at + size.bytes()].fill(0xff);
            }
        }
        probes
    }
}

/// In both of these, every cell that is named must be in the window.
impl Memory {
    /// Of `most` places a stride apart, how many in a row are like the first in the probe's cells.
    pub fn count_alike(&self, pointer: i64, probe: &Probe, stride: i32, most: u64) -> u64 {
        let step = stride as isize * self.size().bytes() as isize;
        let start = self.byte_offset(pointer + i64::from(probe.cell));
        let word = |offset: usize| u128::from_ne_bytes(self.bytes_at(offset));
        let at = |place: u64| start.wrapping_add_signed(place as isize * step);
        let mut alike = 1;
        if stride.abs() == 1 {
            // Neighbours are all alike if a stretch is the same as itself one cell on.
            let (cells, width) = ((PROBE_BYTES / self.size().bytes()) as u64, step.unsigned_abs());
            let lowest = |alike: u64| at(alike - 1).min(at(alike - 1 + cells));
            while alike + cells <= most && word(lowest(alike)) == word(lowest(alike) + width) {
                alike += cells;
            }
        }
        let (mask, first) = (u128::from_ne_bytes(probe.mask), word(start));
        let differences =
            |place: u64| (place..place + ROUND).fold(0, |all, next| all | word(at(next)) ^ first);
        while alike + ROUND <= most && differences(alike) & mask == 0 {
            alike += ROUND;
        }
        (alike..most).find(|&place| (word(at(place)) ^ first) & mask != 0).unwrap_or(most)
    }

    /// Stores `value` in `count` cells, a stride apart.
    pub fn fill(&mut self, first: i64, stride: i32, count: u64, value: u64) {
        let (stride, count) = (i64::from(stride), count as i64);
        let low = first.min(first + (count - 1) * stride);
        let bytes = self.byte_range(&(low..low + (count - 1) * stride.abs() + 1));
        match (self.size(), stride.unsigned_abs() as usize) {
            (CellSize::Bits8, 1) => self.pages[bytes].fill(value as u8),
            (CellSize::Bits8, step) => {
                self.pages[bytes].iter_mut().step_by(step).for_each(|cell| *cell = value as u8)
            }
            _ => (0..count).for_each(|place| self.store(first + place * stride, value)),
        }
    }
}
