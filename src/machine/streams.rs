//! Buffered input and output. Machine code works on the same two buffers directly, and comes here
//! only when one of them runs out.

use std::io::{ErrorKind, Read, Write};
use std::ops::Range;

use super::{Control, Halt};
use crate::{Eof, Language, Options, Print};

const BUFFER_BYTES: usize = 1 << 16;

pub(crate) struct Streams<'a> {
    reader: &'a mut dyn Read,
    writer: &'a mut dyn Write,
    pub input: Vec<u8>,
    /// The part of `input` that the program has yet to read.
    pub unread: Range<usize>,
    pub output: Vec<u8>,
    /// How much of `output` is filled. It is never left full.
    pub written: usize,
    pub control: Control,
    eof: Eof,
    print: Print,
}

impl<'a> Streams<'a> {
    pub fn new(
        reader: &'a mut dyn Read,
        writer: &'a mut dyn Write,
        options: &Options,
        language: Language,
    ) -> Self {
        Streams::with_buffers(reader, writer, options, language, BUFFER_BYTES)
    }

    pub fn with_buffers(
        reader: &'a mut dyn Read,
        writer: &'a mut dyn Write,
        options: &Options,
        language: Language,
        buffer_bytes: usize,
    ) -> Self {
        Streams {
            reader,
            writer,
            input: Vec::new(),
            unread: 0..0,
            output: vec![0; buffer_bytes],
            written: 0,
            control: options.control.clone().unwrap_or_default(),
            eof: options.eof_for(language),
            print: options.print,
        }
    }

    /// The value that a read leaves in a cell which holds `old`.
    #[inline]
    pub fn read(&mut self, old: u32) -> Result<u32, Halt> {
        if self.unread.is_empty() {
            self.refill()?;
        }
        Ok(match (self.unread.next(), self.eof) {
            (Some(index), _) => self.input[index].into(),
            (None, Eof::Zero) => 0,
            (None, Eof::Max) => u32::MAX,
            (None, Eof::Keep) => old,
        })
    }

    /// The end of input is not remembered: on a terminal there may be more after it.
    #[cold]
    fn refill(&mut self) -> Result<(), Halt> {
        self.flush()?;
        self.input.resize(self.output.len(), 0);
        loop {
            self.check_cancelled()?;
            match self.reader.read(&mut self.input) {
                Ok(length) => {
                    // Machine code trusts this range, so a reader's claim is not taken as it is.
                    self.unread = 0..length.min(self.input.len());
                    return Ok(());
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Halt::Input(error)),
            }
        }
    }

    #[inline]
    pub fn write(&mut self, value: u32) -> Result<(), Halt> {
        match self.print {
            Print::Char => self.write_byte(value as u8),
            Print::Dec => self.write_text(&format!("{value}\n")),
            Print::Hex => self.write_text(&format!("{value:x}\n")),
        }
    }

    pub fn write_text(&mut self, text: &str) -> Result<(), Halt> {
        text.bytes().try_for_each(|byte| self.write_byte(byte))
    }

    #[inline]
    fn write_byte(&mut self, byte: u8) -> Result<(), Halt> {
        self.output[self.written] = byte;
        self.written += 1;
        if self.written == self.output.len() { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<(), Halt> {
        let pending = &self.output[..std::mem::take(&mut self.written)];
        if pending.is_empty() {
            return Ok(());
        }
        self.writer.write_all(pending).map_err(Halt::Output)?;
        loop {
            match self.writer.flush() {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => return result.map_err(Halt::Output),
            }
        }
    }

    /// Does what has been asked through the [`Control`].
    #[cold]
    pub fn attend(&mut self) -> Result<(), Halt> {
        if self.control.take_flush() {
            self.flush()?;
        }
        self.check_cancelled()
    }

    fn check_cancelled(&self) -> Result<(), Halt> {
        if self.control.is_cancelled() { Err(Halt::Cancelled) } else { Ok(()) }
    }
}
