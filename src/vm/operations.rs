//! The interpreter's longer instructions, kept out of its loop.

#![allow(unsafe_code)]

use super::cursor::{Bounds, Cursor};
use super::heat::Heat;
use crate::bytecode::{Update, Walk};
use crate::machine::{Cell, Machine};
use crate::optimize::ir::{Assignment, Cost, Formula, Place, Scan, Seek};

/// # Safety
/// Every cell that the result is asked for must be in the window.
#[inline(always)]
pub(super) unsafe fn reader<C: Cell>(here: Cursor<C>, temps: &[u64]) -> impl Fn(Place) -> u64 {
    move |place| match place {
        // SAFETY: the caller's promise.
        Place::Cell(cell) => unsafe { here.get(cell) },
        Place::Temp(temp) => temps[usize::from(temp)],
    }
}

/// # Safety
/// The assignment's cells must be in the window.
#[inline(never)]
pub(super) unsafe fn assign<C: Cell>(assignment: &Assignment, here: Cursor<C>, temps: &mut [u64]) {
    // SAFETY: the caller's promise.
    unsafe {
        let value = match &assignment.formula {
            Formula::Sum(sum) => sum.evaluate(&reader(here, temps)),
            Formula::Operation(operator, left, right) => {
                let read = reader(here, temps);
                operator.apply(left.evaluate(&read), right.evaluate(&read))
            }
        };
        match assignment.place {
            Place::Cell(cell) => here.set(cell, value),
            Place::Temp(temp) => temps[usize::from(temp)] = value,
        }
    }
}

/// False, with nothing done, if the cost cannot be afforded.
pub(super) fn charge(cost: &Cost, read: impl Fn(Place) -> u64, machine: &mut Machine) -> bool {
    let steps = cost.steps(&read);
    let is_affordable = machine.can_afford(steps);
    if is_affordable {
        machine.fuel -= steps;
        cost.tally(&mut machine.iterations, &read);
    }
    is_affordable
}

/// `None` if the scan cannot be afforded.
///
/// # Safety
/// The scan's first cell must be in the window.
#[inline(never)]
pub(super) unsafe fn measured_scan<C: Cell>(
    scan: &Scan,
    here: Cursor<C>,
    machine: &mut Machine,
    heat: &mut Heat,
) -> Option<Cursor<C>> {
    // SAFETY: the caller's promise; only a near stride is made a scan.
    let stop = unsafe { here.scan(scan.at.cell, scan.stride) };
    let trips = stop.strides_from(here, scan.stride);
    heat.record_scan(scan.at.id, trips);
    machine.fuel = machine.fuel.checked_sub(trips * u64::from(scan.steps.unwrap_or(0)))?;
    machine.tally(scan.at.id, trips);
    Some(stop)
}

/// # Safety
/// The seek's first cell must be in the window.
#[inline(never)]
pub(super) unsafe fn seek<C: Cell>(
    seek: &Seek,
    here: Cursor<C>,
    machine: &mut Machine,
) -> Cursor<C> {
    let Seek { scan: Scan { at, stride, steps }, amount } = *seek;
    let (start, window) = (here.moved(at.cell), machine.memory.window());
    let index = start.distance_from(Cursor::at(&mut machine.memory, 0));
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
