//! Bytecode for an optimised loop.

use super::{Chunk, Instr, append};
use crate::optimize::{
    Assignment, Block, Formula, Loop, Node, Place, Settings, Shortcut, Value, schedule,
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
        let skip = self.chunk.push(Instr::JumpIfZero { cell, target: 0 });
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
            if let Assignment { place: Place::Cell(cell), formula: Formula::Sum(sum) } = &assignment
                && let Some(instrs) = sum_of_cells(*cell, sum)
            {
                instrs.into_iter().for_each(|instr| push_fused(&mut code, instr));
            } else {
                code.push(Instr::Assign { index: append(&mut self.chunk.assignments, assignment) });
            }
        }
        self.chunk.code.extend(code);
    }
}

/// `None` if the sum has temporaries.
fn sum_of_cells(to: i32, sum: &Value) -> Option<Vec<Instr>> {
    if let Some(value) = sum.as_constant() {
        return Some(vec![Instr::Set { cell: to, value }]);
    }
    let cells = sum.summands().map(|(place, factor)| match place {
        Place::Cell(cell) => Some((cell, factor)),
        Place::Temp(_) => None,
    });
    let mut cells: Vec<(i32, u32)> = cells.collect::<Option<_>>()?;
    // The cell's own old value must be used before it changes.
    cells.sort_by_key(|&(from, _)| from != to);
    let (from, factor) = cells[0];
    let first = ((from, factor) != (to, 1)).then_some(Instr::Copy { to, from, factor });
    let rest = cells[1..].iter().map(|&(from, factor)| Instr::MulAdd { to, from, factor });
    let amount = sum.constant_part();
    let last = (amount != 0).then_some(Instr::Add { cell: to, amount });
    Some(first.into_iter().chain(rest).chain(last).collect())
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
