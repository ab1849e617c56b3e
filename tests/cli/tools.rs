//! `profile`, `check`, `inspect`, `completions` and `man`.

use serde_json::{Value, json};

use super::{TIERS, run, run_file};

fn profile(args: &[&str]) -> Value {
    let file = tempfile::NamedTempFile::new().unwrap();
    run(&[&["profile", "--json", file.path().to_str().unwrap()], args].concat()).says("steps: ");
    serde_json::from_reader(file).unwrap()
}

fn columns(report: &Value, keys: &[&str]) -> Value {
    report["loops"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| keys.iter().map(|key| row[key].clone()).collect::<Value>())
        .collect()
}

#[test]
fn a_profile_counts_and_names_each_loop() {
    let report = profile(&["--jit-threshold", "0", "-e", "+++[6++[-6+4]6[6]4[-]44-]"]);
    assert_eq!(report["steps"], 88);
    let expected = json!([
        [8, 3, 6, 33, "multiply"],
        [4, 1, 3, 28, "compiled"],
        [19, 3, 6, 15, "clear"],
        [15, 3, 3, 9, "scan"]
    ]);
    assert_eq!(columns(&report, &["column", "entries", "iterations", "steps", "kind"]), expected);
}

#[test]
fn every_tier_gives_the_same_profile_however_the_run_ends() {
    let far_walks = "6-[-[->6+>6+44]66[4]6[6]4[-4+]6]";
    for args in [
        &["examples/sieve.keya"][..],
        &["-e", "+++[6-[6[-]+++[-6+4]4-]4-]"],
        &["--max-steps", "1234567", "examples/life.keya"],
        &["--grid", "3000x1", "-e", "+[[6]+[>6<-]+]"],
        &["--grid", "3000x1", "--max-steps", "90000", "-e", far_walks],
    ] {
        let reports = TIERS.map(|tier| {
            let report = profile(&[tier, args].concat());
            (
                report["steps"].clone(),
                columns(&report, &["line", "column", "entries", "iterations", "steps"]),
            )
        });
        assert!(reports.iter().all(|report| *report == reports[0]), "{args:?}");
    }
}

#[test]
fn check_reports_every_error_of_every_file() {
    run_file(&["check", "missing.b"], "a.bay", b"oliver mkie phil")
        .ends(2)
        .says("missing.b")
        .says("a.bay:1:1")
        .says("a.bay:1:8")
        .says("a.bay:1:13");
}

#[test]
fn check_warns_of_the_usual_traps_without_running() {
    for (code, position, warning) in [
        ("+. print the result", "1:5", "runs `r` `r`, and `r` resets the grid"),
        ("++ add 2", "1:8", "runs `2`"),
        ("well, then\n", "1:5", "runs `,`"),
        ("+.[6]88+", "1:8", "a certain fault"),
        (",[-]4+", "1:6", "a certain fault"),
        (",[6+4]", "1:2", "can never end"),
        (",[[-]+]", "1:2", "can never end"),
    ] {
        run(&["check", "-e", code])
            .ends(0)
            .prints("")
            .says(warning)
            .says(&format!("-e:{position}\n"));
    }
}

#[test]
fn check_is_quiet_about_what_may_be_right() {
    for code in [
        ",[4+6-]",
        ",[6]4+",
        ",[--]",
        ",[6<4]",
        ",[,]",
        ",[r]",
        "[.]",
        "+rr+ loop [-]",
        ",[6[4-6-]4]",
    ] {
        run(&["check", "-e", code]).is_quiet();
    }
    let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let paths: Vec<String> =
        examples.map(|entry| entry.unwrap().path().display().to_string()).collect();
    let programs = paths.iter().map(String::as_str).filter(|path| !path.ends_with(".rs"));
    run(&["check"].into_iter().chain(programs).collect::<Vec<_>>()).is_quiet();
}

#[test]
fn inspect_shows_each_stage_with_positions() {
    for (stage, expected) in
        [("ir", "while [0]"), ("bytecode", "open      move 0 -> "), ("asm", " ret")]
    {
        let finished = run(&["inspect", "--emit", stage, "-e", ",\n [.,]"]);
        assert!(
            finished.is_quiet().text().contains(expected) && finished.text().contains("\n2:2 "),
            "{}",
            finished.text()
        );
    }
}

#[test]
fn completions_and_the_man_page_know_the_options() {
    assert!(run(&["completions", "bash"]).is_quiet().text().contains("--jit-threshold"));
    assert!(run(&["man"]).is_quiet().text().contains(r"\-\-jit\-threshold"));
}
