//! What the interpreter learns about each loop: how hot it is, and how far it tends to go.

use crate::Program;
use crate::syntax::LoopId;

/// Compiling even a tiny loop costs two system calls: about this many interpreted iterations.
const DEFAULT_THRESHOLD: u32 = 1000;

pub(super) struct Heat {
    /// The iterations that each loop still has to make before it is hot.
    countdowns: Vec<u32>,
    /// For each loop, how often it was reached, and the trips recorded then.
    trips: Vec<[u64; 2]>,
    threshold: u32,
}

impl Heat {
    pub fn new(program: &Program, threshold: Option<u32>) -> Heat {
        let (loops, threshold) = (program.loop_count(), threshold.unwrap_or(DEFAULT_THRESHOLD));
        Heat { countdowns: vec![threshold; loops], trips: vec![[0; 2]; loops], threshold }
    }

    #[inline(always)]
    pub fn is_hot(&self, id: LoopId) -> bool {
        self.countdowns[id as usize] == 0
    }

    /// Counts an iteration after the first, and tells whether the loop is hot now.
    #[inline(always)]
    pub fn warm(&mut self, id: LoopId) -> bool {
        self.trips[id as usize][1] += 1;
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

    /// Records an arrival at a loop. A scan tells its trips, and any other loop 1 if it is entered.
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
