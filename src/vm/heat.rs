//! What the interpreter learns about each loop: how hot it is, and how long its scans are.

use crate::Program;
use crate::jit::ScanStyle;
use crate::syntax::LoopId;

/// Compiling even a tiny loop costs two system calls: about this many interpreted iterations.
const DEFAULT_THRESHOLD: u32 = 400;

pub(super) struct Heat {
    /// The iterations that each loop still has to make before it is hot.
    countdowns: Vec<u32>,
    /// How often each scan has run, and its iterations in all.
    scans: Vec<[u64; 2]>,
    threshold: u32,
}

impl Heat {
    pub fn new(program: &Program, threshold: Option<u32>) -> Heat {
        let (loops, threshold) = (program.loop_count(), threshold.unwrap_or(DEFAULT_THRESHOLD));
        Heat { countdowns: vec![threshold; loops], scans: vec![[0; 2]; loops], threshold }
    }

    #[inline(always)]
    pub fn is_hot(&self, id: LoopId) -> bool {
        self.countdowns[id as usize] == 0
    }

    /// Counts an iteration, and tells whether the loop is hot now.
    #[inline(always)]
    pub fn warm(&mut self, id: LoopId) -> bool {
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

    pub fn record_scan(&mut self, id: LoopId, trips: u64) {
        let [runs, total] = &mut self.scans[id as usize];
        (*runs, *total) = (*runs + 1, total.saturating_add(trips));
    }

    /// Overrules what the interpreter saw.
    pub fn mark_long_scan(&mut self, id: LoopId) {
        self.record_scan(id, u64::MAX);
    }

    pub fn scan_style(&self, id: LoopId) -> ScanStyle {
        let [runs, total] = self.scans[id as usize];
        ScanStyle::for_mean_length(total.checked_div(runs))
    }
}
