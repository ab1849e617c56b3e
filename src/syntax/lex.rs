//! Splits text into commands, one small lexer for each way of spelling them.

use std::ops::Range;

use super::{Command, Language};

/// A range of bytes in the decoded text.
pub(crate) type Span = Range<usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Command(Command),
    /// A word that is not one of the language's keywords.
    Unknown,
}

/// Compilers write long runs of one command, which are taken so many at a time.
const STRETCH: usize = 64;

type Symbols = [Option<Command>; 256];

const KEYA: Symbols = symbols(Language::Keya);
const BRAINFUCK: Symbols = symbols(Language::Brainfuck);

const fn symbols(language: Language) -> Symbols {
    let mut table = [None; 256];
    let mut index = 0;
    while index < language.spellings().len() {
        table[language.spellings()[index].as_bytes()[0] as usize] = Some(Command::ALL[index]);
        index += 1;
    }
    table
}

pub(crate) fn tokens(text: &str, language: Language) -> Tokens<'_> {
    let at = if text.starts_with("#!/") { line_end(text, 0) } else { 0 };
    Tokens { text, language, at }
}

/// The commands alone, or where the first unknown word is. Faster than [`tokens`].
pub(super) fn commands(text: &str, language: Language) -> Result<Vec<Command>, Span> {
    let tokens = tokens(text, language);
    let symbols = match language {
        Language::Keya => &KEYA,
        Language::Brainfuck => &BRAINFUCK,
        Language::Codersbay | Language::YawaScript => {
            return tokens
                .map(
                    |(token, span)| {
                        if let Token::Command(command) = token { Ok(command) } else { Err(span) }
                    },
                )
                .collect();
        }
    };
    let most = if text.is_ascii() { text.len() } else { text.bytes().filter(u8::is_ascii).count() };
    let (mut commands, mut length, mut at) = (vec![Command::Right; most + 1], 0, tokens.at);
    while at < text.len() {
        let rest = &text.as_bytes()[at..];
        let comment = memchr::memchr(b'!', if language == Language::Keya { rest } else { &[] });
        let code = &rest[..comment.unwrap_or(rest.len())];
        for stretch in code.chunks(STRETCH) {
            // With no early exit, this is one vector comparison.
            let is_run = stretch.iter().fold(true, |all, &byte| all & (byte == stretch[0]));
            if let Some(command) = symbols[usize::from(stretch[0])].filter(|_| is_run) {
                commands[length..][..stretch.len()].fill(command);
                length += stretch.len();
                continue;
            }
            for &byte in stretch {
                // Storing always, and counting only commands, leaves no branch to mispredict.
                let symbol = symbols[usize::from(byte)];
                commands[length] = symbol.unwrap_or(Command::Right);
                length += usize::from(symbol.is_some());
            }
        }
        at = line_end(text, at + code.len());
    }
    commands.truncate(length);
    Ok(commands)
}

pub(crate) struct Tokens<'a> {
    text: &'a str,
    language: Language,
    at: usize,
}

impl Iterator for Tokens<'_> {
    type Item = (Token, Span);

    #[inline(always)]
    fn next(&mut self) -> Option<(Token, Span)> {
        match self.language {
            Language::Keya => self.symbol(&KEYA),
            Language::Brainfuck => self.symbol(&BRAINFUCK),
            Language::Codersbay => self.separated_word(),
            Language::YawaScript => self.four_letters(),
        }
    }
}

impl Tokens<'_> {
    #[inline(always)]
    fn symbol(&mut self, symbols: &Symbols) -> Option<(Token, Span)> {
        loop {
            let byte = *self.text.as_bytes().get(self.at)?;
            self.at += 1;
            if let Some(command) = symbols[usize::from(byte)] {
                return Some((Token::Command(command), self.at - 1..self.at));
            }
            if byte == b'!' && self.language == Language::Keya {
                self.at = line_end(self.text, self.at);
            }
        }
    }

    fn separated_word(&mut self) -> Option<(Token, Span)> {
        let start = self.at + self.text[self.at..].find(|c: char| !is_blank(c))?;
        self.at = self.text[start..].find(is_blank).map_or(self.text.len(), |end| start + end);
        let word = &self.text[start..self.at];
        Some((self.keyword(|keyword| keyword.eq_ignore_ascii_case(word)), start..self.at))
    }

    fn four_letters(&mut self) -> Option<(Token, Span)> {
        let base = self.at;
        let letters = self.text[base..].char_indices().filter(|&(_, c)| !is_blank(c));
        let (mut word, mut start) = (['\0'; 4], None);
        for (slot, (offset, letter)) in word.iter_mut().zip(letters) {
            *slot = letter;
            start.get_or_insert(base + offset);
            self.at = base + offset + letter.len_utf8();
        }
        Some((self.keyword(|keyword| keyword.chars().eq(word)), start?..self.at))
    }

    fn keyword(&self, matches: impl Fn(&str) -> bool) -> Token {
        let found = self.language.spellings().iter().position(|keyword| matches(keyword));
        found.map_or(Token::Unknown, |index| Token::Command(Command::ALL[index]))
    }
}

/// White space, with the invisible characters that pasting and joining files leave behind, and
/// the end-of-file mark of DOS.
pub(super) fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

fn line_end(text: &str, from: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &text.as_bytes()[from..]).map_or(text.len(), |end| from + end)
}

#[cfg(test)]
mod tests {
    use super::*;
    use Command::*;

    fn lexed(text: &str, language: Language) -> Vec<(Token, Span)> {
        tokens(text, language).collect()
    }

    #[test]
    fn only_keya_has_comments() {
        let plus = |at| (Token::Command(Increment), at..at + 1);
        assert_eq!(lexed("!+\r+!+", Language::Keya), [plus(3)]);
        assert_eq!(lexed("!+", Language::Brainfuck), [plus(1)]);
        assert_eq!(lexed("#!/a-b\n+", Language::Brainfuck), [plus(7)]);
    }

    #[test]
    fn codersbay_ignores_case() {
        let expected = [(Token::Command(Right), 0..4), (Token::Unknown, 6..14)];
        assert_eq!(lexed("MiKe\u{a0}andiandi", Language::Codersbay), expected);
    }

    #[test]
    fn yawascript_ignores_space_even_inside_a_keyword() {
        let expected = [(Token::Command(Increment), 1..6), (Token::Unknown, 6..8)];
        assert_eq!(lexed(" ya\nWAya ", Language::YawaScript), expected);
    }
}
