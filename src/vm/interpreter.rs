//! The bytecode interpreter. It runs until something needs a decision, and leaves that to its
//! caller.

#![allow(unsafe_code)]

use std::sync::atomic::Ordering;

use super::cursor::Cursor;
use super::heat::Heat;
use crate::CellSize;
use crate::bytecode::{Chunk, Instr};
use crate::machine::{Cell, Halt, Machine};
use crate::optimize::{Assignment, Cause, Cost, Exit, Formula, Place, Resume, Scan, Value};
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

#[inline(never)]
unsafe fn run<C: Cell>(
    chunk: &Chunk,
    start: u32,
    machine: &mut Machine<'_>,
    heat: &mut Heat,
) -> Result<Pause, Halt> {
    let origin: Cursor<C> = Cursor::at(machine.memory, 0);
    let bounds = |machine: &Machine<'_>| {
        let window = machine.memory.window();
        (origin.moved(window.start), origin.moved(window.end))
    };
    let (mut first, mut end) = bounds(machine);
    let mut here = origin.moved(machine.pointer);
    let requests = std::ptr::from_ref(machine.streams.control.flag());
    let code = chunk.code().as_ptr();
    let jump = |target: u32| code.wrapping_add(target as usize);
    let mut next = jump(start);

    macro_rules! or_stop {
        ($result:expr) => {
            match $result {
                Ok(value) => value,
                Err(halt) => break Err(halt),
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
                Instr::Add { cell, amount } => here.set(cell, here.get(cell).wrapping_add(amount)),
                Instr::Set { cell, value } => here.set(cell, value),
                Instr::MulAdd { to, from, factor } => {
                    here.set(to, here.get(from).wrapping_mul(factor).wrapping_add(here.get(to)));
                }
                Instr::Transfer { to, from, factor } => {
                    here.set(to, here.get(from).wrapping_mul(factor).wrapping_add(here.get(to)));
                    here.set(from, 0);
                }
                Instr::Copy { to, from, factor } => {
                    here.set(to, here.get(from).wrapping_mul(factor))
                }
                Instr::Assign { index } => {
                    assign(&chunk.assignments[index as usize], here, &mut machine.temps)
                }
                Instr::Move { by } => here = here.moved(by),
                Instr::Write { cell } => or_stop!(machine.streams.write(here.get(cell))),
                Instr::Read { cell } => {
                    here.set(cell, or_stop!(machine.streams.read(here.get(cell))))
                }
                Instr::Reset { cell } => {
                    machine.memory.reset();
                    (first, end) = bounds(machine);
                    here = origin.moved(-cell);
                }
                Instr::JumpIfZero { cell, target } => {
                    if here.get(cell) == 0 {
                        next = jump(target);
                    }
                }
                Instr::JumpUnless { index, target } => {
                    let condition = &chunk.conditions[index as usize];
                    if (evaluate(&condition.value, here, &[]) == 0) != condition.is_zero {
                        next = jump(target);
                    }
                }
                Instr::Repeat { shift, cell, target } => {
                    here = here.moved(shift);
                    if here.get(cell) != 0 {
                        next = jump(target);
                        if (*requests).load(Ordering::Relaxed) != 0 {
                            or_stop!(machine.streams.attend());
                        }
                    }
                }
                Instr::Open { shift, id, after } => {
                    here = here.moved(shift);
                    if here.get(0) == 0 {
                        next = jump(after);
                    } else if heat.is_hot(id) {
                        break Ok(Pause::Hot(id));
                    }
                }
                Instr::Close { shift, id, body } => {
                    here = here.moved(shift);
                    if here.get(0) != 0 {
                        next = jump(body);
                        if (*requests).load(Ordering::Relaxed) != 0 {
                            or_stop!(machine.streams.attend());
                        }
                        if heat.warm(id) {
                            break Ok(Pause::Hot(id));
                        }
                    }
                }
                Instr::Scan { cell, stride } => here = here.scan(cell, stride),
                Instr::MeasuredScan { index } => {
                    match measured_scan(&chunk.scans[index as usize], here, machine, heat) {
                        Ok(stop) => here = stop,
                        Err(resume) => break Ok(Pause::Exit(Exit { resume, cause: Cause::Fuel })),
                    }
                }
                Instr::Guard { low, high, exit } => {
                    if here.moved(low).is_before(first) || !here.moved(high).is_before(end) {
                        break Ok(Pause::Exit(chunk.exits[exit as usize]));
                    }
                }
                Instr::Spend { steps, exit } => match machine.fuel.checked_sub(steps.into()) {
                    Some(left) => machine.fuel = left,
                    None => break Ok(Pause::Exit(chunk.exits[exit as usize])),
                },
                Instr::Charge { index } => {
                    if let Err(resume) = charge(&chunk.costs[index as usize], here, machine) {
                        break Ok(Pause::Exit(Exit { resume, cause: Cause::Fuel }));
                    }
                }
                Instr::End => break Ok(Pause::End),
            }
        }
    };
    machine.pointer = here.distance_from(origin);
    pause
}

