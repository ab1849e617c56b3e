//! Sizes and shapes that random programs are too small to reach.

use std::io::{empty, sink};

use keya_jit::{CellSize, Language, Options, Program, RunError, SourceErrorKind, Stats, Vm};

use super::{keya, tiers};

const HAS_JIT: bool = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));

/// Checks every tier against the stepper, and returns the stats of compiling on arrival.
fn assert_tiers_agree(source: &str, options: &Options) -> Stats {
    let program = keya(source);
    let endings = tiers(options).map(|options| {
        let (mut vm, mut output) = (Vm::new(&program, &options).unwrap(), Vec::new());
        let error = vm.run(empty(), &mut output).err().map(|error| error.to_string());
        (
            (error, output, vm.pointer(), vm.cells().collect::<Vec<_>>(), vm.stats().steps),
            vm.stats().clone(),
        )
    });
    assert!(endings.iter().all(|ending| ending.0 == endings[0].0), "{:.200}", source);
    endings[4].1.clone()
}

#[test]
fn offsets_and_constants_that_fit_no_instruction() {
    for cell in [CellSize::Bits8, CellSize::Bits16, CellSize::Bits32] {
        for distance in
            [31, 32, 64, 127, 128, 129, 255, 256, 257, 1023, 1024, 4095, 4096, 5000, 70_000]
        {
            let [right, left, more] = ["6", "4", "+"].map(|command| command.repeat(distance));
            let source = format!(
                "22+++[{right}{more}.[-{left}{left}{more}{right}{right}]{left}_2.8-]+[{right}]{left}[.{left}]+[_2]"
            );
            let options = Options::new().cell(cell).grid(100_000, 9);
            // The stepper would need too long for the largest multiplies.
            let options = options.max_steps(3_000_000);
            assert_tiers_agree(&source, &options);
            assert_tiers_agree(
                &format!("22+++[{right}{more}.>{left}{left}{more}^{right}-]+[_2]"),
                &Options::new().cell(cell).grid(100_000, 9),
            );
        }
    }
}

#[test]
fn moves_of_more_than_32_bits_come_back() {
    let source = format!("++[{0}{1}-{0}{1}.]{0}+", "2".repeat(9), "8".repeat(9));
    assert_tiers_agree(&source, &Options::new().grid(1 << 29, 2));
    assert_tiers_agree("+[6_4-]", &Options::new().grid(1 << 30, 1));
}

#[test]
fn a_hot_loop_with_megabytes_of_code() {
    let source = format!("+++[{}-]", "6+.[6+.4[-]]4".repeat(40_000));
    let stats = assert_tiers_agree(&source, &Options::new());
    assert_eq!(stats.compiled_loops, usize::from(HAS_JIT));
}

#[test]
fn hot_loops_nested_to_the_limit() {
    let source = format!("+++[6{}{}4-]", "+[-6".repeat(99_999), "4]".repeat(99_999));
    assert_tiers_agree(&source, &Options::new().grid(400, 400));
    let error = Program::parse("[".repeat(100_001), Language::Keya).unwrap_err();
    assert_eq!((error.kind, error.position.column), (SourceErrorKind::TooDeep, 100_001));
}

#[test]
fn a_scan_that_turns_out_long_is_compiled_again() {
    // A trail grows by a cell in each of 3,000 rounds, and is scanned both ways.
    let source = format!("{}[-66[6]+[4]4]", "+".repeat(3000));
    for options in [Options::new(), Options::new().max_steps(u64::MAX)] {
        let stats = assert_tiers_agree(&source, &options.grid(100, 100).cell(CellSize::Bits16));
        assert_eq!(stats.compiled_loops > 1, HAS_JIT);
    }
}

#[test]
fn a_harmless_miss_at_the_edge_is_compiled_away() {
    let stats = assert_tiers_agree("-[6-[6[-444+666]4-]4-]", &Options::new());
    assert_eq!((2..5).contains(&stats.compiled_loops), HAS_JIT, "{stats:?}");
}

#[test]
fn resets_do_not_clear_a_whole_huge_grid() {
    // Clearing the gigabyte each time would take hours.
    let (program, input) = (keya(",[22+.r,]"), vec![1; 100_000]);
    for options in tiers(&Options::new().grid(1 << 10, 1 << 20).eof(keya_jit::Eof::Zero)) {
        let mut output = Vec::new();
        program.run(&options, &input[..], &mut output).unwrap();
        assert!(output == input);
    }
}

#[test]
fn steps_are_exact_beyond_32_bits() {
    let program = keya("+[6-[-6+4]4-]4+");
    for options in &tiers(&Options::new().cell(CellSize::Bits32).max_steps(u64::MAX))[1..] {
        let mut vm = Vm::new(&program, options).unwrap();
        assert!(matches!(vm.run(empty(), sink()), Err(RunError::Fault { cell: -1, .. })));
        assert_eq!(vm.stats().steps, Some(5 * u64::from(u32::MAX) + 9));
    }
}

#[test]
fn past_the_code_budget_the_interpreter_carries_on() {
    let stats = assert_tiers_agree(&"++[.-]".repeat(17_000), &Options::new());
    assert_eq!(stats.compiled_loops, if HAS_JIT { (64 << 20) / 4096 } else { 0 });
}
