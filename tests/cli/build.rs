//! `build`: an executable that needs nothing else.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use super::{Finished, command_line, finish, folder, keya_jit, run_in};

fn run_built(path: &Path, input: &[u8]) -> Finished {
    let mut line = command_line();
    *line.last_mut().unwrap() = path.display().to_string();
    let mut command = Command::new(&line[0]);
    command.args(&line[1..]).args(["--help", "other.keya"]).current_dir("/");
    finish(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()), input)
}

#[test]
fn the_executable_does_what_the_run_does() {
    let files: [(&str, &[u8]); 5] = [
        ("a.keya", b",.,.\n8+"),
        ("b.b", b"+[,.]!carried"),
        ("c.txt", b"up, up, say"),
        ("own.toml", b"[commands]\nadd='up'\nwrite='say'"),
        ("in", b"file"),
    ];
    let cases: [&[&str]; 6] = [
        &["a.keya", "--cell", "16", "--print", "dec"],
        &["a.keya", "--wrap", "--input", "in", "--final-newline"],
        &["b.b", "--bang"],
        &["b.b", "--max-steps", "9", "--input-text", ""],
        &["c.txt", "--keywords", "own.toml", "--dump"],
        &["-e", "+.[]", "--timeout", "2"],
    ];
    for args in cases {
        let (sources, elsewhere) = (folder(&files), folder(&[]));
        let (expected, path) =
            (finish(keya_jit(args).current_dir(&sources), b"typed"), elsewhere.path().join("game"));
        run_in(&sources, &[&["build", "-o", path.to_str().unwrap()], args].concat()).is_quiet();
        drop(sources);
        assert_eq!(format!("{:?}", run_built(&path, b"typed")), format!("{expected:?}"));
    }
}

#[test]
fn the_name_is_the_sources_and_nothing_is_lost() {
    let folder = folder(&[("a.keya", b"+."), ("bad.keya", b"["), ("bad", b"old"), ("plain", b"+")]);
    std::os::unix::fs::symlink("a.keya", folder.path().join("link")).unwrap();
    run_in(&folder, &["build", "a.keya"]).is_quiet();
    run_built(&folder.path().join("a"), b"").is_quiet().prints([1]);
    run_in(&folder, &["build", "link", "-o", "./a.keya"]).ends(2).says("overwrite");
    run_in(&folder, &["build", "plain"]).ends(2).says("-o");
    run_in(&folder, &["build", "bad.keya"]).ends(2).says("never closed");
    run_in(&folder, &["build", "a.keya", "--tape", "5", "-o", "bad"]).ends(2);
    run_in(&folder, &["build", "a.keya", "-o", "no/such/folder"]).ends(1).says("cannot write");
    assert_eq!(fs::read(folder.path().join("bad")).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 6);
}

#[test]
fn a_damaged_executable_says_so() {
    let folder = folder(&[("a.keya", b"+.")]);
    run_in(&folder, &["build", "a.keya"]).is_quiet();
    let path = folder.path().join("a");
    let whole = fs::read(&path).unwrap();
    let source = whole.windows(2).rposition(|bytes| bytes == b"+.").unwrap();
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 6], &whole[at + 1..]].concat();
    for damaged in [
        flipped(source),
        flipped(source - 1),
        whole[..whole.len() - 1].to_vec(),
        whole[..source - 8].to_vec(),
    ] {
        // A file that this process has written may still be open in another test's child, and then cannot be run.
        let mut copy = Command::new("dd");
        finish(
            copy.arg(format!("of={}", path.display())).stdin(Stdio::piped()).stderr(Stdio::null()),
            &damaged,
        )
        .ends(0);
        run_built(&path, b"").ends(2).prints("").says("damaged");
    }
}
