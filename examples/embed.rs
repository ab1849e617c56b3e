//! Judges some submissions as a server would: each gets limits, and none can take it down.
//!
//! Run it with `cargo run --example embed`.

use std::error::Error;
use std::time::Duration;

use keya_jit::{Eof, Language, Options, Program, Vm};

const CASES: [(&str, &str); 2] = [("HAL", "IBM"), ("VMS", "WNT")];

fn judge(source: &str) -> Result<usize, Box<dyn Error>> {
    let program = Program::parse(source, Language::Keya)?;
    let limits =
        Options::new().max_steps(1_000_000).max_output(256).time_limit(Duration::from_secs(5));
    // The later cases run on the code that the first ones compiled.
    let mut vm = Vm::new(&program, &limits.grid(100, 100).eof(Eof::Zero))?;
    let mut passed = 0;
    for (input, expected) in CASES {
        let mut output = Vec::new();
        vm.run(input.as_bytes(), &mut output)?;
        passed += usize::from(output == expected.as_bytes());
    }
    Ok(passed)
}

fn main() {
    for source in [",[+.,]", ",[.,]", "+[]", "+[.]", "+[>6]", "+["] {
        match judge(source) {
            Ok(passed) => println!("{source:8} passed {passed} of {}", CASES.len()),
            Err(error) => println!("{source:8} failed: {error}"),
        }
    }
}
