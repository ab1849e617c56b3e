//! Sharing a program, and reaching a run from another thread.

use std::io::{empty, sink};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use keya_jit::{Control, Eof, Options, RunError, Vm};

use super::streams::writer;
use super::{keya, tiers};

#[test]
fn one_program_runs_many_times_on_many_threads() {
    let program = keya(",[6+++4-]6.");
    thread::scope(|scope| {
        for options in tiers(&Options::new().eof(Eof::Zero)) {
            let mut vm = Vm::new(&program, &options).unwrap();
            scope.spawn(move || {
                for byte in 0..=255u8 {
                    let mut output = Vec::new();
                    vm.run(&[byte][..], &mut output).unwrap();
                    assert_eq!(output, [byte.wrapping_mul(3)]);
                }
            });
        }
    });
}

#[test]
fn every_kind_of_endless_loop_can_be_flushed_and_cancelled() {
    for source in ["+.[]", "+.[--]", "+.[6+4]", "+.>6>6>[[4]6[6]4]", "+.[r+]", "+.[6[-]+[-]4]"] {
        for options in tiers(&Options::new()) {
            let (program, control, (sender, receiver)) =
                (keya(&format!("6{source}")), Control::new(), mpsc::channel());
            let options = options.control(&control);
            let run = thread::spawn(move || {
                program.run(
                    &options,
                    empty(),
                    writer(|bytes| Ok(sender.send(bytes.to_vec()).map_or(0, |()| bytes.len()))),
                )
            });
            let delivered = std::iter::repeat_with(|| {
                control.flush();
                receiver.recv_timeout(Duration::from_millis(2)).ok()
            });
            assert_eq!(delivered.take(30_000).flatten().next(), Some(vec![1]), "{source}");
            control.cancel();
            assert!(matches!(run.join().unwrap(), Err(RunError::Cancelled)), "{source}");
        }
    }
}

#[test]
fn a_cancelled_control_stays_cancelled() {
    let control = Control::new();
    control.cancel();
    for options in tiers(&Options::new().control(&control)) {
        assert!(matches!(keya("+[]").run(&options, empty(), sink()), Err(RunError::Cancelled)));
    }
}
