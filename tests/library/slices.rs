//! A `Vm` that is kept, paused, copied and resumed. The differential test cuts random runs too.

use std::io::{ErrorKind, empty, sink};
use std::panic::{AssertUnwindSafe, RefUnwindSafe, UnwindSafe, catch_unwind};

use keya_jit::{Eof, Options, ReadAs, RunError, Status, Vm};

use super::streams::{reader, writer};
use super::{keya, tiers};

#[test]
fn a_kept_vm_compiles_nothing_the_second_time() {
    let program = keya("-[6-[6+.4-]4-]");
    let mut vm = Vm::new(&program, &Options::new().jit_threshold(0)).unwrap();
    let runs = [(); 2].map(|()| {
        let mut output = Vec::new();
        vm.run(empty(), &mut output).unwrap();
        (output, vm.stats().compiled_loops)
    });
    assert!(runs[0].0 == runs[1].0);
    assert_eq!((runs[0].1, runs[1].1), (usize::from(vm.stats().backend.is_some()), 0));
}

#[test]
fn nothing_of_one_run_reaches_the_next() {
    let program = keya(",.6+.");
    for options in tiers(&Options::new().max_steps(5).max_output(2)) {
        let mut vm = Vm::new(&program, &options).unwrap();
        for (input, expected) in [(b"ab", b"a\x01"), (b"cd", b"c\x01")] {
            let mut output = Vec::new();
            vm.run(&input[..], &mut output).unwrap();
            assert_eq!(output, expected);
        }
    }
}

#[test]
fn copies_share_code_and_go_on_apart_on_any_thread() {
    fn is_shareable<T: Send + Sync + UnwindSafe + RefUnwindSafe>(_: &T) {}
    let program = keya(",[-6+.4],[-6+4]6.");
    let mut vm = Vm::new(&program, &Options::new().jit_threshold(0)).unwrap();
    is_shareable(&vm);
    vm.run_for(20, &b"\x07"[..], sink()).unwrap();
    std::thread::scope(|scope| {
        for byte in 1..4 {
            let mut copy = vm.try_clone().unwrap();
            scope.spawn(move || {
                let mut output = Vec::new();
                assert_eq!(copy.run_for(1000, &[byte][..], &mut output).unwrap(), Status::Finished);
                assert_eq!(output, [4, 5, 6, 7, 7 + byte]);
            });
        }
    });
    assert_eq!((vm.cell(0), vm.cell(1), vm.stats().steps), (Some(4), Some(3), Some(20)));
}

#[test]
fn a_run_waits_for_input_even_in_the_middle_of_a_number() {
    let program = keya(",[.,]");
    for options in tiers(&Options::new().read(ReadAs::Dec).eof(Eof::Zero)) {
        let (mut vm, mut output) = (Vm::new(&program, &options).unwrap(), Vec::new());
        for piece in ["", "6", "5 6", "6\n"] {
            let mut rest = piece.as_bytes();
            let input = reader(|buffer| match std::io::Read::read(&mut rest, buffer) {
                Ok(0) => Err(ErrorKind::WouldBlock.into()),
                result => result,
            });
            assert_eq!(vm.resume(input, &mut output).unwrap(), Status::NeedsInput);
        }
        assert_eq!((output.as_slice(), vm.position().unwrap().column), (&b"AB"[..], 4));
        assert_eq!(vm.resume(empty(), sink()).unwrap(), Status::Finished);
    }
}

#[test]
fn slices_add_up_to_the_step_limit_and_the_final_newline_comes_once() {
    let (program, options) = (keya("++[-]"), Options::new().final_newline(true));
    let (mut vm, mut output) =
        (Vm::new(&program, &options.clone().max_steps(6)).unwrap(), Vec::new());
    assert_eq!(vm.run_for(5, empty(), sink()).unwrap(), Status::Paused);
    assert!(matches!(vm.run_for(5, empty(), sink()), Err(RunError::StepLimit { .. })));
    let mut vm = Vm::new(&program, &options).unwrap();
    for steps in [7, 0, 3] {
        assert_eq!(vm.run_for(steps, empty(), &mut output).unwrap(), Status::Finished);
    }
    assert_eq!((output, vm.position(), vm.stats().steps), (b"\n".to_vec(), None, Some(7)));
}

#[test]
fn after_a_panic_in_a_stream_the_vm_describes_that_run() {
    let program = keya("66+[,.]");
    for options in tiers(&Options::new().eof(Eof::Zero).max_steps(99)) {
        let mut vm = Vm::new(&program, &options).unwrap();
        vm.run(&b"abc"[..], sink()).unwrap();
        let input = reader(|buffer| Ok(buffer[..1].iter_mut().map(|byte| *byte = 5).count()));
        catch_unwind(AssertUnwindSafe(|| vm.run(input, writer(|_| panic!("out"))))).unwrap_err();
        assert_eq!((vm.pointer(), vm.cell(2), vm.stats().steps), (2, Some(5), Some(7)));
    }
}
