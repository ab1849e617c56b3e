//! What the interpreter learns about each loop: how hot it is, and how far it tends to go.

use std::collections::TryReserveError;

use crate::Program;
use crate::syntax::LoopId;

/// Whatever a loop's size, compiling it costs about as much as this many interpreted iterations.
const DEFAULT_THRESHOLD: u32 = 1000;

pub(super) struct Heat {
    /// The iterations that each loop still has to make before it is hot.
    countdowns: Vec<u32>,
    /// For each loop, how often it was reached, and the trips recorded then.
    trips: Vec<[u64; 2]>,
    threshold: u32,
}

impl Heat {
    pub fn new(program: &Program, threshold: Option<u32>) -> Result<Heat, TryReserveError> {
        let (loops, threshold) = (program.loop_count(), threshold.unwrap_or(DEFAULT_THRESHOLD));
        Ok(Heat { countdowns: filled(threshold, loops)?, trips: filled([0; 2], loops)?, threshold })
    }

    #[inline(always)]
    pub fn is_hot(&self, id: LoopId) -> bool {
        self.countdowns[id as usize] == 0
    }

    /// Counts an iteration after the first, and tells whether the loop is hot now.
    #[inline(always)]
    pub fn warm(&mut self, id: LoopId) -> bool {
        let total = &mut self.trips[id as usize][1];
        *total = total.saturating_add(1);
        let countdown = &mut self.countdowns[id as usize];
        *countdown = countdown.saturating_sub(1);
        *countdown == 0
    }

    /// Has the loop prove itself again.
    pub fn cool(&mut self, id: LoopId) {
        self.countdowns[id as usize] = self.threshold;
    }

    /// For a loop that will not be compiled, however hot.
    pub fn freeze(&mut self, id: LoopId) {
        self.countdowns[id as usize] = u32::MAX;
    }

    /// Records an arrival at a loop, with a scan's trips or another loop's first.
    #[inline(always)]
    pub fn record(&mut self, id: LoopId, trips: u64) {
        let [arrivals, total] = &mut self.trips[id as usize];
        (*arrivals, *total) = (*arrivals + 1, total.saturating_add(trips));
    }

    /// Overrules what the interpreter saw.
    pub fn mark_long_scan(&mut self, id: LoopId) {
        self.record(id, u64::MAX);
    }

    pub fn mean_trips(&self, id: LoopId) -> Option<f32> {
        let [arrivals, total] = self.trips[id as usize];
        (arrivals > 0).then(|| total as f32 / arrivals as f32)
    }
}

fn filled<T: Clone>(value: T, length: usize) -> Result<Vec<T>, TryReserveError> {
    let mut table = Vec::new();
    table.try_reserve_exact(length)?;
    table.resize(length, value);
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Language;

    // The optimiser also makes scans of loops that the baseline runs, and counts, as plain loops.
    #[test]
    fn a_scan_marked_long_stays_long_as_it_warms() {
        let mut heat = Heat::new(&Program::parse("[6]", Language::Keya).unwrap(), None).unwrap();
        heat.mark_long_scan(0);
        heat.warm(0);
        assert_eq!(heat.mean_trips(0), Some(u64::MAX as f32));
    }
}
