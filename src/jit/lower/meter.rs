//! Counts steps, in a metered run. Code either can afford all of its steps or exits before it has
//! done anything, and then the stepper finds the very command at which the fuel runs out.

use super::Lowering;
use super::cold::Undo;
use crate::jit::emitter::{Emitter, Operand, Reg};
use crate::optimize::{Cause, Cost, Exit, Resume, Scan, Value, inverse};

impl<E: Emitter> Lowering<'_, E> {
    pub(super) fn charge(&mut self, cost: &Cost) {
        let mut steps = Operand::Constant(cost.fixed);
        let mut total: Option<Reg> = None;
        for repeat in
            cost.repeats.iter().filter(|repeat| repeat.steps != 0 && !repeat.times.is_zero())
        {
            let total = *total.get_or_insert_with(|| self.spare());
            let times = self.wrapped(&repeat.times);
            self.emit.count_steps(total, times, repeat.steps, steps);
            self.registers.unlock(times);
            steps = Operand::Reg(total);
        }
        if !matches!(steps, Operand::Constant(0)) {
            self.spend(steps, cost.start, None);
        }
        for repeat in cost.repeats.iter().filter(|_| self.settings.profiled) {
            self.registers.unlock_all();
            let (total, times) = (self.spare(), self.wrapped(&repeat.times));
            self.emit.count_steps(total, times, repeat.each, Operand::Constant(0));
            self.emit.tally(repeat.id, total);
        }
        self.registers.unlock_all();
    }

    /// Charges for a scan that began at the pointer in `start`. A scan changes nothing but the
    /// pointer, so it can be paid for afterwards.
    pub(super) fn charge_scan(&mut self, scan: &Scan, start: Reg) {
        let steps = scan.steps.unwrap_or(0);
        let (trips, total) = (self.spare(), self.spare());
        let stride = scan.stride * self.settings.size.bytes() as i32;
        // The division is exact, so a shift and the inverse of the odd part do it.
        let twos = stride.trailing_zeros();
        self.emit.distance(trips, start, twos as u8);
        self.emit.multiply(trips, trips, inverse((stride >> twos) as u32) as i32);
        self.emit.count_steps(total, trips, steps, Operand::Constant(0));
        self.spend(Operand::Reg(total), Resume::again(scan.at.open, scan.at.cell), Some(start));
        if self.settings.profiled {
            self.emit.tally(scan.at.id, trips);
        }
    }

    fn spend(&mut self, steps: Operand, resume: Resume, saved_pointer: Option<Reg>) {
        let undo = Undo { spent: Some(steps), saved_pointer };
        let short = self.exit_undoing(Exit { resume, cause: Cause::Fuel }, undo);
        self.emit.spend(steps, short);
    }

    fn wrapped(&mut self, sum: &Value) -> Reg {
        let reg = self.operand(sum);
        self.emit.wrap(reg);
        reg
    }
}
