//! The source reader: no bytes make it panic, and how a text is saved changes nothing.

#![no_main]

use std::io::empty;

use keya_jit::{Language, Options, Program};

/// The error with its position, or else what the first steps do.
fn meaning(source: &[u8], language: Language) -> String {
    let mut output = Vec::new();
    let options = if language == Language::Keya { Options::new() } else { Options::new().tape(30) };
    let ending = Program::parse(source, language).map(|program| {
        program.run(&options.max_steps(300), empty(), &mut output).map(|stats| stats.steps)
    });
    format!("{ending:?} {output:?}")
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let languages =
        [Language::Keya, Language::Brainfuck, Language::Codersbay, Language::YawaScript];
    let language = languages[bytes.len() % 4];
    meaning(bytes, Language::guess(bytes));
    meaning(bytes, language);

    // A zero after the mark would make it the mark of UTF-32.
    let text = format!("\u{feff}{}", String::from_utf8_lossy(bytes).trim_start_matches('\0'));
    let expected = meaning(text.as_bytes(), language);
    let unix = text.replace("\r\n", "\n").replace('\r', "\n");
    for saved in [
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ] {
        let saved: Vec<u8> = saved;
        assert_eq!(meaning(&saved, language), expected);
    }
    assert_eq!(
        meaning(unix.replace('\n', "\r").as_bytes(), language),
        meaning(unix.as_bytes(), language)
    );
});
