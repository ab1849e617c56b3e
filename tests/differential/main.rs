//! Every tier must do exactly what the stepper does: output, memory, pointer, steps and error.
//!
//! `KEYA_CASES` and `KEYA_SEED` make the search longer, or start it elsewhere.

mod c;
mod compare;
mod generate;
#[path = "../support/installed.rs"]
mod installed;
mod timeline;

use std::panic::AssertUnwindSafe;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// The cases of so many seeds, each with its seed and a further random number.
fn cases(count: u64) -> impl Iterator<Item = (u64, generate::Case, u64)> {
    let first = setting("KEYA_SEED", 0);
    (first..first + count).map(|seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        (seed, generate::case(&mut |sides| rng.u32(..sides as u32) as usize), rng.u64(..))
    })
}

fn case_count() -> u64 {
    setting("KEYA_CASES", 4000)
}

#[test]
fn random_programs_end_alike_in_every_tier() {
    let (count, mut ended, mut faulted) = (case_count(), 0, 0);
    for (seed, case, cut) in cases(count) {
        let ending = std::panic::catch_unwind(AssertUnwindSafe(|| compare::check(&case, cut)));
        let ending = ending.unwrap_or_else(|_| panic!("KEYA_SEED={seed}: {}", case.source));
        ended += u64::from(ending.error.is_none());
        faulted += u64::from(ending.error.is_some() && !ending.is_cut_short);
    }
    // Endless programs exercise only the metered code, so they must not crowd out the others.
    assert!(ended > count / 5 && faulted > count / 10, "{ended} ended and {faulted} faulted");
}
