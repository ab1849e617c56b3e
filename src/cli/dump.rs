//! `--dump`: a picture of the used part of memory.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::explain::place;
use crate::machine::Memory;

const TAPE_COLUMNS: i64 = 10;
/// The most rows and columns in a picture.
const MAX_ROWS: usize = 64;
const MAX_COLUMNS: usize = 32;
/// A run of more empty rows or columns than this is left out.
const MAX_GAP: i64 = 8;

pub fn draw(memory: &Memory, pointer: i64) -> String {
    let layout = memory.layout();
    let width = layout.columns.unwrap_or(TAPE_COLUMNS);
    let is_inside = layout.cells.contains(&pointer);
    let (mut rows, mut columns, mut hidden) = (BTreeSet::new(), BTreeSet::new(), 0u64);
    let mut digits = 1;
    let current = memory.get(pointer).map(|value| (pointer, value));
    for (cell, value) in current.into_iter().chain(memory.used_cells()) {
        let (row, column) = (cell.div_euclid(width), cell.rem_euclid(width));
        let fits = |lines: &BTreeSet<i64>, line: i64, most: usize| {
            lines.len() < most || lines.contains(&line)
        };
        if fits(&rows, row, MAX_ROWS) && fits(&columns, column, MAX_COLUMNS) {
            rows.insert(row);
            columns.insert(column);
            digits = digits.max(value.max(column as u64).to_string().len());
        } else {
            hidden += 1;
        }
    }

    let outside = if is_inside { "" } else { ", outside memory" };
    let mut text = format!("pointer: {}{outside}\n", place(pointer, layout));
    if rows.is_empty() {
        return text + "every cell is zero\n";
    }
    // A tape's rows are named by their first cell, to which the column is added.
    let name = |row: i64| (if layout.columns.is_some() { row } else { row * width }).to_string();
    let margin = rows.iter().map(|&row| name(row).len()).max().unwrap_or(0);
    let columns = with_gaps(&columns);
    let mut line = |label: &str, entry: &dyn Fn(i64) -> (String, bool)| {
        let mut line = format!("{label:>margin$} |");
        for column in &columns {
            let (entry, is_current) = column.map_or(("…".to_owned(), false), entry);
            let entry = if is_current { format!("[{entry}]") } else { format!("{entry} ") };
            let _ = write!(line, "{entry:>0$}", digits + 2);
        }
        let _ = writeln!(text, "{}", line.trim_end());
    };
    line("", &|column| (column.to_string(), false));
    for row in with_gaps(&rows) {
        match row {
            None => line("…", &|_| (String::new(), false)),
            Some(row) => line(&name(row), &|column| {
                let cell = row * width + column;
                (memory.get(cell).map_or(String::new(), |value| value.to_string()), cell == pointer)
            }),
        }
    }
    if hidden > 0 {
        let _ = writeln!(text, "and {hidden} more cells that are not zero");
    }
    text
}

/// The lines to draw, with short gaps filled in and `None` for each long one.
fn with_gaps(used: &BTreeSet<i64>) -> Vec<Option<i64>> {
    let mut lines = Vec::new();
    let mut next =
        used.first().map_or(0, |&first| if (0..=MAX_GAP).contains(&first) { 0 } else { first });
    for &line in used {
        match line - next {
            ..=MAX_GAP => lines.extend((next..=line).map(Some)),
            _ => lines.extend([None, Some(line)]),
        }
        next = line + 1;
    }
    lines
}
