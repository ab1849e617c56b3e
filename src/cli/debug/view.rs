//! The debugger's screen. Nothing is shown by colour alone, so it works without.

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Clear, Paragraph};

use super::app::{App, Mode, Pane, Status};
use super::{memory_pane, source_pane};
use crate::cli::explain::place;
use crate::cli::message::{escape, grouped};

const KEYS: [(&str, &str, &str); 13] = [
    ("?", "keys", "show this"),
    ("q", "quit", "quit"),
    ("s", "step", "make one step (also Space)"),
    ("u", "back", "take one step back (also Backspace)"),
    ("c", "run", "continue at full speed"),
    ("p", "pause", "pause (also Space and Esc)"),
    ("o", "out", "run to the end of this loop"),
    ("a", "animate", "animate; + and - set the speed"),
    ("b", "break", "set or clear a breakpoint on the selected command"),
    ("w", "watch", "stop when the selected cell changes, or no longer"),
    ("v", "view", "show cells as decimal, hex or characters"),
    ("Tab", "pane", "go between the source and memory"),
    ("arrows", "select", "select a command or a cell"),
];

pub fn draw(frame: &mut Frame<'_>, app: &App<'_>) {
    let area = frame.area();
    if area.width < 24 || area.height < 9 {
        let lines = vec![Line::from("window too small"), Line::from("q quits"), status(app)];
        return frame.render_widget(Paragraph::new(lines), area);
    }
    let output_height = (area.height / 5).clamp(3, 10);
    let rows = [
        Constraint::Fill(1),
        Constraint::Length(output_height),
        Constraint::Length(1),
        Constraint::Length(1),
    ];
    let [panes, output, status_line, key_line] = Layout::vertical(rows).areas(area);
    let halves = [Constraint::Fill(1); 2];
    let [source, memory] =
        if area.width >= 72 { Layout::horizontal(halves) } else { Layout::vertical(halves) }
            .areas(panes);

    let position =
        app.positions.get(app.session.command()).map_or(String::new(), |at| format!(":{at}"));
    let title = format!("{}{position}", escape(&app.source.name));
    pane(frame, source, &title, app.focus == Pane::Source, |inner| source_pane::lines(app, inner));
    let title =
        format!("pointer: {}", place(app.session.now.pointer, app.session.machine.memory.layout()));
    pane(frame, memory, &title, app.focus == Pane::Memory, |inner| memory_pane::lines(app, inner));
    pane(frame, output, "output", false, |inner| output_lines(app, inner));
    frame.render_widget(status(app), status_line);
    frame.render_widget(keys(app, area.width.into()), key_line);
    if app.shows_help {
        let popup =
            area.centered(Constraint::Length(62), Constraint::Length(KEYS.len() as u16 + 2));
        frame.render_widget(Clear, popup);
        let line = |(key, _, meaning): (&str, &str, &'static str)| {
            Line::from(vec![format!(" {key:<8}").bold(), meaning.into()])
        };
        pane(frame, popup, "keys", true, |_| KEYS.map(line).to_vec());
    }
}

fn pane(
    frame: &mut Frame<'_>,
    area: Rect,
    title: &str,
    has_focus: bool,
    lines: impl FnOnce(Rect) -> Vec<Line<'static>>,
) {
    let border = if has_focus { Style::new().cyan().bold() } else { Style::new().dim() };
    let block =
        Block::bordered().border_style(border).title(Span::from(format!(" {title} ")).not_dim());
    let lines = lines(block.inner(area));
    frame.render_widget(Paragraph::new(lines).block(block), area);
}

/// The first of `visible` things to show so that `wanted` is among them. It moves by half a screen
/// at a time, so the picture holds still while the run stays near.
pub fn scroll(wanted: i64, visible: i64, total: i64) -> i64 {
    let half = (visible / 2).max(1);
    ((wanted - visible / 4) / half * half).min(total - visible).max(0)
}

fn output_lines(app: &App<'_>, area: Rect) -> Vec<Line<'static>> {
    let (output, width) = (&app.session.output, usize::from(area.width).max(1));
    let tail: Vec<u8> =
        output.range(output.len().saturating_sub(4 * area.area() as usize)..).copied().collect();
    let mut lines: Vec<Line<'static>> = Vec::new();
    for line in String::from_utf8_lossy(&tail).lines() {
        let characters: Vec<char> = escape(line).chars().collect();
        lines.extend(characters.chunks(width).map(|part| Line::from(String::from_iter(part))));
        lines.extend(characters.is_empty().then(Line::default));
    }
    lines.split_off(lines.len().saturating_sub(area.height.into()))
}

fn status(app: &App<'_>) -> Line<'static> {
    let state = match (&app.mode, &app.status) {
        (Mode::Typing { line, .. }, _) => format!("input: {}▏", escape(line)).yellow().bold(),
        (Mode::Running { .. }, _) => "running".green(),
        (Mode::Animating, _) => {
            format!("animating at {} steps a second", grouped(app.steps_per_second().into()))
                .green()
        }
        (Mode::Paused, Status::Plain(text)) => text.clone().into(),
        (Mode::Paused, Status::Fault(text)) => text.clone().red().bold(),
    };
    Line::from(vec![format!(" step {}  ", grouped(app.session.now.steps)).bold(), state])
}

/// As many of the keys as fit.
fn keys(app: &App<'_>, width: usize) -> Line<'static> {
    const TYPING: [(&str, &str, &str); 3] =
        [("Enter", "send the line", ""), ("Ctrl-D", "end of input", ""), ("Esc", "pause", "")];
    let keys: &[(&str, &str, &str)] =
        if matches!(app.mode, Mode::Typing { .. }) { &TYPING } else { &KEYS };
    let mut used = 0;
    let fitting = keys.iter().take_while(|(key, name, _)| {
        used += key.len() + name.len() + 2;
        used <= width
    });
    fitting
        .flat_map(|(key, name, _)| [format!(" {key}").bold(), format!(" {name}").dim()])
        .collect()
}
