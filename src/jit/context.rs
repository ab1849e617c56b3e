//! What machine code and Rust share while the code runs.

use std::ffi::c_void;
use std::mem::offset_of;
use std::sync::atomic::AtomicU8;

/// What the code returns when the loop has ended.
pub(super) const DONE: i32 = -1;
/// What the code returns when a service has failed.
pub(super) const STOPPED: i32 = -2;

/// The work that machine code leaves to Rust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub(super) enum Service {
    /// The output buffer is full.
    Flush,
    /// Write the argument as a number.
    Print,
    /// The input buffer is empty. The argument is the cell, and the result its new value.
    Read,
    Reset,
    /// Another thread has made a request.
    Attend,
}

#[repr(C)]
pub(super) struct Context {
    pub pointer: *mut u8,
    /// The addresses of the first and last cells of the window.
    pub low: *mut u8,
    pub high: *mut u8,
    /// The next free byte of the output buffer, and its end.
    pub output: *mut u8,
    pub output_end: *mut u8,
    /// The next unread byte of the input buffer, and the end of those.
    pub input: *const u8,
    pub input_end: *const u8,
    pub origin: *mut u8,
    pub fuel: u64,
    pub requests: *const AtomicU8,
    pub iterations: *mut u64,
    pub temps: *mut u32,
    /// How many more times a short scan may turn out long before the code exits.
    pub patience: *mut i32,
    /// Takes this context, a [`Service`] and its argument. A negative result stops the code.
    pub service: *const c_void,
    /// For the services' use.
    pub host: *mut c_void,
}

pub(super) const POINTER: i32 = offset_of!(Context, pointer) as i32;
pub(super) const LOW: i32 = offset_of!(Context, low) as i32;
pub(super) const HIGH: i32 = offset_of!(Context, high) as i32;
pub(super) const OUTPUT: i32 = offset_of!(Context, output) as i32;
pub(super) const OUTPUT_END: i32 = offset_of!(Context, output_end) as i32;
pub(super) const INPUT: i32 = offset_of!(Context, input) as i32;
pub(super) const INPUT_END: i32 = offset_of!(Context, input_end) as i32;
pub(super) const ORIGIN: i32 = offset_of!(Context, origin) as i32;
pub(super) const FUEL: i32 = offset_of!(Context, fuel) as i32;
pub(super) const REQUESTS: i32 = offset_of!(Context, requests) as i32;
pub(super) const ITERATIONS: i32 = offset_of!(Context, iterations) as i32;
pub(super) const TEMPS: i32 = offset_of!(Context, temps) as i32;
pub(super) const PATIENCE: i32 = offset_of!(Context, patience) as i32;
pub(super) const SERVICE: i32 = offset_of!(Context, service) as i32;
