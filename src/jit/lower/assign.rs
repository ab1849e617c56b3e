//! Lowers blocks: sums and operations on cells, through the register cache.

use super::Lowering;
use crate::jit::emitter::{Emitter, Label, Operand, Reg};
use crate::jit::registers::Registers;
use crate::optimize::ir::{
    Assignment, Block, Cause, Condition, Formula, Operator, Place, Relation, Shortcut, Step, Value,
    schedule, schedule_stage,
};

impl<E: Emitter> Lowering<'_, E> {
    pub(super) fn block(&mut self, block: &Block, wanted: &[i32]) {
        self.steps(&schedule(block), wanted, &Cause::Fuel, |_, _| {});
    }

    pub(super) fn shortcut(&mut self, shortcut: &Shortcut, wanted: &[i32]) {
        let end = self.emit.label();
        let mut ways_out: Vec<Registers> = Vec::new();
        for stage in &shortcut.stages {
            let if_short = Cause::StageFuel(stage.clone());
            self.steps(&schedule_stage(stage), wanted, &if_short, |this, condition| {
                this.branch_unless(condition, end);
                ways_out.push(this.registers.clone());
            });
        }
        self.emit.bind(end);
        ways_out.iter().for_each(|other| self.registers.meet(other));
    }

    pub(super) fn steps(
        &mut self,
        steps: &[Step],
        wanted: &[i32],
        if_short: &Cause,
        mut require: impl FnMut(&mut Self, &Condition),
    ) {
        self.registers.forget_wrapping();
        for (index, step) in steps.iter().enumerate() {
            match step {
                Step::Assign(assignment) => self.assign(assignment, wanted),
                Step::Require(condition) => require(self, condition),
                Step::Charge(cost) => self.charge(cost, if_short.clone()),
            }
            let is_read_later =
                |place: Place| steps[index + 1..].iter().any(|later| later.reads(place));
            self.registers.unlock_all();
            self.registers.retain(|place| matches!(place, Place::Cell(_)) || is_read_later(place));
        }
    }

    /// The condition's values must be plain sums.
    pub(super) fn branch_unless(&mut self, condition: &Condition, to: Label) {
        let is_equal = condition.relation == Relation::Equal;
        match (condition.as_comparison(), condition.tested(is_equal)) {
            (Some((cell, 0)), _) => self.test(cell, !is_equal, to),
            (Some((cell, value)), _) => {
                let reg = self.fetch(Place::Cell(cell));
                self.emit.branch_unless(reg, condition.relation, Operand::Constant(value), to);
            }
            (None, Some(tested)) => {
                let reg = self.operand(tested);
                self.emit.branch_on(reg, !is_equal, to);
            }
            (None, None) => {
                let left = self.operand(&condition.left);
                let constant = condition.right.as_constant().map(Operand::Constant);
                let right =
                    constant.unwrap_or_else(|| Operand::Reg(self.operand(&condition.right)));
                self.emit.branch_unless(left, condition.relation, right, to);
            }
        }
        self.registers.unlock_all();
    }

    fn assign(&mut self, &Assignment { place, ref formula }: &Assignment, wanted: &[i32]) {
        let is_wanted = match place {
            Place::Cell(cell) => {
                wanted.contains(&cell)
                    || self.carried.contains(&cell)
                    || self.registers.find_pinned(place).is_some()
            }
            Place::Temp(_) => true,
        };
        match formula {
            Formula::Sum(sum) => self.assign_sum(place, sum, is_wanted),
            Formula::Operation(operator, left, right) => {
                self.assign_operation(place, *operator, left, right)
            }
        }
    }

    fn assign_operation(&mut self, place: Place, operator: Operator, left: &Value, right: &Value) {
        let needs_wrapping = matches!(operator, Operator::Min | Operator::Quotient);
        let operand = if needs_wrapping { Self::wrapped } else { Self::operand };
        let left = operand(self, left);
        let is_flag = operator == Operator::Gate && right.as_constant() == Some(1);
        let divisor = right.as_constant().filter(|_| operator == Operator::Quotient);
        let result = if let Some(power) = divisor.filter(|divisor| divisor.is_power_of_two()) {
            let result = self.spare();
            self.emit.shift_right(result, left, power.ilog2() as u8);
            result
        } else if is_flag {
            let result = self.spare();
            self.emit.flag(result, left);
            result
        } else {
            let (right, result) = (operand(self, right), self.spare());
            self.emit.operate(operator, result, left, right);
            result
        };
        self.store(place, result);
        self.registers.set_wrapped(result, needs_wrapping || is_flag);
    }

    fn assign_sum(&mut self, place: Place, sum: &Value, is_wanted: bool) {
        let cached = self.registers.find(place);
        let keeps_old = sum.summands().any(|summand| summand == (place, 1));
        let change = || sum.clone() - &Value::read(sum.size(), place);
        match (place, sum.as_constant()) {
            (Place::Cell(cell), Some(constant)) if !is_wanted => {
                self.registers.retain(|held| held != place);
                self.emit.store(cell - self.bias, Operand::Constant(constant));
            }
            (Place::Cell(cell), _) if keeps_old && cached.is_none() && !is_wanted => {
                self.add_in_memory(cell, &change());
            }
            _ if keeps_old => {
                let reg = self.fetch(place);
                self.accumulate(reg, &change());
                self.store(place, reg);
            }
            (Place::Cell(cell), _) if !is_wanted => {
                let reg = self.operand(sum);
                self.registers.retain(|held| held != place);
                self.emit.store(cell - self.bias, Operand::Reg(reg));
            }
            _ => {
                // The same register as before lets the cell stay cached where branches join.
                let reusable = cached.filter(|_| sum.summands().all(|summand| summand.0 != place));
                let reg = reusable.unwrap_or_else(|| self.spare());
                self.registers.lock(reg);
                self.compute(reg, sum);
                self.store(place, reg);
            }
        }
    }

    fn add_in_memory(&mut self, cell: i32, amount: &Value) {
        let negated = amount.negated();
        if let Some(constant) = amount.as_constant() {
            self.emit.add_to_cell(cell - self.bias, Operand::Constant(constant));
        } else if negated.as_place().is_some() {
            let reg = self.operand(&negated);
            self.emit.subtract_from_cell(cell - self.bias, reg);
        } else {
            let reg = self.operand(amount);
            self.emit.add_to_cell(cell - self.bias, Operand::Reg(reg));
        }
    }

    /// A locked register with the sum in it, which must not be changed.
    pub(super) fn operand(&mut self, sum: &Value) -> Reg {
        if let Some(place) = sum.as_place() {
            return self.fetch(place);
        }
        let reg = self.spare();
        self.compute(reg, sum);
        reg
    }

    /// As `operand`, with nothing above the cell's bits.
    pub(super) fn wrapped(&mut self, sum: &Value) -> Reg {
        let reg = self.operand(sum);
        if sum.as_constant().is_none() && !self.registers.is_wrapped(reg) {
            self.emit.wrap(reg);
            self.registers.set_wrapped(reg, true);
        }
        reg
    }

    fn compute(&mut self, to: Reg, sum: &Value) {
        let Some((place, factor)) = sum.summands().min_by_key(|&(_, factor)| factor != 1) else {
            return self.emit.set(to, Operand::Constant(sum.constant_part()));
        };
        let size = sum.size();
        let rest = sum.clone() - &Value::read(size, place).times(factor);
        if let (1, Some(constant)) = (factor, rest.as_constant()) {
            return self
                .with_fetched(place, |emit, from| emit.add(to, from, size.signed(constant)));
        }
        self.with_fetched(place, |emit, from| emit.multiply(to, from, size.signed(factor)));
        self.accumulate(to, &rest);
    }

    fn accumulate(&mut self, to: Reg, sum: &Value) {
        let size = sum.size();
        for (place, factor) in sum.summands() {
            self.with_fetched(place, |emit, from| emit.multiply_add(to, from, size.signed(factor)));
        }
        if sum.constant_part() != 0 {
            self.emit.add(to, to, size.signed(sum.constant_part()));
        }
    }

    fn with_fetched(&mut self, place: Place, emit: impl FnOnce(&mut E, Reg)) {
        let was_locked =
            self.registers.find(place).is_some_and(|reg| self.registers.is_locked(reg));
        let reg = self.fetch(place);
        emit(&mut self.emit, reg);
        if !was_locked {
            self.registers.unlock(reg);
        }
    }

    /// The locked register that caches `place`, loaded now if there was none.
    pub(super) fn fetch(&mut self, place: Place) -> Reg {
        let reg = self.registers.find(place).unwrap_or_else(|| {
            let reg = self.spare();
            self.emit.load(reg, self.locate(place));
            self.registers.assign(reg, place);
            self.registers.set_wrapped(reg, matches!(place, Place::Cell(_)));
            reg
        });
        self.registers.lock(reg);
        reg
    }

    /// Makes what is in `reg` the value of `place`.
    pub(super) fn store(&mut self, place: Place, reg: Reg) {
        if let Some(home) = self.registers.find_pinned(place) {
            if home != reg {
                self.emit.set(home, Operand::Reg(reg));
            }
            self.registers.set_wrapped(home, false);
            return;
        }
        self.registers.assign(reg, place);
        self.registers.set_wrapped(reg, false);
        if let Place::Cell(cell) = place {
            self.emit.store(cell - self.bias, Operand::Reg(reg));
        }
    }

    /// The place as the emitter knows it.
    pub(super) fn locate(&self, place: Place) -> Place {
        match place {
            Place::Cell(cell) => Place::Cell(cell - self.bias),
            Place::Temp(_) => place,
        }
    }
}
