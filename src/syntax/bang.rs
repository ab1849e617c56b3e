//! Brainfuck files that carry their own input.

use super::decode::{decode, is_byte_wide};
use super::token::code_start;

/// Splits a Brainfuck file at its first `!` outside a loop, into the source and its input. The
/// input is `None` if there is no such `!`. It is the file's own bytes, or UTF-8 if the file is in
/// UTF-16 or UTF-32.
///
/// ```
/// let (source, input) = keya_jit::split_at_bang(b",[.!,]!hi!".to_vec());
/// assert_eq!((source, input), (b",[.!,]".to_vec(), Some(b"hi!".to_vec())));
/// ```
pub fn split_at_bang(file: Vec<u8>) -> (Vec<u8>, Option<Vec<u8>>) {
    // Only what comes before the first `!` tells the encoding: the input may look like anything.
    let head = file.split_inclusive(|&byte| byte == b'!').next().unwrap_or_default();
    let head = &file[..file.len().min(head.len().next_multiple_of(2))];
    let mut source = if is_byte_wide(head) { file } else { decode(file).into_bytes() };
    let mark = if source.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
    let mut depth: usize = 0;
    let is_bang = |&at: &usize| {
        match source[at] {
            b'[' => depth += 1,
            b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        source[at] == b'!' && depth == 0
    };
    let bang = (mark + code_start(&source[mark..])..source.len()).find(is_bang);
    let input = bang.map(|at| source.drain(at..).skip(1).collect());
    (source, input)
}