/// # Safety
/// The value's cells must be in the window.
#[inline(always)]
unsafe fn evaluate<C: Cell>(value: &Value, here: Cursor<C>, temps: &[u32]) -> u32 {
    value.evaluate(&|place| match place {
        // SAFETY: the caller's promise.
        Place::Cell(cell) => unsafe { here.get(cell) },
        Place::Temp(temp) => temps[usize::from(temp)],
    })
}

/// # Safety
/// The assignment's cells must be in the window.
#[inline(never)]
unsafe fn assign<C: Cell>(assignment: &Assignment, here: Cursor<C>, temps: &mut [u32]) {
    // SAFETY: the caller's promise.
    unsafe {
        let value = match &assignment.formula {
            Formula::Sum(sum) => evaluate(sum, here, temps),
            Formula::Operation(operator, left, right) => {
                operator.apply(evaluate(left, here, temps), evaluate(right, here, temps))
            }
        };
        match assignment.place {
            Place::Cell(cell) => here.set(cell, value),
            Place::Temp(temp) => temps[usize::from(temp)] = value,
        }
    }
}

/// # Safety
/// The cells that the cost depends on must be in the window.
#[inline(never)]
unsafe fn charge<C: Cell>(
    cost: &Cost,
    here: Cursor<C>,
    machine: &mut Machine<'_>,
) -> Result<(), Resume> {
    // SAFETY: the caller's promise.
    let times = |value: &Value| u64::from(unsafe { evaluate(value, here, &[]) });
    let loops: u64 =
        cost.repeats.iter().map(|repeat| times(&repeat.times) * u64::from(repeat.steps)).sum();
    machine.fuel = machine.fuel.checked_sub(loops + u64::from(cost.fixed)).ok_or(cost.start)?;
    if !machine.iterations.is_empty() {
        cost.repeats.iter().for_each(|repeat| machine.tally(repeat.id, times(&repeat.times)));
    }
    Ok(())
}

/// # Safety
/// The scan's first cell must be in the window.
#[inline(never)]
unsafe fn measured_scan<C: Cell>(
    scan: &Scan,
    here: Cursor<C>,
    machine: &mut Machine<'_>,
    heat: &mut Heat,
) -> Result<Cursor<C>, Resume> {
    // SAFETY: the caller's promise; no longer stride than `OVERREACH` is made a scan.
    let stop = unsafe { here.scan(scan.at.cell, scan.stride) };
    let trips = (stop.distance_from(here) / i64::from(scan.stride)) as u64;
    heat.record_scan(scan.at.id, trips);
    if let Some(steps) = scan.steps {
        let left = machine.fuel.checked_sub(trips * u64::from(steps));
        machine.fuel = left.ok_or(Resume::again(scan.at.open, scan.at.cell))?;
        machine.tally(scan.at.id, trips);
    }
    Ok(stop)
}
