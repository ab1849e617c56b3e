//! Spends the budget: in steps if the run counts them, and otherwise one for each iteration.
//!
//! When the budget runs out, Rust looks at the clock and refills it. Metered code either can
//! afford all of its steps or exits before it has done anything, and then the slower tiers find
//! the very command at which the fuel runs out.

use super::Lowering;
use super::cold::ColdWork;
use crate::jit::emitter::{Emitter, Label, Operand, Reg};
use crate::optimize::ir::{Account, Cause, Charge, Cost, Exit, Operator, Resume, Scan, inverse};

impl<E: Emitter> Lowering<'_, E> {
    /// Comes before the closing bracket of a loop that might go on for long.
    pub(super) fn tick(&mut self, close: Resume) {
        if !self.settings.metered {
            let halt = self.halt(close);
            self.spend(Operand::Constant(1), halt);
        }
    }

    pub(super) fn charge(&mut self, cost: &Cost, cause: Cause) {
        let refused = self.exit(Exit { resume: cost.start, cause });
        let (fixed, overflow) = (cost.fixed_steps(), cost.may_overflow().then_some(refused));
        let mut total: Option<Reg> = None;
        for charge in cost.step_charges().filter(|charge| !charge.factors.is_empty()) {
            let sum = total.unwrap_or_else(|| self.spare());
            if total.replace(sum).is_none() {
                self.emit.set(sum, Operand::Constant(fixed));
            }
            self.add_charge(sum, charge, overflow);
        }
        if total.is_some() || fixed != 0 {
            self.spend(total.map_or(Operand::Constant(fixed), Operand::Reg), refused);
        }
        for charge in cost.charges() {
            let Account::Iterations(id) = charge.account else { continue };
            self.registers.unlock_all();
            let count = self.spare();
            self.emit.set(
                count,
                Operand::Constant(if charge.factors.is_empty() { charge.weight } else { 0 }),
            );
            self.add_charge(count, charge, None);
            self.emit.tally(id, count);
        }
    }

    /// Adds a charge that has factors. It unlocks every register but `total`.
    fn add_charge(&mut self, total: Reg, charge: &Charge, if_overflow: Option<Label>) {
        let Some((first, others)) = charge.factors.split_first() else { return };
        let mut product = self.wrapped(first);
        if let Some(overflow) = if_overflow {
            let factor = std::mem::replace(&mut product, self.spare());
            self.emit.set(product, Operand::Reg(factor));
            for factor in others {
                self.registers.lock_only([total, product]);
                let factor = self.wrapped(factor);
                self.emit.checked_multiply(product, Operand::Reg(factor), overflow);
            }
            self.emit.checked_multiply(product, Operand::Constant(charge.weight), overflow);
            self.emit.checked_add(total, product, overflow);
        } else {
            for factor in others {
                self.registers.lock_only([total, product]);
                let (factor, next) = (self.wrapped(factor), self.spare());
                self.emit.operate(Operator::Product, next, product, factor);
                product = next;
            }
            self.emit.multiply_add(total, product, charge.weight as i64);
        }
        self.registers.lock_only([total]);
    }

    /// Charges for a scan that began at the pointer in `start`. A scan changes nothing but the
    /// pointer, so it can be paid for afterwards.
    pub(super) fn charge_scan(&mut self, scan: &Scan, start: Reg) {
        let steps = u64::from(scan.steps.unwrap_or(0));
        let total = self.spare();
        let stride = i64::from(scan.stride) * self.settings.size.bytes() as i64;
        // The division is exact, so a shift and the inverse of the odd part do it.
        let twos = stride.trailing_zeros();
        let trips_per_unit = inverse((stride >> twos) as u64);
        self.emit.distance(total, start, twos as u8);
        self.emit.multiply(total, total, steps.wrapping_mul(trips_per_unit) as i64);
        let refused =
            self.exit_from(Exit { resume: scan.at.arrival(), cause: Cause::Fuel }, Some(start));
        self.spend(Operand::Reg(total), refused);
        if self.settings.profiled {
            self.emit.distance(total, start, twos as u8);
            self.emit.multiply(total, total, trips_per_unit as i64);
            self.emit.tally(scan.at.id, total);
        }
    }

    fn spend(&mut self, amount: Operand, refused: Label) {
        let retry = self.emit.label();
        let short = self.cold(ColdWork::Refill { amount, refused, retry });
        self.emit.bind(retry);
        self.emit.spend(amount, short);
    }
}
