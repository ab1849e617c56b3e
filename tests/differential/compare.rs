//! Runs one case in every tier, and checks each against the stepper.

use keya_jit::{Language, Options, Program, RunError, Tier, Vm};

use super::generate::Case;

/// The stepper gives up on a program after this many steps.
const MAX_STEPS: u64 = 60_000;

#[derive(Debug, PartialEq)]
pub struct Ending {
    /// The error in full, with its position.
    pub error: Option<String>,
    pub output: Vec<u8>,
    pointer: i64,
    cells: Vec<(i64, u32)>,
    steps: Option<u64>,
    pub is_cut_short: bool,
}

pub fn run(program: &Program, options: &Options, input: &[u8]) -> Ending {
    let mut vm = Vm::new(program, options).unwrap();
    let mut output = Vec::new();
    let error = vm.run(input, &mut output).err();
    Ending {
        is_cut_short: matches!(error, Some(RunError::StepLimit { .. })),
        error: error.map(|error| format!("{error:?}")),
        output,
        pointer: vm.pointer(),
        cells: vm.cells().collect(),
        steps: vm.stats().steps,
    }
}

/// `cut` chooses a step at which to stop the run early. Returns how the whole run ended.
pub fn check(case: &Case, cut: u64) -> Ending {
    let program = Program::parse(&case.source, Language::Keya).unwrap();
    let stepped = |steps| {
        run(&program, &case.options.clone().tier(Tier::Stepper).max_steps(steps), &case.input)
    };
    let compare = |options: Options, expected: &Ending| {
        let tiers = [
            (Tier::Interpreter, u32::MAX),
            (Tier::Interpreter, 0),
            (Tier::Jit, 0),
            (Tier::Jit, 1),
            (Tier::Jit, 9),
        ];
        for (tier, threshold) in tiers {
            let options = options.clone().tier(tier).jit_threshold(threshold);
            let actual = run(&program, &options, &case.input);
            assert!(
                actual == *expected,
                "{}\n{:?}\n{options:?}\n{actual:?}\n{expected:?}",
                case.source,
                case.input
            );
        }
    };
    let whole = stepped(MAX_STEPS);
    compare(case.options.clone().max_steps(MAX_STEPS), &whole);
    let cut = cut % (whole.steps.unwrap() + 1);
    compare(case.options.clone().max_steps(cut), &stepped(cut));
    let whole = Ending { steps: None, ..whole };
    if !whole.is_cut_short {
        compare(case.options.clone(), &whole);
    }
    whole
}
