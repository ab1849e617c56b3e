//! The bytecode interpreter. It runs until something needs a decision, and leaves that to its
//! caller.

#![allow(unsafe_code)]

use std::hint::black_box;
use std::sync::atomic::Ordering;

use super::cursor::{Bounds, Cursor};
use super::heat::Heat;
use super::operations::{assign, charge, evaluate, measured_scan, seek, walk};
use crate::CellSize;
use crate::bytecode::{Chunk, Instr};
use crate::machine::{Cell, Halt, Machine};
use crate::optimize::{Cause, Exit, Resume};
use crate::syntax::LoopId;

pub(super) enum Pause {
    End,
    /// This loop is hot, and its body is about to run with the pointer on its cell.
    Hot(LoopId),
    Exit(Exit),
}

/// Runs `chunk` from the instruction `start`.
///
/// # Safety
/// The machine must be as the chunk's compiler took it to be at that instruction: its guards
/// leave out the cells that earlier commands have touched.
pub(super) unsafe fn interpret(
    chunk: &Chunk,
    start: u32,
    machine: &mut Machine<'_>,
    heat: &mut Heat,
) -> Result<Pause, Halt> {
    // SAFETY: the caller's promise, and the type is that of the memory's cells.
    unsafe {
        match machine.memory.size() {
            CellSize::Bits8 => run::<u8>(chunk, start, machine, heat),
            CellSize::Bits16 => run::<u16>(chunk, start, machine, heat),
            CellSize::Bits32 => run::<u32>(chunk, start, machine, heat),
        }
    }
}

/// The interpreter's registers.
#[derive(Clone, Copy)]
struct State<C> {
    next: *const Instr,
    here: Cursor<C>,
    bounds: Bounds<C>,
}

/// Only the common instructions are in this loop. With at most 16 arms, LLVM gives each its own
/// copy of the dispatch, and the processor predicts those far better than one shared jump.
#[inline(never)]
unsafe fn run<C: Cell>(
    chunk: &Chunk,
    start: u32,
    machine: &mut Machine<'_>,
    heat: &mut Heat,
) -> Result<Pause, Halt> {
    let origin: Cursor<C> = Cursor::at(machine.memory, 0);
    let requests = std::ptr::from_ref(machine.streams.control.flag());
    let code = chunk.code().as_ptr();
    // Without the `black_box`es, LLVM makes these branches conditional moves, and then no
    // instruction can be fetched until the cell before it has been loaded.
    let jump = |target: u32| {
        black_box(());
        code.wrapping_add(target as usize)
    };
    let (mut next, mut here, mut bounds) =
        (jump(start), origin.moved(machine.pointer), Bounds::of(machine.memory));

    // A guard follows most moves, and this is cheaper than dispatching to it.
    macro_rules! pass_guard {
        () => {
            if let Instr::Guard { low, high, .. } = *next
                && bounds.hold(here, low, high)
            {
                black_box(());
                next = next.add(1);
            }
        };
    }
    macro_rules! attend {
        () => {
            if (*requests).load(Ordering::Relaxed) != 0
                && let Err(halt) = machine.streams.attend()
            {
                break Err(halt);
            }
        };
    }

    // SAFETY: a chunk's jumps land inside it and it ends with `End`. Its guards keep every store
    // in the window, and every load in the margins. The machine keeps `requests` alive.
    let pause = unsafe {
        loop {
            let instr = &*next;
            next = next.add(1);
            match *instr {
                Instr::Add { cell, amount } => here.add(cell, amount),
                Instr::Set { cell, value } => here.set(cell, value),
                Instr::MulAdd { to, from, factor } => {
                    here.add(to, here.get(from).wrapping_mul(factor))
                }
                Instr::Transfer { to, from, factor } => {
                    here.add(to, here.get(from).wrapping_mul(factor));
                    here.set(from, 0);
                }
                Instr::Copy { to, from, factor } => {
                    here.set(to, here.get(from).wrapping_mul(factor))
                }
                Instr::AddTemp { to, temp, factor } => {
                    here.add(to, machine.temps[usize::from(temp)].wrapping_mul(factor));
                }
                Instr::Clamp { temp, from, amount, limit } => {
                    machine.temps[usize::from(temp)] =
                        limit.min(C::wrap(here.get(from).wrapping_add(amount)).into());
                }
                Instr::JumpIfZero { cell, target } => {
                    if here.get(cell) == 0 {
                        next = jump(target);
                    }
                    pass_guard!();
                }
                Instr::Repeat { shift, cell, target } => {
                    here = here.moved(shift);
                    if here.get(cell) != 0 {
                        next = jump(target);
                        attend!();
                    }
                    pass_guard!();
                }
                Instr::Walk { cell, index, target } => {
                    if here.get(cell) != 0 {
                        here = walk(&chunk.walks[index as usize], cell, here, bounds);
                    }
                    if here.get(cell) == 0 {
                        next = jump(target);
                        pass_guard!();
                    }
                }
                Instr::Scan { cell, stride } => {
                    here = here.scan(cell, stride);
                    pass_guard!();
                }
                Instr::Move { by } => {
                    here = here.moved(by);
                    pass_guard!();
                }
                Instr::Open { shift, id, after } => {
                    here = here.moved(shift);
                    let is_entered = here.get(0) != 0;
                    if !is_entered {
                        next = jump(after);
                    }
                    // Once a loop is hot, its iterations are no longer seen here.
                    if !heat.is_hot(id) {
                        heat.record(id, is_entered.into());
                    } else if is_entered {
                        break Ok(Pause::Hot(id));
                    }
                    pass_guard!();
                }
                Instr::Close { shift, id, body } => {
                    here = here.moved(shift);
                    if here.get(0) != 0 {
                        next = jump(body);
                        attend!();
                        if heat.warm(id) {
                            break Ok(Pause::Hot(id));
                        }
                    }
                    pass_guard!();
                }
                Instr::Guard { low, high, exit } => {
                    if !bounds.hold(here, low, high) {
                        break Ok(Pause::Exit(chunk.exits[exit as usize]));
                    }
                }
                Instr::Write { .. }
                | Instr::Read { .. }
                | Instr::Reset { .. }
                | Instr::Assign { .. }
                | Instr::JumpUnless { .. }
                | Instr::MeasuredScan { .. }
                | Instr::Seek { .. }
                | Instr::Spend { .. }
                | Instr::Charge { .. }
                | Instr::End => {
                    let mut state = State { next, here, bounds };
                    let result = uncommon(instr, chunk, &mut state, machine, heat);
                    State { next, here, bounds } = state;
                    if let Some(pause) = result.transpose() {
                        break pause;
                    }
                }
            }
        }
    };
    machine.pointer = here.distance_from(origin);
    pause
}

