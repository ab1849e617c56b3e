//! The input of a run, kept so that it can be read again.

use std::io::{self, ErrorKind, Read};

/// A run holds its unread input in every checkpoint, so it gets little at a time.
const PORTION: usize = 256;

#[derive(Default)]
pub struct Recording {
    bytes: Vec<u8>,
    /// Where the input ended, and then went on, as it can on a terminal.
    ends: Vec<usize>,
    /// Whether there is no more to come.
    is_closed: bool,
    pub cursor: Cursor,
}

#[derive(Clone, Copy, Default)]
pub struct Cursor {
    bytes: usize,
    ends: usize,
}

impl Recording {
    pub fn closed(bytes: Vec<u8>) -> Recording {
        Recording { bytes, is_closed: true, ..Recording::default() }
    }

    /// No bytes are one end of input. What is closed cannot change, since it may have been read.
    pub fn supply(&mut self, bytes: &[u8]) {
        match bytes {
            _ if self.is_closed => {}
            [] => self.ends.push(self.bytes.len()),
            _ => self.bytes.extend_from_slice(bytes),
        }
    }
}

impl Read for Recording {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let end = self.ends.get(self.cursor.ends).copied();
        let mut ready = &self.bytes[self.cursor.bytes..end.unwrap_or(self.bytes.len())];
        if ready.is_empty() && end.is_none() && !self.is_closed {
            return Err(ErrorKind::WouldBlock.into());
        }
        self.cursor.ends += usize::from(ready.is_empty() && end.is_some());
        let length = (&mut ready).take(PORTION as u64).read(buffer)?;
        self.cursor.bytes += length;
        Ok(length)
    }
}
