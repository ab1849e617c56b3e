//! Readers and writers that are slow, fail or panic.

use std::io::{self, ErrorKind, Read, Write, empty, sink};
use std::panic::{AssertUnwindSafe, catch_unwind};

use keya_jit::{Eof, Options, RunError};

use super::{keya, tiers};

/// A stream whose every call is answered by a closure.
struct Scripted<F>(F);

impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for Scripted<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0(buffer)
    }
}

impl<F: FnMut(&[u8]) -> io::Result<usize>> Write for Scripted<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn reader(read: impl FnMut(&mut [u8]) -> io::Result<usize>) -> impl Read {
    Scripted(read)
}

pub fn writer(write: impl FnMut(&[u8]) -> io::Result<usize>) -> impl Write {
    Scripted(write)
}

#[test]
fn short_and_interrupted_calls_lose_nothing() {
    let text: Vec<u8> = (1..=255).cycle().take(150_000).collect();
    for options in tiers(&Options::new().eof(Eof::Zero)) {
        let (mut rest, mut output, mut reads, mut writes) = (&text[..], Vec::new(), 0, 0);
        let input = reader(|buffer| {
            reads += 1;
            if reads % 3 == 0 {
                Err(ErrorKind::Interrupted.into())
            } else {
                rest.read(&mut buffer[..reads % 977 + 1])
            }
        });
        let sink = writer(|bytes| {
            writes += 1;
            if writes % 2 == 0 {
                Err(ErrorKind::Interrupted.into())
            } else {
                output.write(&bytes[..bytes.len().min(7)])
            }
        });
        keya(",[.,]").run(&options, input, sink).unwrap();
        assert!(output == text);
    }
}

#[test]
fn a_read_after_the_end_of_input_asks_again() {
    for options in tiers(&Options::new()) {
        let (mut answers, mut output) = ([&b""[..], b"a", b""].into_iter(), Vec::new());
        let input = reader(|buffer| answers.next().unwrap().read(buffer));
        keya("+++[6,.4-]").run(&options, input, &mut output).unwrap();
        assert_eq!(output, b"\xffa\xff");
    }
}

#[test]
fn bulk_output_goes_out_in_large_writes() {
    for options in tiers(&Options::new()) {
        let mut sizes = Vec::new();
        let output = writer(|bytes| {
            sizes.push(bytes.len());
            Ok(bytes.len())
        });
        keya("-[6-[..-]4-]").run(&options, empty(), output).unwrap();
        assert_eq!(sizes, [65_536, 2 * 255 * 255 - 65_536]);
    }
}

#[test]
fn stream_errors_come_back_with_their_cause() {
    for options in tiers(&Options::new()) {
        let mut output = Vec::new();
        let result =
            keya("+[.,]").run(&options, reader(|_| Err(ErrorKind::TimedOut.into())), &mut output);
        assert!(
            matches!(result, Err(RunError::Input(error)) if error.kind() == ErrorKind::TimedOut)
        );
        assert_eq!(output, [1]);
        let result =
            keya("+[.]").run(&options, empty(), writer(|_| Err(ErrorKind::StorageFull.into())));
        assert!(
            matches!(result, Err(RunError::Output(error)) if error.kind() == ErrorKind::StorageFull)
        );
    }
}

#[test]
fn a_panic_in_a_stream_reaches_the_caller() {
    let payload = |run: &dyn Fn()| {
        *catch_unwind(AssertUnwindSafe(run)).unwrap_err().downcast::<&str>().unwrap()
    };
    for options in tiers(&Options::new()) {
        assert_eq!(
            payload(&|| drop(keya("+[,]").run(&options, reader(|_| panic!("in")), sink()))),
            "in"
        );
        assert_eq!(
            payload(&|| drop(keya("+[.]").run(&options, empty(), writer(|_| panic!("out"))))),
            "out"
        );
    }
}

#[test]
fn a_reader_that_claims_too_much_is_kept_to_the_buffer() {
    for options in tiers(&Options::new().max_steps(300_000)) {
        let result = keya("+[,+]").run(&options, reader(|_| Ok(usize::MAX)), sink());
        assert!(matches!(result, Err(RunError::StepLimit { .. })));
    }
}
