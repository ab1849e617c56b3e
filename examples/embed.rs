//! Judges some submissions as a server would: each gets limits, and none can take it down.
//!
//! Run it with `cargo run --example embed`.

use std::error::Error;
use std::thread;
use std::time::Duration;

use keya_jit::{Control, Eof, Language, Options, Program};

fn judge(source: &str, input: &[u8]) -> Result<String, Box<dyn Error>> {
    let program = Program::parse(source, Language::guess(source))?;

    let control = Control::new();
    let memory = match program.language() {
        Language::Keya => Options::new().grid(100, 100),
        _ => Options::new().tape(10_000),
    };
    let options = memory.eof(Eof::Zero).max_steps(1_000_000).control(&control);
    thread::spawn(move || {
        thread::sleep(Duration::from_secs(5));
        control.cancel();
    });

    // A slice is a writer that fails when it is full, which limits the output.
    let mut output = [0; 256];
    let mut free = &mut output[..];
    let stats = program.run(&options, input, &mut free)?;
    let length = 256 - free.len();
    Ok(format!(
        "{:?} in {} steps",
        String::from_utf8_lossy(&output[..length]),
        stats.steps.unwrap_or(0)
    ))
}

fn main() {
    for source in [",[+.,]", "stefan franky", "+[]", "+[.]", "+[>6]", "+["] {
        match judge(source, b"HAL") {
            Ok(verdict) => println!("{source:14} wrote {verdict}"),
            Err(error) => println!("{source:14} failed: {error}"),
        }
    }
}
