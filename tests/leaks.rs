//! Alone in its process, since it measures the whole address space.

#![cfg(target_os = "linux")]

use std::io::{empty, sink};

use keya_jit::{Language, Options, Program};

fn mapped_bytes() -> u64 {
    let length = |line: &str| {
        let (start, end) = line.split(' ').next().unwrap().split_once('-').unwrap();
        u64::from_str_radix(end, 16).unwrap() - u64::from_str_radix(start, 16).unwrap()
    };
    std::fs::read_to_string("/proc/self/maps").unwrap().lines().map(length).sum()
}

#[test]
fn runs_give_back_their_memory_and_their_code() {
    let program = Program::parse("+++[.-]+[<+]", Language::Brainfuck).unwrap();
    let options = Options::new().tape(100).jit_threshold(0);
    let run =
        |times| (0..times).for_each(|_| drop(program.run(&options, empty(), sink()).unwrap_err()));
    run(100);
    let before = mapped_bytes();
    run(3000);
    // A page a run would be 12 MB.
    assert!(mapped_bytes() < before + (1 << 20));
}
