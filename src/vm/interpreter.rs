//! The bytecode interpreter. It runs until something needs a decision, and leaves that to its
//! caller.

#![allow(unsafe_code)]

use std::hint::black_box;

use super::cursor::{Bounds, Cursor};
use super::heat::Heat;
use super::operations::{assign, charge, measured_scan, reader, seek, walk};
use crate::bytecode::{Chunk, Instr};
use crate::machine::{Cell, CellSize, Halt, Host, Machine};
use crate::optimize::ir::MAX_TEMPS;
use crate::syntax::LoopId;

pub(super) enum Pause {
    End,
    /// This loop is hot, and its body is about to run with the pointer on its cell.
    Hot(LoopId),
    /// The instruction with this index has taken its exit.
    Exit(u32),
}

/// What the interpreter works on.
pub(super) struct Desk<'a, 'b> {
    pub machine: &'a mut Machine,
    pub host: &'a mut Host<'b>,
    pub heat: &'a mut Heat,
    pub temps: &'a mut [u64; MAX_TEMPS],
}

/// Runs `chunk` from the instruction `start`.
///
/// # Safety
/// The machine must be as the chunk's compiler took it to be at that instruction: its guards
/// leave out the cells that earlier commands have touched.
pub(super) unsafe fn interpret(chunk: &Chunk, start: u32, mut desk: Desk<'_, '_>) -> Pause {
    // SAFETY: the caller's promise, and the type is that of the memory's cells.
    unsafe {
        match desk.machine.memory.size() {
            CellSize::Bits8 => run::<u8>(chunk, start, &mut desk),
            CellSize::Bits16 => run::<u16>(chunk, start, &mut desk),
            CellSize::Bits32 => run::<u32>(chunk, start, &mut desk),
            CellSize::Bits64 => run::<u64>(chunk, start, &mut desk),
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

impl<C: Cell> State<C> {
    fn of(next: *const Instr, machine: &mut Machine) -> Self {
        let memory = &mut machine.memory;
        State { next, here: Cursor::at(memory, machine.pointer), bounds: Bounds::of(memory) }
    }
}

/// Only the common instructions are in this loop. With at most 16 arms, LLVM gives each its own
/// copy of the dispatch, and the processor predicts those far better than one shared jump.
#[inline(never)]
unsafe fn run<C: Cell>(chunk: &Chunk, start: u32, desk: &mut Desk<'_, '_>) -> Pause {
    let code = chunk.code().as_ptr();
    let mut ticks = desk.machine.ticks;
    // Without the `black_box`es, LLVM makes these branches conditional moves, and then no
    // instruction can be fetched until the cell before it has been loaded.
    let jump = |target: u32| {
        black_box(());
        code.wrapping_add(target as usize)
    };
    let State { mut next, mut here, mut bounds } = State::<C>::of(jump(start), desk.machine);
    let exit = |instr: &Instr| {
        Pause::Exit(((std::ptr::from_ref(instr).addr() - code.addr()) / size_of::<Instr>()) as u32)
    };

    // A guard follows most moves, and this is cheaper than dispatching to it.
    macro_rules! pass_guard {
        () => {
            if let Instr::Guard { low, high } = *next
                && bounds.hold(here, low, high)
            {
                black_box(());
                next = next.add(1);
            }
        };
    }
    macro_rules! tick {
        ($instr:ident) => {
            if ticks == 0 {
                if desk.fails(Machine::attend) {
                    break exit($instr);
                }
                ticks = desk.machine.ticks;
            }
            ticks -= 1;
        };
    }

    // SAFETY: a chunk's jumps land inside it and it ends with `End`. Its guards keep every store
    // in the window, and every load in the margins.
    let pause = unsafe {
        loop {
            let instr = &*next;
            next = next.add(1);
            match *instr {
                Instr::Add { cell, amount } => here.add(cell, amount as u64),
                Instr::Set { cell, value } => here.set(cell, value as u64),
                Instr::MulAdd { to, from, factor } => {
                    here.add(to, here.get(from).wrapping_mul(factor as u64))
                }
                Instr::Transfer { to, from, factor } => {
                    here.add(to, here.get(from).wrapping_mul(factor as u64));
                    here.set(from, 0);
                }
                Instr::Copy { to, from, factor } => {
                    here.set(to, here.get(from).wrapping_mul(factor as u64))
                }
                Instr::AddTemp { to, temp, factor } => {
                    here.add(
                        to,
                        desk.temps[usize::from(temp) % MAX_TEMPS].wrapping_mul(factor as u64),
                    );
                }
                Instr::Clamp { temp, from, amount, limit } => {
                    desk.temps[usize::from(temp) % MAX_TEMPS] = u64::from(limit)
                        .min(C::wrap(here.get(from).wrapping_add(amount as u64)).into());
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
                        tick!(instr);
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
                Instr::Open { is_long, shift, id, after } => {
                    here = here.moved(shift);
                    let is_entered = here.get(0) != 0;
                    if !is_entered {
                        next = jump(after);
                    }
                    if desk.heat.arrive(id, is_entered, is_long) {
                        break Pause::Hot(id);
                    }
                    pass_guard!();
                }
                Instr::Close { shift, id, body } => {
                    here = here.moved(shift);
                    if here.get(0) != 0 {
                        next = jump(body);
                        tick!(instr);
                        if desk.heat.repeat(id) {
                            break Pause::Hot(id);
                        }
                    }
                    pass_guard!();
                }
                Instr::Guard { low, high } => {
                    if !bounds.hold(here, low, high) {
                        break exit(instr);
                    }
                }
                _ => {
                    let mut state = State { next, here, bounds };
                    let goes_on = uncommon(instr, chunk, &mut state, desk);
                    State { next, here, bounds } = state;
                    if !goes_on {
                        break if *instr == Instr::End { Pause::End } else { exit(instr) };
                    }
                }
            }
        }
    };
    desk.machine.ticks = ticks;
    desk.machine.pointer = here.distance_from(Cursor::at(&mut desk.machine.memory, 0));
    pause
}

impl<'b> Desk<'_, 'b> {
    /// Does something that may halt the run, and leaves any halt with the host.
    #[inline(always)]
    fn fails(
        &mut self,
        work: impl FnOnce(&mut Machine, &mut Host<'b>) -> Result<(), Halt>,
    ) -> bool {
        work(self.machine, self.host).map_err(|halt| self.host.halt = Some(halt)).is_err()
    }
}

/// False if the instruction exits.
///
/// # Safety
/// `instr` must be the instruction that `run` has reached, in that state.
#[inline(never)]
unsafe fn uncommon<C: Cell>(
    instr: &Instr,
    chunk: &Chunk,
    state: &mut State<C>,
    desk: &mut Desk<'_, '_>,
) -> bool {
    let (here, machine) = (state.here, &mut *desk.machine);
    let mut jump_if = |is_taken: bool, target: u32| {
        if is_taken {
            state.next = chunk.code().as_ptr().wrapping_add(target as usize);
        }
    };
    // SAFETY: as in `run`.
    unsafe {
        match *instr {
            Instr::Write { cell } => {
                return !desk.fails(|machine, host| machine.output.write(here.get(cell), host));
            }
            Instr::Read { cell } => {
                return !desk.fails(|machine, host| {
                    machine.read(here.get(cell), host).map(|new| here.set(cell, new))
                });
            }
            Instr::Reset { cell } => {
                if desk.fails(|machine, host| machine.reset(host)) {
                    return false;
                }
                desk.machine.pointer = (-cell).into();
                *state = State::of(state.next, desk.machine);
            }
            Instr::Assign { index } => assign(&chunk.assignments[index as usize], here, desk.temps),
            Instr::Jump { target } => jump_if(true, target),
            Instr::Compare { if_equal, cell, value, target } => {
                jump_if((here.get(cell) == C::wrap(value as u64).into()) == if_equal, target)
            }
            Instr::JumpUnless { index, target } => {
                jump_if(!chunk.conditions[index as usize].holds(&reader(here, desk.temps)), target)
            }
            Instr::Table { cell, first, length } => {
                let slot: u64 = C::wrap(here.get(cell).wrapping_sub(first as u64)).into();
                state.next = state.next.add(slot.min(length.into()) as usize);
            }
            Instr::NotedScan { cell, stride, id } => {
                state.here = here.scan(cell, stride);
                desk.heat.record_scan(id, state.here.strides_from(here, stride));
            }
            Instr::MeasuredScan { index } => {
                match measured_scan(&chunk.scans[index as usize], here, machine, desk.heat) {
                    Some(stop) => state.here = stop,
                    None => return false,
                }
            }
            Instr::Seek { index } => state.here = seek(&chunk.seeks[index as usize], here, machine),
            Instr::Convoy { index } => {
                machine.pointer = here.distance_from(Cursor::at(&mut machine.memory, 0));
                chunk.convoys[index as usize].run(machine);
                *state = State::of(state.next, machine);
            }
            Instr::Spend { steps } => match machine.fuel.checked_sub(steps.into()) {
                Some(left) => machine.fuel = left,
                None => return false,
            },
            Instr::Charge { index } => {
                return charge(&chunk.costs[index as usize], reader(here, desk.temps), machine);
            }
            Instr::Leave | Instr::End => return false,
            _ => unreachable!("`run` has the common instructions"),
        }
    }
    true
}
