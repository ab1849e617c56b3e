//! The interpreter's longer instructions, kept out of its loop.

#![allow(unsafe_code)]

use super::cursor::{Bounds, Cursor};
use super::heat::Heat;
use crate::bytecode::{Update, Walk};
use crate::machine::{Cell, Machine};
use crate::optimize::{Assignment, Cost, Formula, Place, Resume, Scan, Seek, Value};

/// # Safety
/// The value's cells must be in the window.
#[inline(always)]
pub(super) unsafe fn evaluate<C: Cell>(value: &Value, here: Cursor<C>, temps: &[u32]) -> u32 {
    value.evaluate(&|place| match place {
        // SAFETY: the caller's promise.
        Place::Cell(cell) => unsafe { here.get(cell) },
        Place::Temp(temp) => temps[usize::from(temp)],
    })
}

/// # Safety
/// The assignment's cells must be in the window.
#[inline(never)]
pub(super) unsafe fn assign<C: Cell>(assignment: &Assignment, here: Cursor<C>, temps: &mut [u32]) {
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
pub(super) unsafe fn charge<C: Cell>(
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
        cost.repeats.iter().for_each(|repeat| {
            machine.tally(repeat.id, times(&repeat.times) * u64::from(repeat.each))
        });
    }
    Ok(())
}

/// # Safety
/// The scan's first cell must be in the window.
#[inline(never)]
pub(super) unsafe fn measured_scan<C: Cell>(
    scan: &Scan,
    here: Cursor<C>,
    machine: &mut Machine<'_>,
    heat: &mut Heat,
) -> Result<Cursor<C>, Resume> {
    // SAFETY: the caller's promise; no longer stride than `OVERREACH` is made a scan.
    let stop = unsafe { here.scan(scan.at.cell, scan.stride) };
    let trips = (stop.distance_from(here) / i64::from(scan.stride)) as u64;
    heat.record(scan.at.id, trips);
    if let Some(steps) = scan.steps {
        let left = machine.fuel.checked_sub(trips * u64::from(steps));
        machine.fuel = left.ok_or(Resume::again(scan.at.open, scan.at.cell))?;
        machine.tally(scan.at.id, trips);
    }
    Ok(stop)
}

/// # Safety
/// The seek's first cell must be in the window.
#[inline(never)]
pub(super) unsafe fn seek<C: Cell>(
    seek: &Seek,
    here: Cursor<C>,
    machine: &mut Machine<'_>,
) -> Cursor<C> {
    let Seek { scan: Scan { at, stride, steps }, amount } = *seek;
    let (start, window) = (here.moved(at.cell), machine.memory.window());
    let index = start.distance_from(Cursor::at(machine.memory, 0));
    let room = if stride > 0 { window.end - 1 - index } else { index - window.start };
    let affordable = steps.map_or(u64::MAX, |steps| machine.fuel / u64::from(steps));
    let most = affordable.min(room as u64 / u64::from(stride.unsigned_abs()));
    // SAFETY: the caller's promise, and `most` strides stay in the window.
    unsafe {
        let trips = start.strides_before(C::wrap(amount.wrapping_neg()), stride, most);
        let stop = here.moved(trips as i64 * i64::from(stride));
        here.add(at.cell, amount.wrapping_neg());
        stop.add(at.cell, amount);
        machine.fuel -= trips * u64::from(steps.unwrap_or(0));
        machine.tally(at.id, trips);
        stop
    }
}

/// Runs iterations until the cell is zero or one would leave the window.
///
/// # Safety
/// The cell must not be zero.
#[inline(never)]
pub(super) unsafe fn walk<C: Cell>(
    walk: &Walk,
    cell: i32,
    here: Cursor<C>,
    bounds: Bounds<C>,
) -> Cursor<C> {
    // Each arm has its own copy of the loop, with the updates in registers.
    // SAFETY: the caller's promise.
    unsafe {
        match *walk.updates.as_slice() {
            [Update { to, keep: 1, factor: 0, amount, .. }] => repeat(
                walk,
                cell,
                here,
                bounds,
                [Update { to, keep: 1, from: to, factor: 0, amount }],
            ),
            [
                Update { to, keep: 1, from, factor, amount: 0 },
                Update { to: cleared, keep: 0, factor: 0, amount: 0, .. },
            ] => {
                let clear = Update { to: cleared, keep: 0, from, factor: 0, amount: 0 };
                repeat(
                    walk,
                    cell,
                    here,
                    bounds,
                    [Update { to, keep: 1, from, factor, amount: 0 }, clear],
                )
            }
            [a] => repeat(walk, cell, here, bounds, [a]),
            [a, b] => repeat(walk, cell, here, bounds, [a, b]),
            [a, b, c] => repeat(walk, cell, here, bounds, [a, b, c]),
            [a, b, c, d] => repeat(walk, cell, here, bounds, [a, b, c, d]),
            _ => here,
        }
    }
}

#[inline(always)]
unsafe fn repeat<C: Cell, const N: usize>(
    walk: &Walk,
    cell: i32,
    mut here: Cursor<C>,
    bounds: Bounds<C>,
    updates: [Update; N],
) -> Cursor<C> {
    let &Walk { shift, low, high, .. } = walk;
    // SAFETY: the updates' cells are checked, and the tested cell is one short shift from the last,
    // which was not zero.
    unsafe {
        while bounds.hold(here, low, high) {
            for Update { to, keep, from, factor, amount } in updates {
                let sum = here
                    .get(to)
                    .wrapping_mul(keep)
                    .wrapping_add(here.get(from).wrapping_mul(factor));
                here.set(to, sum.wrapping_add(amount));
            }
            here = here.moved(shift);
            if here.get(cell) == 0 {
                break;
            }
        }
    }
    here
}
