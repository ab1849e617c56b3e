//! Lowers blocks: sums and operations on cells, through the register cache.

use super::Lowering;
use crate::jit::emitter::{Emitter, Operand, Reg};
use crate::optimize::{Block, Formula, Operator, Place, Value, schedule};

impl<E: Emitter> Lowering<'_, E> {
    pub(super) fn block(&mut self, block: &Block, wanted: &[i32]) {
        if let Some(cost) = &block.cost {
            self.charge(cost);
        }
        let assignments = schedule(block);
        for (index, assignment) in assignments.iter().enumerate() {
            let is_read_later = |place: Place| {
                assignments[index + 1..].iter().any(|later| later.formula.reads(place))
            };
            let place = assignment.place;
            let is_wanted = match place {
                Place::Cell(cell) => {
                    wanted.contains(&cell)
                        || self.carried.contains(&cell)
                        || self.registers.find_pinned(place).is_some()
                }
                Place::Temp(_) => true,
            };
            match &assignment.formula {
                Formula::Sum(sum) => self.assign_sum(place, sum, is_wanted),
                Formula::Operation(operator, left, right) => {
                    self.assign_operation(place, *operator, left, right)
                }
            }
            self.registers.unlock_all();
            self.registers.retain(|place| matches!(place, Place::Cell(_)) || is_read_later(place));
        }
    }

    fn assign_operation(&mut self, place: Place, operator: Operator, left: &Value, right: &Value) {
        let (left, right) = (self.operand(left), self.operand(right));
        if matches!(operator, Operator::Min | Operator::Quotient) {
            self.emit.wrap(left);
            self.emit.wrap(right);
        }
        let result = self.spare();
        self.emit.operate(operator, result, left, right);
        self.store(place, result);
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
        let negated = amount.times(u32::MAX);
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
            return;
        }
        self.registers.assign(reg, place);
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
