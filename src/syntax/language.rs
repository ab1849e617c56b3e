//! The four languages: their names, extensions and spellings.

use std::fmt;
use std::path::Path;

use super::{Command, Token, decode, tokens};

/// A source language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// Keya: a grid, with copies and a reset.
    Keya,
    /// Brainfuck.
    Brainfuck,
    /// codersbay: Brainfuck spelled with eight first names.
    Codersbay,
    /// YawaScript: Brainfuck spelled with eight capitalisations of one word.
    YawaScript,
}

impl Language {
    /// The language that a file's extension names, in any letter case.
    ///
    /// ```
    /// # use keya_jit::Language;
    /// assert_eq!(Language::from_path("LIFE.B"), Some(Language::Brainfuck));
    /// assert_eq!(Language::from_path("notes.txt"), None);
    /// ```
    pub fn from_path(path: impl AsRef<Path>) -> Option<Language> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "keya" => Some(Language::Keya),
            "b" | "bf" => Some(Language::Brainfuck),
            "cbl" | "bay" => Some(Language::Codersbay),
            "yawa" => Some(Language::YawaScript),
            _ => None,
        }
    }

    /// codersbay or YawaScript if the source has only their keywords, and otherwise Keya.
    ///
    /// ```
    /// # use keya_jit::Language;
    /// assert_eq!(Language::guess("andi franky"), Language::Codersbay);
    /// assert_eq!(Language::guess("+."), Language::Keya);
    /// ```
    pub fn guess(source: impl AsRef<[u8]>) -> Language {
        Language::guess_text(&decode(source.as_ref().to_vec()))
    }

    pub(crate) fn guess_text(text: &str) -> Language {
        let fits = |language: &Language| {
            let mut found = tokens(text, *language).peekable();
            found.peek().is_some() && found.all(|(token, _)| matches!(token, Token::Command(_)))
        };
        [Language::Codersbay, Language::YawaScript].into_iter().find(fits).unwrap_or(Language::Keya)
    }

    /// How the language spells each of [`Command::ALL`] that it has.
    pub(crate) const fn spellings(self) -> &'static [&'static str] {
        match self {
            Language::Keya => {
                &["6", "4", "+", "-", ".", ",", "[", "]", "2", "8", ">", "<", "^", "_", "r"]
            }
            Language::Brainfuck => &[">", "<", "+", "-", ".", ",", "[", "]"],
            Language::Codersbay => {
                &["mike", "patricia", "andi", "hias", "franky", "stefan", "phil", "oliver"]
            }
            Language::YawaScript => {
                &["yawA", "Yawa", "yaWA", "YAwa", "yawa", "YAWA", "YAWa", "yAWA"]
            }
        }
    }

    /// The spelling of a command that this language has.
    pub(crate) fn spell(self, command: Command) -> &'static str {
        self.spellings()[command as usize]
    }

    pub(crate) fn has_grid(self) -> bool {
        self == Language::Keya
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Language::Keya => "Keya",
            Language::Brainfuck => "Brainfuck",
            Language::Codersbay => "codersbay",
            Language::YawaScript => "YawaScript",
        })
    }
}
