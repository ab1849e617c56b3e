//! Every example's output, against the same thing worked out in Rust.

use std::collections::HashSet;
use std::path::Path;

use keya_jit::{Language, Options, Program, Tier};

fn output(name: &str, input: &[u8], tier: Tier) -> Vec<u8> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name);
    let program =
        Program::parse(std::fs::read(&path).unwrap(), Language::from_path(&path).unwrap()).unwrap();
    let mut output = Vec::new();
    program.run(&Options::new().tier(tier), input, &mut output).unwrap();
    output
}

fn assert_prints(name: &str, expected: &str) {
    for tier in [Tier::Jit, Tier::Interpreter, Tier::Stepper] {
        assert_eq!(
            String::from_utf8(output(name, b"", tier)).unwrap(),
            expected,
            "{name} in {tier:?}"
        );
    }
}

#[test]
fn hello_and_cat_in_every_language() {
    let text: Vec<u8> = (1..255).cycle().take(200_000).collect();
    for extension in ["keya", "b", "bay", "yawa", "ook"] {
        assert_prints(&format!("hello.{extension}"), "Hello, World!\n");
        assert!(output(&format!("cat.{extension}"), &text, Tier::Jit) == text);
    }
}

#[test]
fn factorial() {
    let lines = (1..=19).map(|n| format!("{}\n", (1..=n).product::<u64>()));
    assert_prints("factorial.keya", &lines.collect::<String>());
}

#[test]
fn sieve() {
    let primes = (2..=1000).filter(|&n| (2..n).all(|divisor| n % divisor != 0));
    assert_prints("sieve.keya", &primes.map(|prime| format!("{prime}\n")).collect::<String>());
}

#[test]
fn sierpinski() {
    let line = |n: usize| {
        let stars: String = (0..=n).map(|k| if n & k == k { "* " } else { "  " }).collect();
        format!("{}{stars}\n", " ".repeat(15 - n))
    };
    assert_prints("sierpinski.keya", &(0..16).map(line).collect::<String>());
}

#[test]
fn fibonacci() {
    let (digits, _) = (0..1_000_000).fold((0u64, 1), |(a, b), _| (b, (a + b) % 10u64.pow(18)));
    assert_eq!(output("fibonacci.keya", b"", Tier::Jit), format!("{digits:018}\n").as_bytes());
}

#[test]
fn life() {
    let squares = || (0..8i32).flat_map(|y| (0..8i32).map(move |x| (x, y)));
    let on_octagon = |&(x, y): &(i32, i32)| (2 * x - 7).abs() + (2 * y - 7).abs() == 8;
    let start: HashSet<_> = squares().filter(on_octagon).collect();
    let (mut board, mut expected) = (start.clone(), String::new());
    for _ in 0..10 {
        for (x, y) in squares() {
            expected += if board.contains(&(x, y)) { "#" } else { "." };
            expected += if x == 7 { "\n" } else { "" };
        }
        expected += "\n";
        let lives = |&(x, y): &(i32, i32)| {
            let near =
                board.iter().filter(|(a, b)| (a - x).abs() <= 1 && (b - y).abs() <= 1).count();
            near == 3 || near == 4 && board.contains(&(x, y))
        };
        board = squares().filter(lives).collect();
    }
    // The period divides the 63,000 generations that are left out here after each picture.
    assert_eq!(board, start);
    assert_eq!(String::from_utf8(output("life.keya", b"", Tier::Jit)).unwrap(), expected);
}
