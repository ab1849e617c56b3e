//! Programs that some tests need, and that not every machine has.

use std::io::Write;

/// Says that a test is skipped if the program is missing. `.ci/run` makes that a failure.
pub fn installed(program: &str) -> bool {
    let is_there = std::process::Command::new(program).arg("--version").output().is_ok();
    assert!(is_there || std::env::var_os("KEYA_SKIP_NOTHING").is_none(), "{program} is missing");
    if !is_there {
        // Not `eprintln!`, which the test harness would hide.
        let note = format!("skipped: the tests that need {program}, which is not installed\n");
        std::io::stderr().write_all(note.as_bytes()).unwrap();
    }
    is_there
}
