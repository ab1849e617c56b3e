//! Calls machine code, and serves its calls back.

#![allow(unsafe_code)]

use std::any::Any;
use std::ffi::c_void;
use std::io;
use std::panic::{self, AssertUnwindSafe};

use memmap2::Mmap;

use super::Assembly;
use super::context::{Context, Service};
use super::platform::{make_executable, with_native_abi};
use crate::machine::{Halt, Machine};
use crate::optimize::Exit;

/// How many long runs a loop's short scans are allowed before it is compiled again.
const PATIENCE: i32 = 1000;

with_native_abi! { [type Entry = unsafe] fn(*mut Context) -> i32; }

/// A hot loop, as machine code.
pub(crate) struct NativeLoop {
    pages: Mmap,
    exits: Vec<Exit>,
    patience: std::cell::Cell<i32>,
}

/// The Rust side of a running loop.
struct Host<'a, 'b> {
    machine: &'a mut Machine<'b>,
    failure: Option<Failure>,
}

enum Failure {
    Halt(Halt),
    Panic(Box<dyn Any + Send>),
}

impl NativeLoop {
    /// Fails if the system refuses executable memory.
    pub fn install(assembly: Assembly) -> io::Result<NativeLoop> {
        let pages = make_executable(&assembly.code)?;

        Ok(NativeLoop { pages, exits: assembly.exits, patience: PATIENCE.into() })
    }

    pub fn address(&self) -> usize {
        self.pages.as_ptr().addr()
    }

    /// Runs the loop to its end, or to an exit.
    ///
    /// # Safety
    /// The code must have been compiled for this machine's settings, and the pointer must be in
    /// the window.
    pub unsafe fn run(&self, machine: &mut Machine<'_>) -> Result<Option<Exit>, Halt> {
        let cell_bytes = machine.memory.size().bytes() as i64;
        let mut host = Host { machine, failure: None };
        let mut context = Context::lend(host.machine);
        context.pointer =
            context.origin.wrapping_offset((host.machine.pointer * cell_bytes) as isize);
        context.fuel = host.machine.fuel;
        context.patience = self.patience.as_ptr();
        context.service = serve as *const c_void;
        context.host = (&raw mut host).cast();
        // SAFETY: the pages begin with a function of this type. It touches only what the context
        // points to, and its guards keep it to the window and its margins.
        let status = unsafe {
            std::mem::transmute::<*const u8, Entry>(self.pages.as_ptr())(&raw mut context)
        };
        context.give_back(host.machine);
        host.machine.fuel = context.fuel;
        host.machine.pointer =
            context.pointer.addr().wrapping_sub(context.origin.addr()) as i64 / cell_bytes;
        match host.failure {
            Some(Failure::Halt(halt)) => Err(halt),
            Some(Failure::Panic(payload)) => panic::resume_unwind(payload),
            None => Ok(usize::try_from(status).ok().map(|index| self.exits[index])),
        }
    }
}

impl Context {
    /// A context with the addresses of the machine's memory and buffers.
    fn lend(machine: &mut Machine<'_>) -> Context {
        let (origin, window) = (machine.memory.origin(), machine.memory.window());
        let cell_bytes = machine.memory.size().bytes() as isize;
        let streams = &mut machine.streams;
        let (input, output) = (streams.input.as_ptr(), streams.output.as_mut_ptr());
        Context {
            origin,
            low: origin.wrapping_offset(window.start as isize * cell_bytes),
            high: origin.wrapping_offset((window.end - 1) as isize * cell_bytes),
            output: output.wrapping_add(streams.written),
            output_end: output.wrapping_add(streams.output.len()),
            input: input.wrapping_add(streams.unread.start),
            input_end: input.wrapping_add(streams.unread.end),
            requests: streams.control.flag(),
            iterations: machine.iterations.as_mut_ptr(),
            temps: machine.temps.as_mut_ptr(),
            pointer: std::ptr::null_mut(),
            fuel: 0,
            patience: std::ptr::null_mut(),
            service: std::ptr::null(),
            host: std::ptr::null_mut(),
        }
    }

    /// Tells the streams how far the code has got in their buffers.
    fn give_back(&self, machine: &mut Machine<'_>) {
        let streams = &mut machine.streams;
        streams.written = self.output.addr() - streams.output.as_ptr().addr();
        streams.unread.start = self.input.addr() - streams.input.as_ptr().addr();
    }
}

with_native_abi! {
    /// No panic gets out of here: generated code has no unwind tables.
    [unsafe] fn serve(context: *mut Context, service: Service, value: u32) -> i64 {
        // SAFETY: the code passes the context that `run` gave it, whose host lives until `run`
        // returns and is not otherwise in use meanwhile.
        let (context, host) = unsafe { (&mut *context, &mut *(*context).host.cast::<Host<'_, '_>>()) };
        context.give_back(host.machine);
        let result = panic::catch_unwind(AssertUnwindSafe(|| perform(service, value, host.machine)));
        let Context { fuel, patience, service, host: address, .. } = *context;
        *context = Context { fuel, patience, service, host: address, ..Context::lend(host.machine) };
        host.failure = Some(match result {
            Ok(Ok(value)) => return value.into(),
            Ok(Err(halt)) => Failure::Halt(halt),
            Err(payload) => Failure::Panic(payload),
        });
        -1
    }
}

fn perform(service: Service, value: u32, machine: &mut Machine<'_>) -> Result<u32, Halt> {
    match service {
        Service::Read => return machine.streams.read(value),
        Service::Flush => machine.streams.flush()?,
        Service::Print => machine.streams.write(value)?,
        Service::Reset => machine.memory.reset(),
        Service::Attend => machine.streams.attend()?,
    }
    Ok(value)
}
