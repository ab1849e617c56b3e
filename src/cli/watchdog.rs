//! The thread that watches the clock and Ctrl-C, so that the run itself need watch only one flag.

use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use super::message::Message;
use super::outcome::Failure;
use super::signals;
use crate::Control;

/// How often buffered output is asked for.
const TICK: Duration = Duration::from_millis(25);
/// How long a cancelled run may stay blocked, as on a full pipe, before the process ends anyway.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Watchdog {
    pub control: Control,
    timeout: Option<Duration>,
    /// Set once the run is over, after which the reports may take their time.
    dismissed: Arc<Mutex<bool>>,
}

impl Watchdog {
    pub fn start(timeout: Option<Duration>) -> Result<Watchdog, Failure> {
        let (control, dismissed) = Default::default();
        let watchdog = Watchdog { control, timeout, dismissed };
        let (started, twin) = (Instant::now(), watchdog.clone());
        match thread::Builder::new().stack_size(64 << 10).spawn(move || twin.watch(started)) {
            // Output that is late can be borne, but not a limit that is ignored.
            Err(error) if timeout.is_some() => {
                Message::error(format_args!("cannot start the timer for --timeout: {error}"))
                    .show();
                Err(Failure::NothingRan)
            }
            Err(_) => Ok(Watchdog { dismissed: Arc::new(Mutex::new(true)), ..watchdog }),
            Ok(_) => Ok(watchdog),
        }
    }

    /// From now on Ctrl-C cancels the run. A second one ends the process.
    pub fn catch_interrupt(&self) {
        if self.dismissed.lock().is_ok_and(|dismissed| !*dismissed) {
            signals::catch(signals::INTERRUPT);
        }
    }

    fn watch(&self, started: Instant) {
        let left =
            || self.timeout.map_or(TICK, |timeout| timeout.saturating_sub(started.elapsed()));
        while !signals::is_caught() && !left().is_zero() {
            thread::sleep(TICK.min(left()));
            self.control.flush();
        }
        self.control.cancel();
        thread::sleep(GRACE);
        if let Ok(dismissed) = self.dismissed.lock()
            && !*dismissed
        {
            // Standard error may be blocked too, so the message gets only a moment.
            let twin = self.clone();
            let _ = thread::Builder::new().spawn(move || twin.explain());
            thread::sleep(TICK);
            std::process::exit(Failure::Limit as i32);
        }
    }

    pub fn dismiss(&self) {
        signals::release();
        if let Ok(mut dismissed) = self.dismissed.lock() {
            *dismissed = true;
        }
    }

    /// Says why the run was cancelled. After Ctrl-C the process dies of it, as shells expect.
    pub fn explain(&self) {
        signals::die_if_caught();
        let seconds = self.timeout.unwrap_or_default().as_secs_f64();
        Message::error(format_args!("stopped at the time limit of {seconds} s"))
            .help("a larger --timeout lets the program go on")
            .show();
    }
}
