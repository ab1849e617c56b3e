//! Looks at a run from another thread. A profiled run keeps the number of its loop in one word.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::machine::TOP_LEVEL;
use crate::syntax::LoopId;

/// Notes which loop a [`Profiler`](super::Profiler)'s run is in. Its clones share their notes.
#[derive(Clone, Debug)]
pub struct Sampler {
    current_loop: Arc<AtomicU32>,
    samples: Arc<Mutex<HashMap<LoopId, u64>>>,
}

impl Sampler {
    pub(super) fn new(current_loop: Arc<AtomicU32>) -> Sampler {
        Sampler { current_loop, samples: Arc::default() }
    }

    /// Takes one sample. Call it at even intervals while the run goes on: the run's time is shared
    /// out among the loops as the samples are.
    pub fn sample(&self) {
        *self.samples().entry(self.current_loop.load(Ordering::Relaxed)).or_default() += 1;
    }

    /// Takes a sample that belongs to no loop, as when you know that the run is waiting for input.
    pub fn sample_idle(&self) {
        *self.samples().entry(TOP_LEVEL).or_default() += 1;
    }

    pub(super) fn samples(&self) -> MutexGuard<'_, HashMap<LoopId, u64>> {
        self.samples.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
