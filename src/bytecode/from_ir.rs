//! Bytecode for an optimised loop.

use super::{Chunk, Instr, Walk, append};
use crate::optimize::{
    Assignment, Block, Formula, Loop, Node, Operator, Place, Settings, Shortcut, Value, schedule,
};

pub(crate) fn from_ir(nodes: &[Node], settings: &Settings) -> Chunk {
    let mut compiler = Compiler { chunk: Chunk::default(), profiled: settings.profiled };
    compiler.sequence(nodes);
    compiler.chunk.push(Instr::End);
    compiler.chunk
}

struct Compiler {
    chunk: Chunk,
    profiled: bool,
}

impl Compiler {
    fn sequence(&mut self, nodes: &[Node]) {
        for node in nodes {
            match node {
                Node::Block(block) => self.block(block),
                &Node::Write(cell) => self.emit(Instr::Write { cell }),
                &Node::Read(cell) => self.emit(Instr::Read { cell }),
                Node::Reset { next } => self.emit(Instr::Reset { cell: next.cell }),
                Node::Scan(scan) if scan.steps.is_some() => self.chunk.push_measured_scan(*scan),
                Node::Scan(scan) => {
                    self.emit(Instr::Scan { cell: scan.at.cell, stride: scan.stride })
                }
                Node::Seek(seek) => {
                    let index = append(&mut self.chunk.seeks, *seek);
                    self.emit(Instr::Seek { index });
                }
                Node::Loop(inner) => self.inner_loop(inner),
                Node::Shortcut(shortcut) => self.shortcut(shortcut),
                Node::Guard(guard) => self.chunk.push_guard(*guard),
            }
        }
    }

    fn emit(&mut self, instr: Instr) {
        self.chunk.push(instr);
    }

    fn inner_loop(&mut self, inner: &Loop) {
        let (cell, shift) = (inner.at.cell, inner.shift);
        let first = match Walk::of(inner) {
            Some(walk) => {
                Instr::Walk { cell, index: append(&mut self.chunk.walks, walk), target: 0 }
            }
            None => Instr::JumpIfZero { cell, target: 0 },
        };
        let skip = self.chunk.push(first);
        inner.entry_guard.into_iter().for_each(|guard| self.chunk.push_guard(guard));
        let target = self.chunk.here();
        self.sequence(&inner.body);
        if inner.repeats() {
            self.emit(Instr::Repeat { shift, cell, target });
        } else if shift != 0 {
            self.emit(Instr::Move { by: shift });
        }
        self.chunk.land(skip);
    }

    fn shortcut(&mut self, shortcut: &Shortcut) {
        let mut jumps = Vec::new();
        for stage in &shortcut.stages {
            for condition in &stage.conditions {
                jumps.push(match condition.value.as_place() {
                    Some(Place::Cell(cell)) if !condition.is_zero => {
                        self.chunk.push(Instr::JumpIfZero { cell, target: 0 })
                    }
                    _ => {
                        let index = append(&mut self.chunk.conditions, condition.clone());
                        self.chunk.push(Instr::JumpUnless { index, target: 0 })
                    }
                });
            }
            self.block(&stage.block);
        }
        jumps.into_iter().for_each(|jump| self.chunk.land(jump));
    }

    fn block(&mut self, block: &Block) {
        if let Some(cost) = &block.cost {
            self.chunk.push_cost(cost.clone(), self.profiled);
        }
        let mut code: Vec<Instr> = Vec::new();
        for assignment in schedule(block) {
            if let Some(instrs) = simple_instrs(&assignment) {
                instrs.into_iter().for_each(|instr| push_fused(&mut code, instr));
            } else {
                code.push(Instr::Assign { index: append(&mut self.chunk.assignments, assignment) });
            }
        }
        self.chunk.code.extend(code);
    }
}

fn simple_instrs(assignment: &Assignment) -> Option<Vec<Instr>> {
    match (assignment.place, &assignment.formula) {
        (Place::Cell(cell), Formula::Sum(sum)) => Some(sum_instrs(cell, sum)),
        (Place::Temp(temp), Formula::Operation(Operator::Min, left, right)) => {
            let (amount, limit) = (left.constant_part(), right.as_constant()?);
            let Place::Cell(from) = left.clone().plus(amount.wrapping_neg()).as_place()? else {
                return None;
            };
            Some(vec![Instr::Clamp { temp, from, amount, limit }])
        }
        _ => None,
    }
}

fn sum_instrs(to: i32, sum: &Value) -> Vec<Instr> {
    let mut summands: Vec<(Place, u32)> = sum.summands().collect();
    // The cell's own old value must be used before it changes.
    summands.sort_by_key(|&(place, _)| place != Place::Cell(to));
    let mut amount = sum.constant_part();
    let (first, rest) = match summands.as_slice() {
        &[(Place::Cell(from), factor), ref rest @ ..] => {
            (((from, factor) != (to, 1)).then_some(Instr::Copy { to, from, factor }), rest)
        }
        rest => (Some(Instr::Set { cell: to, value: std::mem::take(&mut amount) }), rest),
    };
    let rest = rest.iter().map(|&(place, factor)| match place {
        Place::Cell(from) => Instr::MulAdd { to, from, factor },
        Place::Temp(temp) => Instr::AddTemp { to, temp, factor },
    });
    let last = (amount != 0).then_some(Instr::Add { cell: to, amount });
    first.into_iter().chain(rest).chain(last).collect()
}

fn push_fused(code: &mut Vec<Instr>, instr: Instr) {
    if let Instr::Set { cell, value: 0 } = instr
        && let Some(last) = code.last_mut()
        && let Instr::MulAdd { to, from, factor } = *last
        && from == cell
    {
        *last = Instr::Transfer { to, from, factor };
    } else {
        code.push(instr);
    }
}
