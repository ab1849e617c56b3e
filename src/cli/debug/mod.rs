//! `debug`: the terminal debugger. `session` runs the program both ways, `app` turns keys into
//! actions, `view` draws, and this file has the terminal.

mod app;
mod memory_pane;
mod session;
mod source_pane;
#[cfg(test)]
mod tests;
mod view;

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, Event, KeyEventKind};
use signal_hook::consts::TERM_SIGNALS;

use super::args::DebugArgs;
use super::message::Message;
use super::source::{Source, read_file};
use super::{Failure, Outcome, explain};
use crate::Options;
use app::App;
use session::Session;

/// The longest wait for a key, so that a signal is noticed.
const IDLE: Duration = Duration::from_millis(100);

pub fn main(args: &DebugArgs) -> Outcome {
    let source = Source::load(&args.source)?;
    let options = Options { max_steps: args.max_steps, ..args.machine.options() };
    let input = args.input.as_ref().map(|path| {
        read_file(path).map_err(|error| refuse(&format!("cannot read {}: {error}", path.display())))
    });
    let input = input.transpose()?;
    let memory = options.machine_for(&source.program).map_err(explain::setup_error)?;
    if !io::stdout().is_terminal() {
        return Err(refuse("the debugger needs a terminal; --trace and --dump work without one"));
    }
    let mut app = App::new(&source, Session::new(&source.program, options, memory, input));
    // This also installs a panic hook that restores the terminal.
    let result = ratatui::try_init().and_then(|mut terminal| interact(&mut terminal, &mut app));
    let restored = ratatui::try_restore();
    result.and(restored).map_err(|error| {
        Message::error(format_args!("the terminal failed: {error}")).show();
        Failure::Fault
    })
}

fn refuse(why: &str) -> Failure {
    Message::error(why).show();
    Failure::NothingRan
}

fn interact(terminal: &mut DefaultTerminal, app: &mut App<'_>) -> io::Result<()> {
    let terminated = Arc::new(AtomicBool::new(false));
    for &signal in TERM_SIGNALS {
        signal_hook::flag::register(signal, terminated.clone())?;
    }
    let mut last_tick = Instant::now();
    while !app.has_quit && !terminated.load(Ordering::Relaxed) {
        terminal.draw(|frame| view::draw(frame, app))?;
        let wait = app
            .tick_interval()
            .map_or(IDLE, |interval| interval.saturating_sub(last_tick.elapsed()));
        if event::poll(wait.min(IDLE))?
            && let Event::Key(key) = event::read()?
            && key.kind != KeyEventKind::Release
        {
            app.press(key);
        }
        if app.tick_interval().is_some_and(|interval| last_tick.elapsed() >= interval) {
            last_tick = Instant::now();
            app.tick();
        }
    }
    Ok(())
}
