//! The program's standard input and output, without the standard library's own buffers.

use std::io::{self, IsTerminal, Read, Write};

/// A read gives way now and then with `Interrupted`, so that a waiting run can be cancelled.
pub struct Input;

pub struct Output {
    last_byte: Option<u8>,
}

impl Output {
    pub fn new() -> Output {
        Output { last_byte: None }
    }

    /// On a terminal, ends an unfinished last line so that the prompt starts clean.
    pub fn end_line(&mut self) {
        if self.last_byte.is_some_and(|byte| byte != b'\n') && io::stdout().is_terminal() {
            let _ = self.write_all(b"\n");
        }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        raw::read(buffer)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = raw::write(bytes)?;
        self.last_byte = bytes[..length].last().copied().or(self.last_byte);
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(unix)]
mod raw {
    use std::io;
    use std::os::fd::AsFd;

    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    use rustix::io::Errno;

    /// Waits a moment for a stream to be ready. One that cannot be polled counts as ready.
    fn wait(stream: impl AsFd, ready: PollFlags) -> Result<(), Errno> {
        let moment = Timespec { tv_sec: 0, tv_nsec: 20_000_000 };
        match poll(&mut [PollFd::new(&stream, ready)], Some(&moment)) {
            Ok(0) | Err(Errno::INTR) => Err(Errno::INTR),
            _ => Ok(()),
        }
    }

    pub fn read(buffer: &mut [u8]) -> io::Result<usize> {
        wait(io::stdin(), PollFlags::IN)?;
        match rustix::io::read(io::stdin(), buffer) {
            Err(Errno::AGAIN) => Err(Errno::INTR.into()),
            result => Ok(result?),
        }
    }

    pub fn write(bytes: &[u8]) -> io::Result<usize> {
        match rustix::io::write(io::stdout(), bytes) {
            // Whoever shares the stream has made it non-blocking.
            Err(Errno::AGAIN) => {
                Err(wait(io::stdout(), PollFlags::OUT).err().unwrap_or(Errno::INTR).into())
            }
            result => Ok(result?),
        }
    }
}

#[cfg(not(unix))]
mod raw {
    use std::io::{self, Read, Write};

    pub fn read(buffer: &mut [u8]) -> io::Result<usize> {
        io::stdin().read(buffer)
    }

    pub fn write(bytes: &[u8]) -> io::Result<usize> {
        let length = io::stdout().write(bytes)?;
        io::stdout().flush().map(|()| length)
    }
}
