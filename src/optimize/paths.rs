//! Runs one iteration of a loop symbolically, along each way that its branches can go.
//!
//! On a single path the pointer is always known, even inside the unbalanced inner loops that
//! hand-written code uses for its conditionals.

use super::value::Term;
use super::{Block, Condition, Loop, Node, Operator, Value};
use crate::CellSize;

/// The search gives up beyond these.
const MAX_PATHS: usize = 24;
const MAX_NODES: usize = 400;

#[derive(Clone)]
pub(super) struct Path {
    /// When the path is taken, in terms of the cells before the iteration.
    pub conditions: Vec<Condition>,
    pub effect: Block,
    shift: i32,
}

/// Some of the paths of the *next* iteration that end on the cell where they began, with offsets
/// as they are at the end of this iteration's body. Inner loops run at most once on them.
pub(super) fn balanced_paths(outer: &Loop, size: CellSize) -> Vec<Path> {
    let known = outer.ends_with.clone().after_move(-outer.shift);
    let entered =
        Condition { value: Value::cell(size, outer.at.cell + outer.shift), is_zero: false };
    let mut effect = Block::new(size);
    known.cells().for_each(|(cell, value)| effect.store(cell, Value::constant(size, value)));
    let start = Path { conditions: vec![entered], effect, shift: outer.shift };
    let mut explorer = Explorer { owner: outer, nodes_left: MAX_NODES };
    let mut paths = explorer.walk(&outer.body, vec![start]);
    paths.retain(|path| path.shift == 0);
    for path in &mut paths {
        path.conditions.remove(0);
        known.specialise(&mut path.effect);
    }
    paths
}

struct Explorer<'a> {
    owner: &'a Loop,
    nodes_left: usize,
}

impl Explorer<'_> {
    fn walk(&mut self, nodes: &[Node], mut paths: Vec<Path>) -> Vec<Path> {
        for node in nodes {
            if paths.is_empty() || paths.len() > MAX_PATHS || paths.len() > self.nodes_left {
                return Vec::new();
            }
            self.nodes_left -= paths.len();
            paths = paths.into_iter().flat_map(|path| self.follow(node, path)).collect();
        }
        paths
    }

    fn follow(&mut self, node: &Node, path: Path) -> Vec<Path> {
        match node {
            Node::Block(block) => self.apply(block, path).map_or(Vec::new(), split_at_gates),
            Node::Scan(scan) => self.follow_loop(scan.at.cell, &[], scan.stride, path),
            Node::Loop(inner) => self.follow_loop(inner.at.cell, &inner.body, inner.shift, path),
            _ => Vec::new(),
        }
    }

    fn follow_loop(&mut self, cell: i32, body: &[Node], shift: i32, path: Path) -> Vec<Path> {
        let entered = self.test(path.clone(), cell, false);
        let ran = self.walk(body, entered.into_iter().collect());
        let ran = ran.into_iter().map(|path| Path { shift: path.shift + shift, ..path });
        ran.chain([path]).filter_map(|path| self.test(path, cell, true)).collect()
    }

    fn test(&self, mut path: Path, cell: i32, is_zero: bool) -> Option<Path> {
        let cell = super::build::offset(cell, path.shift.into())?;
        path.effect.reach.touch(cell, self.owner.at.id);
        let value = path.effect.value(cell);
        path.assuming(value, is_zero)
    }

    fn apply(&self, block: &Block, mut path: Path) -> Option<Path> {
        let mut moved = block.shifted(super::build::offset(0, path.shift.into())?);
        (moved.reach.low.by, moved.reach.high.by) = (self.owner.at.id, self.owner.at.id);
        path.effect = path.effect.then(&moved)?;
        Some(path)
    }
}

impl Path {
    /// `None` if that contradicts what the path has assumed already.
    fn assuming(mut self, value: Value, is_zero: bool) -> Option<Path> {
        let earlier =
            self.conditions.iter().find(|condition| condition.value.is_plus_or_minus(&value));
        let decided = value.as_constant().map(|constant| constant == 0);
        match decided.or(earlier.map(|condition| condition.is_zero)) {
            Some(decided) => (decided == is_zero).then_some(self),
            None => {
                self.conditions.push(Condition { value, is_zero });
                Some(self)
            }
        }
    }

    /// The path on which every gate on `test` is shut, or open.
    fn deciding(&self, test: &Value, is_zero: bool) -> Option<Path> {
        let mut path = self.clone().assuming(test.clone(), is_zero)?;
        path.effect = path.effect.map(|_, value| {
            value.rewrite(&mut |term| match term {
                Term::Result(gate) if gate.operator == Operator::Gate && gate.left == *test => {
                    Some(gate.right.times(u32::from(!is_zero)))
                }
                _ => None,
            })
        })?;
        Some(path)
    }
}

/// Turns the branches that became arithmetic back into paths.
fn split_at_gates(path: Path) -> Vec<Path> {
    let (mut pending, mut done) = (vec![path], Vec::new());
    for _ in 0..4 * MAX_PATHS {
        let Some(path) = pending.pop() else { break };
        let mut operations = path.effect.values().flat_map(Value::operations);
        let gate = operations.find(|operation| operation.operator == Operator::Gate);
        let test = gate.map(|gate| gate.left.clone());
        drop(operations);
        match test {
            Some(test) => {
                pending.extend([true, false].iter().filter_map(|&z| path.deciding(&test, z)))
            }
            None => done.push(path),
        }
    }
    done
}
