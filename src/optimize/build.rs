//! From commands to IR, innermost loops first, so that each loop is rewritten with its body
//! already as simple as it can be made without knowing what comes before.

use super::block::MAX_STORES;
use super::ir::Brackets;
use super::known::Known;
use super::simplify::Sequence;
use super::{Block, Cost, Node, Repeat, Resume, Settings, Value, cascade};
use crate::Program;
use crate::syntax::{Action, Command, LoopId};

/// Differences of offsets, in bytes, must fit the 32 bits of a machine instruction.
const MAX_OFFSET: i64 = 1 << 26;

pub(super) fn build(program: &Program, id: LoopId, settings: &Settings) -> Option<Vec<Node>> {
    let mut sequence = Sequence::new(Known::default(), settings);
    Builder { program, settings }.add_loop(id, 0, &mut sequence)?;
    Some(sequence.into_nodes())
}

pub(super) fn offset(cell: i32, distance: i64) -> Option<i32> {
    let sum = i64::from(cell) + distance;
    (sum.abs() <= MAX_OFFSET).then_some(sum as i32)
}

struct Builder<'a> {
    program: &'a Program,
    settings: &'a Settings,
}

impl Builder<'_> {
    fn add_loop(&self, mut id: LoopId, cell: i32, outer: &mut Sequence<'_>) -> Option<()> {
        while let Some((block, innermost)) = cascade::fold(self.program, id, cell, self.settings) {
            outer.push(Node::Block(block));
            id = innermost;
        }
        let span = self.program.loop_span(id);
        let at = Brackets { id, open: span.open, close: span.close, cell };
        let mut body = Sequence::new(Known::default(), self.settings);
        let end = self.add_body(at, &mut body)?;
        outer.push(body.into_loop(at, end - cell));
        Some(())
    }

    /// Returns the offset of the cell that the closing bracket tests.
    fn add_body(&self, at: Brackets, body: &mut Sequence<'_>) -> Option<i32> {
        let (mut command, mut cell, mut next_loop) = (at.open + 1, at.cell, at.id + 1);
        loop {
            let mut block = Block::new(self.settings.size);
            let start = Resume::at(command, cell);
            let last = self.fill(&mut block, &mut command, &mut cell, at.id)?;
            if self.settings.metered {
                let times = Value::constant(block.size, 1);
                let repeats = (last == Action::Close).then_some(Repeat::new(at.id, times, 0));
                let fixed = command - start.command;
                block.cost = Some(Cost { start, fixed, repeats: repeats.into_iter().collect() });
            }
            body.push(Node::Block(block));
            match last {
                Action::Write => body.push(Node::Write(cell)),
                Action::Read => body.push(Node::Read(cell)),
                Action::Reset => body.push(Node::Reset { next: Resume::at(command, cell) }),
                Action::Open => {
                    self.add_loop(next_loop, cell, body)?;
                    let inner = self.program.loop_span(next_loop);
                    (command, next_loop) = (inner.close + 1, inner.following);
                }
                Action::Close => return Some(cell),
                Action::Move(_) | Action::Add(_) | Action::Copy(_) => {}
            }
        }
    }

    /// Takes commands until one ends the block or the block is full, and returns the last.
    fn fill(
        &self,
        block: &mut Block,
        command: &mut u32,
        cell: &mut i32,
        id: LoopId,
    ) -> Option<Action> {
        let commands = self.program.commands();
        loop {
            let rest = &commands[*command as usize..];
            let (action, length) = Command::first_run(rest, self.settings.row_step)?;
            *command += length as u32;
            // The guards decide how the cell of a closing bracket is checked.
            if !matches!(action, Action::Move(_) | Action::Close | Action::Reset) {
                block.reach.touch(*cell, id);
            }
            match action {
                Action::Move(distance) => *cell = offset(*cell, distance)?,
                Action::Add(amount) => block.add(*cell, amount),
                Action::Copy(distance) => {
                    let target = offset(*cell, distance)?;
                    block.reach.touch(target, id);
                    block.store(target, block.value(*cell));
                }
                _ => return Some(action),
            }
            if block.stores.len() == MAX_STORES {
                return Some(action);
            }
        }
    }
}
