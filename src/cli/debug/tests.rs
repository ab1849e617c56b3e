use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::app::{App, Status};
use super::session::{HISTORY, Session};
use crate::cli::source::{Source, Text};
use crate::{Language, Options};

fn source(code: &str, language: Language) -> Source {
    Text::from_code(code.as_ref(), Some(language)).parse().unwrap()
}

fn start<'a>(source: &'a Source, input: Option<&[u8]>) -> App<'a> {
    let options = Options::new();
    let memory = options.machine_for(&source.program).unwrap();
    App::new(source, Session::new(&source.program, options, memory, input.map(Vec::from)))
}

/// Types the keys, letting the program run to a stop after each.
fn press(app: &mut App<'_>, keys: &str) {
    for key in keys.chars() {
        app.press(match key {
            '\n' => KeyCode::Enter.into(),
            '\t' => KeyCode::Tab.into(),
            '→' => KeyCode::Right.into(),
            '↓' => KeyCode::Down.into(),
            '↑' => KeyCode::Up.into(),
            '\u{4}' => KeyEvent::new(KeyCode::Char('d'), KeyModifiers::CONTROL),
            _ => KeyCode::Char(key).into(),
        });
        while app.tick_interval().is_some() {
            app.tick();
        }
    }
}

fn screen(app: &App<'_>, width: u16, height: u16) -> String {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    terminal.draw(|frame| super::view::draw(frame, app)).unwrap();
    terminal.backend().to_string()
}

fn state(app: &App<'_>) -> (usize, i64, Vec<(i64, u64)>, Vec<u8>) {
    let session = &app.session;
    (
        session.command(),
        session.now.pointer,
        session.machine.memory.used_cells().collect(),
        session.output.clone().into(),
    )
}

#[test]
fn stepping_back_retraces_every_kind_of_step() {
    let source = source(",>_2+.[6,.4[-]]r+.,.", Language::Keya);
    let mut app = start(&source, Some(b"\x02b"));
    let mut states = Vec::new();
    while !app.session.now.stepper.is_finished() {
        states.push(state(&app));
        press(&mut app, "s");
    }
    for expected in states.iter().rev() {
        press(&mut app, "u");
        assert_eq!(state(&app), *expected);
    }
    press(&mut app, "c");
    assert_eq!(state(&app).3, b"\x03b\x01\xff");
}

#[test]
fn stops_at_breakpoints_watches_and_the_end_of_a_loop() {
    let source = source("+++\n! note\n[6++4-]\n6.", Language::Keya);
    let mut app = start(&source, None);
    press(&mut app, "↓↓↑→→bc");
    assert_eq!(app.session.command(), 5);
    press(&mut app, "b\twc");
    assert_eq!(app.status, Status::Plain("watch: row 0, column 1 went from 0 to 1".into()));
    press(&mut app, "wo");
    assert_eq!(state(&app), (10, 0, vec![(1, 6)], vec![]));
}

#[test]
fn asks_for_input_and_replays_it_after_stepping_back() {
    let source = source(",.,.,.", Language::Keya);
    let mut app = start(&source, None);
    press(&mut app, "cq");
    insta::assert_snapshot!("typing", screen(&app, 50, 14));
    press(&mut app, "\n\u{4}uuuuuuc");
    assert_eq!(state(&app).3, b"q\n\xff");
}

#[test]
fn a_fault_stops_on_its_command() {
    let source = source("++++++++[6++++++++4-] ! 64\n6+.>_\n88 +", Language::Keya);
    let mut app = start(&source, None);
    press(&mut app, "c");
    insta::assert_snapshot!("fault", screen(&app, 80, 14));
    press(&mut app, "uuv");
    insta::assert_snapshot!("before_the_fault", screen(&app, 80, 14));
}

#[test]
fn a_tape_scrolls_both_ways() {
    let source = source(&format!("{}+{}+", "<".repeat(90), ">".repeat(300)), Language::Brainfuck);
    let mut app = start(&source, None);
    while !app.session.now.stepper.is_finished() {
        press(&mut app, "s");
        assert!(screen(&app, 80, 13).contains('['), "at {}", app.session.now.pointer);
    }
    insta::assert_snapshot!("tape", screen(&app, 80, 13));
}

#[test]
fn draws_at_every_size_without_raw_control_characters() {
    let source = source("\u{1b}[2J]\r\n世界\t+++.\r8+", Language::Keya);
    let mut app = start(&source, None);
    for keys in ["", "c", "?"] {
        press(&mut app, keys);
        for (width, height) in
            (1..80).step_by(3).flat_map(|width| (0..18).map(move |height| (width, height)))
        {
            assert!(!screen(&app, width, height).contains(['\u{1b}', '\u{3}']));
        }
    }
}

#[test]
fn history_is_bounded() {
    let source = source("+[6+4]", Language::Keya);
    let mut app = start(&source, None);
    (0..2 * HISTORY).for_each(|_| app.session.step().unwrap());
    let remembered = std::iter::from_fn(|| app.session.step_back().then_some(())).count();
    assert!((HISTORY / 2..=HISTORY).contains(&remembered), "{remembered}");
}
