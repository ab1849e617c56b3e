//! Refusals, under a 2 GB cap on address space.

use std::process::{Command, Stdio};

use super::{Finished, command_line, finish};

fn run_capped(args: &[&str]) -> Finished {
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -v 2000000 && exec \"$@\"", "sh"]).args(command_line()).args(args);
    finish(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()), b"")
}

#[test]
fn an_endless_source_is_refused() {
    run_capped(&["/dev/zero"]).ends(2).says("larger than 256 MiB");
}

#[test]
fn a_huge_file_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 33).unwrap();
    run_capped(&[file.path().to_str().unwrap()]).ends(2).says("larger than 256 MiB");
}

#[test]
fn memory_that_the_system_refuses_is_reported() {
    run_capped(&["--grid", "32768", "--cell", "32", "-e", "+."]).ends(2).prints("").says("refused");
}

#[test]
fn the_default_tape_fits() {
    run_capped(&["--lang", "bf", "--cell", "32", "-e", "+."]).prints([1]).is_quiet();
}
