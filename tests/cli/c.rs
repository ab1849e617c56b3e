//! `translate --to c`, with the options and the texts that the random programs do not have.

use std::process::{Command, Stdio};

use super::installed::installed;
use super::{Finished, finish, folder, keya_jit, run, run_in};

fn piped(command: &mut Command) -> &mut Command {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped())
}

/// Runs a file in the VM and as C, which must agree. Returns how the C ended.
#[track_caller]
fn agree(name: &str, source: &[u8], args: &[&str], input: &[u8]) -> Option<Finished> {
    let (folder, mut last) = (folder(&[(name, source)]), None);
    let expected = finish(keya_jit(args).arg(name).current_dir(&folder), input);
    let c = run_in(&folder, &[&["translate", "--to", "c", name], args].concat());
    for compiler in ["gcc", "clang"].into_iter().filter(|name| installed(name)) {
        let flags = "-std=c99 -Wall -Wextra -pedantic -fsanitize=address,undefined -o built -x c -";
        finish(
            piped(Command::new(compiler).args(flags.split(' '))).current_dir(&folder),
            &c.ends(0).stdout,
        )
        .is_quiet();
        let actual = finish(
            piped(&mut Command::new(folder.path().join("built")))
                .env("ASAN_OPTIONS", "detect_leaks=0"),
            input,
        );
        actual.ends(expected.status.unwrap()).prints(&expected.stdout);
        let summary = |finished: &Finished| {
            Vec::from_iter(finished.stderr.lines().take(2).map(|line| line.trim().to_owned()))
        };
        assert_eq!(summary(&actual), summary(&expected));
        last = Some(actual);
    }
    last
}

#[test]
fn the_options_are_fixed_in() {
    let text = b"1 -2\r\n\xc3\xa9\xf0\x9f\xe0\x80\xed\xa0\x80\xf0\x9f\x98\x80\r";
    let cases: [&[&str]; 8] = [
        &["--read=text", "--eof=keep", "--final-newline"],
        &["--read=utf8", "--print=utf8", "--cell=32", "--eof=max"],
        &["--read=utf8", "--print=hex", "--cell=16"],
        &["--read=dec", "--print=dec", "--cell=64"],
        &["--print=dec", "--max-output=12"],
        &["--tape=7"],
        &["--tape=7", "--wrap", "--input-text", "\"??/\\"],
        &["--max-output=0", "--final-newline"],
    ];
    for args in cases {
        agree("a.b", b"++++[>+++++<-]>[>,.<-]\n>>>>>>>+.", args, text);
    }
}

#[test]
fn names_and_comments_stay_text() {
    let name = if cfg!(unix) { "a\"%s%n??\\*é.keya" } else { "a%s%né.keya" };
    agree(name, b"! */ #error \\\n+.8/* ??/\n+", &[], b"");
}

#[test]
fn the_smallest_and_the_deepest_programs_compile() {
    agree("empty.b", b"", &[], b"");
    agree("cat.b", b",[.,]!carried", &["--bang"], b"");
    agree(
        "deep.b",
        format!(",{}.-{}<+", "[".repeat(100_000), "]".repeat(100_000)).as_bytes(),
        &["--tape=1"],
        b"\x02",
    );
}

#[test]
fn a_limit_that_c_cannot_keep_is_refused() {
    for limit in ["--max-steps=5", "--timeout=5"] {
        run(&["translate", "--to", "c", limit, "-e", "+"]).ends(2).prints("").says("cannot keep");
    }
}
