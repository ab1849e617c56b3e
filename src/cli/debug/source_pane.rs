//! The source, with the next command lit.

use ratatui::layout::Rect;
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};

use super::app::{App, Status};
use super::view::scroll;
use crate::cli::message::is_unsafe;

pub fn lines(app: &App<'_>, area: Rect) -> Vec<Line<'static>> {
    let (text, selected) = (app.source.program.text(), app.selected_command());
    let (Some(span), Some(position)) = (app.spans.get(selected), app.positions.get(selected))
    else {
        return vec![Line::from("no commands".dim())];
    };
    let top = scroll(position.line as i64 - 1, area.height.into(), i64::MAX) as usize + 1;
    let digits = (top + usize::from(area.height)).to_string().len();
    let width = usize::from(area.width).saturating_sub(digits + 2).max(1);
    let left = if position.column <= width {
        0
    } else {
        scroll(position.column as i64 - 1, width as i64, i64::MAX) as usize
    };

    let mut start = (top..position.line).fold(line_start(text, span.start), |start, _| {
        line_start(text, start - if text[..start].ends_with("\r\n") { 2 } else { 1 })
    });
    let mut lines = Vec::new();
    for number in (top..).take(area.height.into()) {
        let Some(rest) = text.get(start..).filter(|rest| !rest.is_empty()) else { break };
        let line = &rest[..rest.find(['\n', '\r']).unwrap_or(rest.len())];
        let is_here =
            |command: &usize| app.positions.get(*command).is_some_and(|at| at.line == number);
        let mark = if is_here(&app.session.command()) {
            "▶".bold()
        } else if app.breakpoints.iter().any(is_here) {
            "●".red()
        } else {
            " ".into()
        };
        let characters = line.char_indices().skip(left).take(width).map(|(offset, character)| {
            let shown = if character == '\t' {
                ' '
            } else if is_unsafe(character) {
                '�'
            } else {
                character
            };
            Span::styled(shown.to_string(), style(app, start + offset))
        });
        lines.push(
            [format!("{number:>digits$}").dim(), mark, " ".into()]
                .into_iter()
                .chain(characters)
                .collect(),
        );
        start += line.len() + if rest[line.len()..].starts_with("\r\n") { 2 } else { 1 };
    }
    lines
}

fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind(['\n', '\r']).map_or(0, |end| end + 1)
}

fn style(app: &App<'_>, offset: usize) -> Style {
    let command = app.spans.partition_point(|span| span.end <= offset);
    if !app.spans.get(command).is_some_and(|span| span.contains(&offset)) {
        return Style::new().dim();
    }
    let mut style = Style::new();
    if app.breakpoints.contains(&command) {
        style = style.red().bold();
    }
    if command == app.session.command() {
        style = if matches!(app.status, Status::Fault(_)) { style.red() } else { style.yellow() }
            .reversed();
    }
    if app.source_cursor.is_some() && command == app.selected_command() {
        style = style.cyan().underlined().reversed();
    }
    style
}