/// # Safety
/// `instr` must be the instruction that `run` has reached, in that state.
#[inline(never)]
unsafe fn uncommon<C: Cell>(
    instr: &Instr,
    chunk: &Chunk,
    state: &mut State<C>,
    machine: &mut Machine<'_>,
    heat: &mut Heat,
) -> Result<Option<Pause>, Halt> {
    let here = state.here;
    let out_of_fuel = |resume: Resume| Some(Pause::Exit(Exit { resume, cause: Cause::Fuel }));
    // SAFETY: as in `run`.
    unsafe {
        match *instr {
            Instr::Write { cell } => machine.streams.write(here.get(cell))?,
            Instr::Read { cell } => here.set(cell, machine.streams.read(here.get(cell))?),
            Instr::Reset { cell } => {
                machine.memory.reset();
                (state.here, state.bounds) =
                    (Cursor::at(machine.memory, (-cell).into()), Bounds::of(machine.memory));
            }
            Instr::Assign { index } => {
                assign(&chunk.assignments[index as usize], here, &mut machine.temps)
            }
            Instr::JumpUnless { index, target } => {
                let condition = &chunk.conditions[index as usize];
                if (evaluate(&condition.value, here, &[]) == 0) != condition.is_zero {
                    state.next = chunk.code().as_ptr().add(target as usize);
                }
            }
            Instr::MeasuredScan { index } => {
                match measured_scan(&chunk.scans[index as usize], here, machine, heat) {
                    Ok(stop) => state.here = stop,
                    Err(resume) => return Ok(out_of_fuel(resume)),
                }
            }
            Instr::Seek { index } => state.here = seek(&chunk.seeks[index as usize], here, machine),
            Instr::Spend { steps, exit } => match machine.fuel.checked_sub(steps.into()) {
                Some(left) => machine.fuel = left,
                None => return Ok(Some(Pause::Exit(chunk.exits[exit as usize]))),
            },
            Instr::Charge { index } => {
                return Ok(charge(&chunk.costs[index as usize], here, machine)
                    .err()
                    .and_then(out_of_fuel));
            }
            Instr::End => return Ok(Some(Pause::End)),
            _ => unreachable!("`run` has the common instructions"),
        }
    }
    Ok(None)
}
