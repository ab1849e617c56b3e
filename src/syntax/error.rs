//! What can be wrong with a source text.

use super::lex::is_blank;
use super::{
    Command, Language, Locator, MAX_DEPTH, MAX_SOURCE_BYTES, Position, Span, Token, tokens,
};

/// An error in a source text. Nothing has run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{position}: {kind}")]
#[non_exhaustive]
pub struct SourceError {
    /// What is wrong.
    pub kind: SourceErrorKind,
    /// Where it is wrong.
    pub position: Position,
    pub(crate) span: Span,
}

/// The kinds of [`SourceError`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SourceErrorKind {
    /// A loop is opened and never closed.
    #[error("this loop is never closed")]
    UnclosedLoop,
    /// A loop is closed that was never opened.
    #[error("there is no open loop to close here")]
    UnopenedLoop,
    /// A word of codersbay or YawaScript is not a keyword.
    #[error("unknown keyword `{}`", word.escape_debug())]
    #[non_exhaustive]
    UnknownKeyword {
        /// The word, cut short if it is long.
        word: String,
        /// The keyword that is most like it.
        nearest: &'static str,
    },
    /// Loops are nested more than 100,000 deep.
    #[error("loops are nested more than {MAX_DEPTH} deep")]
    TooDeep,
    /// The source has more than 256 MiB.
    #[error("the source is larger than {} MiB", MAX_SOURCE_BYTES >> 20)]
    TooLarge,
    /// The system would not provide the memory to hold the program.
    #[error("the system refused the memory for this many loops")]
    MemoryRefused,
}

impl SourceError {
    pub(crate) fn new(kind: SourceErrorKind, span: Span, locator: &mut Locator<'_>) -> Self {
        SourceError { kind, position: locator.locate(span.start), span }
    }
}

impl SourceErrorKind {
    pub(crate) fn unknown_keyword(word: &str, language: Language) -> Self {
        let word: String = word.chars().filter(|&c| !is_blank(c)).take(24).collect();
        let compared = match language {
            Language::Codersbay => word.to_lowercase(),
            _ => word.clone(),
        };
        let distance = |keyword: &&str| strsim::damerau_levenshtein(keyword, &compared);
        let nearest = language.spellings().iter().copied().min_by_key(distance).unwrap_or_default();
        SourceErrorKind::UnknownKeyword { word, nearest }
    }
}

/// The first `limit` of a text's errors, in order, and how many it has in all.
pub(crate) fn all_errors(
    text: &str,
    language: Language,
    limit: usize,
) -> (Vec<SourceError>, usize) {
    let (mut found, mut count): (Vec<(SourceErrorKind, Span)>, usize) = (Vec::new(), 0);
    let mut note = |kind: &dyn Fn() -> SourceErrorKind, span: Span| {
        count += 1;
        if count <= limit {
            found.push((kind(), span));
        }
    };
    let mut unclosed: Vec<Span> = Vec::new();
    for (token, span) in tokens(text, language) {
        match token {
            Token::Unknown => note(
                &|| SourceErrorKind::unknown_keyword(&text[span.clone()], language),
                span.clone(),
            ),
            Token::Command(Command::Open) if unclosed.len() == MAX_DEPTH => {
                note(&|| SourceErrorKind::TooDeep, span);
                unclosed.clear();
                break;
            }
            Token::Command(Command::Open) => unclosed.push(span),
            Token::Command(Command::Close) if unclosed.pop().is_none() => {
                note(&|| SourceErrorKind::UnopenedLoop, span)
            }
            Token::Command(_) => {}
        }
    }
    unclosed.into_iter().for_each(|span| note(&|| SourceErrorKind::UnclosedLoop, span));
    found.sort_by_key(|(_, span)| span.start);
    let mut locator = Locator::new(text);
    (
        found.into_iter().map(|(kind, span)| SourceError::new(kind, span, &mut locator)).collect(),
        count,
    )
}
