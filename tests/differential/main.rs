//! Every tier must do exactly what the stepper does: output, memory, pointer, steps and error.
//!
//! `KEYA_CASES` and `KEYA_SEED` make the search longer, or start it elsewhere.

mod compare;
mod generate;

use std::panic::AssertUnwindSafe;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

#[test]
fn random_programs_end_alike_in_every_tier() {
    let (first, cases) = (setting("KEYA_SEED", 0), setting("KEYA_CASES", 4000));
    let (mut ended, mut faulted) = (0, 0);
    for seed in first..first + cases {
        let mut rng = fastrand::Rng::with_seed(seed);
        let case = generate::case(&mut |sides| rng.u32(..sides as u32) as usize);
        let ending =
            std::panic::catch_unwind(AssertUnwindSafe(|| compare::check(&case, rng.u64(..))));
        let ending = ending.unwrap_or_else(|_| panic!("KEYA_SEED={seed}: {}", case.source));
        ended += u64::from(ending.error.is_none());
        faulted += u64::from(ending.error.is_some() && !ending.is_cut_short);
    }
    // Endless programs exercise only the metered code, so they must not crowd out the others.
    assert!(ended > cases / 5 && faulted > cases / 10, "{ended} ended and {faulted} faulted");
}
