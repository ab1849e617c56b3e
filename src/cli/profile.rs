//! `profile`: where a program's steps go.
//!
//! The run counts only each loop's iterations, which the fast tiers can do cheaply even for folded
//! loops. The rest follows: a loop is entered once for each iteration of the loop round it.

use std::fmt::Write;

use serde_json::json;

use super::args::ProfileArgs;
use super::message::{Message, grouped, shorten};
use super::run::{Mode, Run};
use super::source::Source;
use super::{Failure, Outcome, tell};
use crate::bytecode::Idiom;
use crate::syntax::{Command, Locator, LoopId};
use crate::{Position, Program, Vm};

const BAR_WIDTH: usize = 10;
const EXCERPT_LENGTH: usize = 28;

struct Row {
    position: Position,
    excerpt: String,
    counts: Counts,
    kind: &'static str,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    entries: u64,
    /// Those that were begun.
    iterations: u64,
    /// The loop's own brackets and commands, without its inner loops'.
    steps: u64,
}

pub fn main(args: &ProfileArgs) -> Outcome {
    let run = Run { source: &args.source, machine: &args.machine, execution: &args.execution };
    run.execute(Mode::Profiled, |source, vm| {
        let (steps, rows) =
            (vm.stats().steps.unwrap_or(0), rows(source, vm, args.execution.no_opt));
        tell(&table(steps, &rows[..rows.len().min(args.top)]));
        let Some(path) = &args.json else { return Ok(()) };
        std::fs::write(path, format!("{:#}\n", to_json(steps, &rows))).map_err(|error| {
            Message::error(format_args!("cannot write {}: {error}", path.display())).show();
            Failure::Fault
        })
    })
}

/// The loops that ran, hottest first.
fn rows(source: &Source, vm: &Vm<'_>, is_stepped: bool) -> Vec<Row> {
    let program = &source.program;
    let row_step = vm.machine.memory.layout().row_step();
    let mut locator = Locator::new(program.text());
    let opens = program
        .commands()
        .iter()
        .zip(program.spans())
        .filter(|(command, _)| **command == Command::Open);
    let counts = count(program, &vm.machine.iterations, vm.command());
    let mut is_compiled = vec![false; program.loop_count()];
    let mut rows = Vec::new();
    for (id, ((_, span), counts)) in (0..).zip(opens.zip(counts)) {
        let is_in_compiled = program.parent(id).is_some_and(|parent| is_compiled[parent as usize]);
        is_compiled[id as usize] = is_in_compiled || vm.has_compiled(id);
        if counts.entries == 0 {
            continue;
        }
        let kind = match Idiom::of(program, id, row_step).filter(|_| !is_stepped) {
            Some(Idiom::Multiply { targets, .. }) if targets.is_empty() => "clear",
            Some(Idiom::Multiply { .. }) => "multiply",
            Some(Idiom::Scan { .. }) => "scan",
            None if is_compiled[id as usize] => "compiled",
            None => "interpreted",
        };
        rows.push(Row {
            position: locator.locate(span.start),
            excerpt: excerpt(program, id),
            counts,
            kind,
        });
    }
    rows.sort_by_key(|row| std::cmp::Reverse(row.counts.steps));
    rows
}

fn count(program: &Program, completed: &[u64], stop: usize) -> Vec<Counts> {
    // A run that stopped early is part of the way through one more iteration of each open loop.
    let mut counts = vec![Counts::default(); program.loop_count()];
    let mut open: Vec<LoopId> = Vec::new();
    let mut next_loop: LoopId = 0;
    for (index, &command) in program.commands().iter().enumerate() {
        let runs = match open.last() {
            Some(&id) => {
                let span = program.loop_span(id);
                completed[id as usize] + u64::from(index < stop && stop <= span.close as usize)
            }
            None => u64::from(index < stop),
        };
        if command == Command::Open {
            let is_unfinished = index < stop && stop <= program.loop_span(next_loop).close as usize;
            let iterations = completed[next_loop as usize] + u64::from(is_unfinished);
            counts[next_loop as usize] = Counts { entries: runs, iterations, steps: 0 };
            open.push(next_loop);
            next_loop += 1;
        }
        open.last().into_iter().for_each(|&id| counts[id as usize].steps += runs);
        if command == Command::Close {
            open.pop();
        }
    }
    counts
}

/// The loop's commands, without comments.
fn excerpt(program: &Program, id: LoopId) -> String {
    let (language, span) = (program.language(), program.loop_span(id));
    let words = program.commands()[span.open as usize..=span.close as usize].iter();
    let separator = if language.spell(Command::Open).len() > 1 { " " } else { "" };
    let text = words.flat_map(|&command| separator.chars().chain(language.spell(command).chars()));
    shorten(text.skip(separator.len()), EXCERPT_LENGTH)
}

fn table(steps: u64, rows: &[Row]) -> String {
    let mut text = format!("steps: {}\n", grouped(steps));
    if rows.is_empty() {
        return text;
    }
    let mut lines =
        vec![["share", "loop", "entries", "iterations", "ran as", "source"].map(String::from)];
    lines.extend(rows.iter().map(|row| {
        let share = row.counts.steps as f64 / steps.max(1) as f64;
        let bar = "█".repeat((share.min(1.0) * BAR_WIDTH as f64).round() as usize);
        [
            format!("{:5.1}% {bar:·<BAR_WIDTH$}", 100.0 * share),
            row.position.to_string(),
            grouped(row.counts.entries),
            grouped(row.counts.iterations),
            row.kind.to_owned(),
            row.excerpt.clone(),
        ]
    }));
    let [a, b, c, d, e] = std::array::from_fn(|at| {
        lines.iter().map(|line| line[at].chars().count()).max().unwrap_or(0)
    });
    for [share, position, entries, iterations, kind, source] in &lines {
        let _ = writeln!(
            text,
            "{share:<a$}  {position:<b$}  {entries:>c$}  {iterations:>d$}  {kind:<e$}  {source}"
        );
    }
    text
}

fn to_json(steps: u64, rows: &[Row]) -> serde_json::Value {
    let loops = rows.iter().map(|row| {
        json!({
            "line": row.position.line,
            "column": row.position.column,
            "excerpt": row.excerpt,
            "entries": row.counts.entries,
            "iterations": row.counts.iterations,
            "steps": row.counts.steps,
            "share": row.counts.steps as f64 / steps.max(1) as f64,
            "kind": row.kind,
        })
    });
    json!({ "steps": steps, "loops": loops.collect::<Vec<_>>() })
}
