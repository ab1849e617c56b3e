//! Signals that end the process. One may be put off while things are left in order, but the process
//! still dies of it, which is how a shell knows to stop its script.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::signal::*;
use signal_hook::flag;

pub const INTERRUPT: &[c_int] = &[SIGINT];
#[cfg(unix)]
pub const ENDING: &[c_int] = &[SIGINT, SIGTERM, SIGHUP, SIGQUIT];
#[cfg(not(unix))]
pub const ENDING: &[c_int] = &[SIGINT, SIGTERM];

static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static IS_FATAL: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Puts off the first of these signals, unless whoever started the process had it ignored.
pub fn catch(signals: &[c_int]) {
    for &signal in signals.iter().filter(|&&signal| !is_ignored(signal)) {
        // If these fail, the signal still ends the process.
        let _ = flag::register_conditional_default(signal, IS_FATAL.clone())
            .and_then(|_| flag::register_usize(signal, CAUGHT.clone(), signal as usize))
            .and_then(|_| flag::register(signal, IS_FATAL.clone()));
    }
}

/// From now on a signal ends the process at once.
pub fn release() {
    IS_FATAL.store(true, Ordering::SeqCst);
}

pub fn is_caught() -> bool {
    CAUGHT.load(Ordering::SeqCst) != 0
}

pub fn die_if_caught() {
    if is_caught() {
        let _ =
            signal_hook::low_level::emulate_default_handler(CAUGHT.load(Ordering::SeqCst) as c_int);
    }
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_signal: c_int) -> bool {
    false
}
