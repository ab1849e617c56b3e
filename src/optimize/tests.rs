//! What the passes make of small loops. That each rewrite is right is the differential test's job.

use super::ir::{Seen, print};
use super::{Profile, Settings, Target, optimize};
use crate::options::Options;
use crate::syntax::{Language, Program};

fn ir_with(source: &str, adjust: impl FnOnce(&mut Settings, &mut Profile)) -> Vec<String> {
    let (program, options) = (Program::parse(source, Language::Keya).unwrap(), Options::new());
    let layout = options.layout_for(Language::Keya).unwrap();
    let mut settings = Settings::new(&options, &layout, Target::Bytecode);
    let seen = vec![Seen::default(); program.loop_count()];
    let mut profile = Profile { seen, ..Profile::default() };
    adjust(&mut settings, &mut profile);
    print(&optimize(&program, 0, &settings, &profile).nodes)
        .into_iter()
        .map(|line| line.1)
        .collect()
}

fn ir(source: &str) -> Vec<String> {
    ir_with(source, |_, _| {})
}

fn metered(source: &str) -> Vec<String> {
    ir_with(source, |settings, _| settings.metered = true)
}

fn has(source: &str, text: &str) -> bool {
    ir(source).iter().any(|line| line.contains(text))
}

#[test]
fn moves_become_offsets_and_copies_become_stores() {
    assert_eq!(
        ir("[6++_4.]"),
        ["guard ..[21]", "while [0]", "  [1] = [1] + 2, [21] = [1] + 2", "  write [0]"]
    );
}

#[test]
fn a_multiply_with_an_odd_step_uses_the_inverse() {
    assert_eq!(ir("[---2+8]"), ["guard ..[20]", "[0] = 0, [20] = -85*[0] + [20]"]);
}

#[test]
fn an_even_step_stays_a_loop() {
    assert_eq!(ir("[--]"), ["while [0]", "  [0] = [0] - 2"]);
}

#[test]
fn nested_counting_loops_become_a_product() {
    let source = "[-6[-6+6+44]66[-44+66]444]";
    assert!(has(source, "mul(") && !has(source, "while"), "{:#?}", ir(source));
}

#[test]
fn a_scan_is_checked_only_where_it_stops() {
    assert_eq!(ir("[88]"), ["scan [0] by -40", "guard [0].."]);
}

#[test]
fn a_walk_checks_its_trailing_side_once() {
    let expected = [
        "while [0]",
        "  first time: guard [-3]..",
        "  guard ..[2]",
        "  [-3] = [-3] + 1, [2] = [2] + 1",
        "  move 1",
    ];
    assert_eq!(ir("[444+66666+4]"), expected);
}

#[test]
fn known_values_remove_loops_and_tests() {
    assert_eq!(
        ir("[6[-][.]++[.[-]]4,]"),
        ["guard ..[1]", "while [0]", "  [1] = 2", "  write [1]", "  [1] = 0", "  read [0]"]
    );
}

#[test]
fn a_store_that_is_overwritten_unseen_is_dropped() {
    assert_eq!(ir("[6+++4.6[-]4]"), ["guard ..[1]", "while [0]", "  write [0]", "  [1] = 0"]);
}

#[test]
fn a_branch_becomes_a_gate_only_in_machine_code() {
    assert_eq!(ir("[6+4[-]]"), ["guard ..[1]", "if [0]", "  [0] = 0, [1] = [1] + 1"]);
    assert_eq!(
        ir_with("[6+4[-]]", |settings, _| settings.target = Target::MachineCode)[1],
        "[0] = 0, [1] = [1] + gate([0], 1)"
    );
}

#[test]
fn a_cascade_becomes_a_minimum() {
    let expected = "[0] = [0] - min([0], 3), [1] = [1] + min([0], 3)";
    assert_eq!(ir("[-6+4[-6+4[-6+4[.]]]]")[1], expected);
}

#[test]
fn division_is_found_however_it_is_spelled() {
    for source in [
        "[-6-[6+66]6[+[-4+6]6+66]44444]",
        "[-66+4-[666]6[[4+6-]6+66]44444]",
        "[-2+2-_22[-]+8[2-8[-]]2[-88++++++++++8[-]6+4222]8888]",
    ] {
        assert!(has(source, "div("), "{:#?}", ir(source));
    }
}

#[test]
fn a_comparison_skips_to_the_smaller_count() {
    assert!(has("[-6[-6+6+44]66[-44+66]+4[[-]4-66-4]6[-444[-]666]444]", "min("));
}

#[test]
fn a_search_for_a_marker_seeks_unless_it_changes_what_it_passes() {
    assert!(has("[--66++]", "seek [0] by 2, carrying 2"));
    assert!(!has("[-6++]", "seek") && !has("[-66+-4+]", "seek"));
}

#[test]
fn a_fenced_loop_is_checked_only_once_entered() {
    let source = "[6[-44+66]4,]";
    assert_eq!(ir(source)[0], "guard [-1]..[1]");
    let fenced = ir_with(source, |_, profile| profile.fenced.extend([1]));
    assert_eq!(fenced[..4], ["guard ..[1]", "while [0]", "  if [1]", "    guard [-1].."]);
}

#[test]
fn a_metered_multiply_is_charged_by_its_trips() {
    assert_eq!(ir_with("[-6++4]", |settings, _| settings.metered = true)[1], "spend 0 + 6*([0])");
}

#[test]
fn a_metered_loop_is_folded_if_its_later_iterations_cost_the_same() {
    let metered = |source| ir_with(source, |settings, _| settings.metered = true);
    assert_eq!(metered("[6[-]4-]")[1..3], ["if [0]", "  spend 5 + 2*([1]) + 5*([0] - 1)"]);
    assert_eq!(metered("[6>6[-6+4]44-]")[1], "while [0]");
}
