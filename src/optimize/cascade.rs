//! Folds `[-X[-X[-X[...]]]]`, the usual way to clamp a value, carry a digit or switch on one.
//!
//! Each level is a branch that is hard to predict, but together they just do `-X` as many times as
//! the smaller of the cell and the depth.

use super::block::MAX_STORES;
use super::build::offset;
use super::{Block, Operator, Settings, Value};
use crate::Program;
use crate::syntax::{Action, Command, LoopId};

const MIN_LEVELS: u32 = 3;
/// The depth must fit the smallest cell.
const MAX_LEVELS: u32 = 255;

/// The block that does the repeated levels of loop `id`, and the loop inside the last of them.
/// That loop needs no branch round it: if a level stopped short, its cell is zero.
pub(super) fn fold(
    program: &Program,
    id: LoopId,
    cell: i32,
    settings: &Settings,
) -> Option<(Block, LoopId)> {
    if settings.metered || settings.fenced.contains(&id) {
        return None;
    }
    let first = prefix(program, id)?;
    let same = (0..MAX_LEVELS).take_while(|level| prefix(program, id + level) == Some(first));
    let levels = Some(same.count() as u32).filter(|&levels| levels >= MIN_LEVELS)?;
    let level = additions(first, id, cell, settings)?;
    let trips = Value::cell(settings.size, cell).trips(level.change(cell).as_constant()?)?;
    let times = Value::operate(Operator::Min, trips, Value::constant(settings.size, levels));
    Some((level.scaled(Operator::Product, &times)?, id + levels))
}

/// The commands before a loop's only inner loop, if that ends its body.
fn prefix(program: &Program, id: LoopId) -> Option<&[Command]> {
    let outer = program.loop_span(id);
    let inner = (outer.height > 0).then(|| program.loop_span(id + 1))?;
    let commands = &program.commands()[outer.open as usize + 1..inner.open as usize];
    (inner.close + 1 == outer.close).then_some(commands)
}

/// The commands as a block, if they only add and come back to where they began.
fn additions(commands: &[Command], id: LoopId, start: i32, settings: &Settings) -> Option<Block> {
    let (mut block, mut cell) = (Block::new(settings.size), start);
    for action in Command::runs(commands, settings.row_step) {
        match action {
            Action::Move(distance) => cell = offset(cell, distance)?,
            Action::Add(amount) if block.stores.len() < MAX_STORES => {
                block.reach.touch(cell, id);
                block.add(cell, amount);
            }
            _ => return None,
        }
    }
    (cell == start).then_some(block)
}
