//! Requests to a run from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

const CANCEL: u8 = 1;
const FLUSH: u8 = 2;

/// A handle on the runs that were given it through [`Options::control`](crate::Options::control).
/// Its clones are the same handle.
///
/// ```
/// # use keya_jit::{Control, Language, Options, Program, RunError};
/// let endless = Program::parse("+[]", Language::Keya)?;
/// let control = Control::new();
/// let options = Options::new().control(&control);
/// std::thread::spawn(move || control.cancel());
/// let result = endless.run(&options, std::io::empty(), std::io::sink());
/// assert!(matches!(result, Err(RunError::Cancelled)));
/// # Ok::<(), keya_jit::SourceError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Control {
    requests: Arc<AtomicU8>,
}

impl Control {
    /// A handle with no request made.
    pub fn new() -> Self {
        Control::default()
    }

    /// Ends the runs with [`RunError::Cancelled`](crate::RunError::Cancelled), now and from now
    /// on. A run that is blocked in its reader or writer ends when that call returns.
    pub fn cancel(&self) {
        self.requests.fetch_or(CANCEL, Ordering::Relaxed);
    }

    /// Asks a run to deliver the output that it has buffered, and carry on.
    pub fn flush(&self) {
        self.requests.fetch_or(FLUSH, Ordering::Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.requests.load(Ordering::Relaxed) & CANCEL != 0
    }

    pub(super) fn take_flush(&self) -> bool {
        self.requests.load(Ordering::Relaxed) & FLUSH != 0
            && self.requests.fetch_and(!FLUSH, Ordering::Relaxed) & FLUSH != 0
    }
}
