//! A note on the terminal that a long profile is still going. It stands after the program's own
//! output, leaves the cursor where it was, and is wiped before any more of that.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::stdio::Output;

pub struct Progress {
    /// `None` if there is no terminal that understands escape codes.
    is_shown: Option<Mutex<bool>>,
}

/// The program's output, taking turns with the note.
pub struct Beside<'a>(pub &'a Progress, pub &'a mut Output);

impl Progress {
    pub fn new() -> Progress {
        let is_fit = io::stderr().is_terminal()
            && std::env::var_os("TERM").map_or(cfg!(unix), |term| term != "dumb");
        Progress { is_shown: is_fit.then(Mutex::default) }
    }

    pub fn show(&self, text: &str) {
        if let Some(mut is_shown) = self.lock() {
            // Save the cursor, do not wrap at the edge, write in reverse video, and put it all back.
            let _ = Output::stderr().write_all(
                format!("\x1b7\x1b[?7l\x1b[K\x1b[7m {text} \x1b[m\x1b[?7h\x1b8").as_bytes(),
            );
            *is_shown = true;
        }
    }

    /// The note stays away while the result is held.
    pub fn wipe(&self) -> Option<MutexGuard<'_, bool>> {
        let mut is_shown = self.lock()?;
        if std::mem::take(&mut *is_shown) {
            let _ = Output::stderr().write_all(b"\x1b[K");
        }
        Some(is_shown)
    }

    fn lock(&self) -> Option<MutexGuard<'_, bool>> {
        Some(self.is_shown.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Write for Beside<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _turn = io::stdout().is_terminal().then(|| self.0.wipe());
        self.1.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}
