//! Runs one iteration of a loop symbolically, along the likeliest ways that its branches can go.
//!
//! A value that changes is seldom zero, so those are the ways that find the fewest zeros. On a
//! single path the pointer is always known, even inside unbalanced inner loops.

use super::ir::{Block, Brackets, Condition, Known, Loop, Node, Operator, Switch, Term, Value};
use super::repeat::Path;
use super::settings::Settings;
use crate::machine::is_near;

/// The most ways that are followed at once, and the most zeros that one of them may find.
const MAX_WAYS: usize = 16;
const MAX_ZEROS: u8 = 3;
/// The search gives up after so many nodes, summed over the ways.
const MAX_NODES: usize = 2000;

#[derive(Clone)]
struct Way {
    path: Path,
    shift: i32,
    /// What the conditions tell of the cells before the iteration.
    found: Known,
    zeros: u8,
}

/// Some paths of the *next* iteration that end on the cell where they began, likeliest first, with
/// offsets as they are at the end of this iteration's body. Inner loops run at most once on them.
/// The first condition of each is that the loop goes on.
pub(super) fn balanced_paths(outer: &Loop, settings: &Settings) -> Vec<Path> {
    let size = settings.size;
    let known = outer.ends_with.clone().after_move(-outer.shift);
    let counter = outer.at.cell + outer.shift;
    let mut effect = Block::new(size);
    effect.reach.touch(counter, outer.at.id);
    let path =
        Path { conditions: vec![Condition::zero_is(false, Value::cell(size, counter))], effect };
    let start = Way { path, shift: outer.shift, found: known.clone(), zeros: 0 };
    let mut explorer = Explorer { owner: outer.at, settings, nodes_left: MAX_NODES };
    let ways = explorer.walk(&outer.body, vec![start]).into_iter().filter(|way| way.shift == 0);
    let specialised = |Way { mut path, .. }: Way| {
        known.specialise(&mut path.effect);
        path.conditions.iter_mut().for_each(|test| *test = test.map(|value| known.fill_in(value)));
        path
    };
    ways.map(specialised).collect()
}

struct Explorer<'a> {
    settings: &'a Settings,
    owner: Brackets,
    nodes_left: usize,
}

impl Explorer<'_> {
    fn walk(&mut self, nodes: &[Node], mut ways: Vec<Way>) -> Vec<Way> {
        for node in nodes {
            if ways.is_empty() || ways.len() > self.nodes_left {
                return Vec::new();
            }
            self.nodes_left -= ways.len();
            ways = likeliest(ways.into_iter().flat_map(|way| self.follow(node, way)).collect());
        }
        ways
    }

    fn follow(&mut self, node: &Node, way: Way) -> Vec<Way> {
        match node {
            Node::Block(block) => self.apply(block, way).map_or(Vec::new(), split_at_gates),
            Node::Scan(scan) => {
                let body = [Node::Block(self.settings.scan_iteration(scan))];
                self.follow_loop(scan.at, &body, scan.stride, way)
            }
            Node::Loop(inner) => self.follow_loop(inner.at, &inner.body, inner.shift, way),
            Node::Switch(switch) => self.follow_switch(switch, way),
            Node::Expect(expect) => {
                let is_zero = expect.condition.tested(true).is_some();
                let comparison = expect.condition.as_comparison();
                Vec::from_iter(
                    comparison.and_then(|(cell, key)| self.test(way, cell, key, is_zero, 0)),
                )
            }
            // Going without a shortcut comes to the same.
            Node::Shortcut(_) => vec![way],
            _ => Vec::new(),
        }
    }

    fn follow_loop(&mut self, at: Brackets, body: &[Node], shift: i32, way: Way) -> Vec<Way> {
        // A path that takes a real loop for a branch would hardly ever be taken.
        let is_real = at.seen.repeats > at.seen.entries;
        let is_seldom = at.seen.entry_rate().is_none_or(|rate| rate < 0.5);
        let mut ways = Vec::new();
        if !is_real {
            let entered = self.test(way.clone(), at.cell, 0, false, 0);
            let ran = self.walk(body, Vec::from_iter(entered));
            let ran = ran.into_iter().map(|way| Way { shift: way.shift + shift, ..way });
            ways.extend(ran.filter_map(|way| self.test(way, at.cell, 0, true, 0)));
        }
        if !is_real || is_seldom {
            ways.extend(self.test(
                way,
                at.cell,
                0,
                true,
                u8::from(at.seen.entry_rate() != Some(0.0)),
            ));
        }
        ways
    }

    fn follow_switch(&mut self, switch: &Switch, way: Way) -> Vec<Way> {
        let [(key, arm)] = switch.cases.as_slice() else { return Vec::new() };
        let unmatched = self.test(way.clone(), switch.at.cell, *key, false, 0);
        let matched = self.test(way, switch.at.cell, *key, true, 1);
        let mut ways = self.walk(&switch.default.nodes, Vec::from_iter(unmatched));
        ways.extend(self.walk(&arm.nodes, Vec::from_iter(matched)));
        ways
    }

    /// The way on which a cell equals `key`, or does not. That may count as so many zeros.
    fn test(&self, mut way: Way, cell: i32, key: u64, is_equal: bool, zeros: u8) -> Option<Way> {
        let cell = is_near(way.shift).then(|| cell + way.shift)?;
        way.path.effect.reach.touch(cell, self.owner.id);
        let value = way.path.effect.value(cell).plus(key.wrapping_neg());
        way.assuming(value, is_equal, zeros)
    }

    fn apply(&self, block: &Block, mut way: Way) -> Option<Way> {
        let moved =
            is_near(way.shift).then(|| (way.shift != 0).then(|| block.shifted(way.shift)))?;
        let effect = &mut way.path.effect;
        effect.append(moved.as_ref().unwrap_or(block)).then_some(())?;
        effect.reach = effect.reach.blaming(self.owner.id);
        Some(way)
    }
}

impl Way {
    /// `None` if that contradicts what the way has assumed already.
    fn assuming(mut self, value: Value, is_zero: bool, zeros: u8) -> Option<Way> {
        let value = self.found.fill_in(&value);
        let was = |is_zero: bool| {
            let mut earlier = self.path.conditions.iter().filter_map(|test| test.tested(is_zero));
            earlier.any(|tested| tested.is_plus_or_minus(&value)).then_some(is_zero)
        };
        let constant = value.as_constant().map(|constant| constant == 0);
        if let Some(decided) = constant.or_else(|| was(true)).or_else(|| was(false)) {
            return (decided == is_zero).then_some(self);
        }
        if let Some((cell, root)) = value.root().filter(|_| is_zero) {
            self.found.set(cell, Some(root));
        }
        self.path.conditions.push(Condition::zero_is(is_zero, value));
        self.zeros += zeros;
        (self.zeros <= MAX_ZEROS).then_some(self)
    }

    /// The way on which every gate on `test` is shut, or open.
    fn deciding(self, test: &Value, is_zero: bool) -> Option<Way> {
        let mut way = self.assuming(test.clone(), is_zero, is_zero.into())?;
        way.path.effect = way.path.effect.map(|value| {
            value.rewrite(&mut |term| match term {
                Term::Result(gate) if gate.operator == Operator::Gate && gate.left == *test => {
                    Some(gate.right.times(u64::from(!is_zero)))
                }
                _ => None,
            })
        })?;
        Some(way)
    }
}

fn likeliest(mut ways: Vec<Way>) -> Vec<Way> {
    ways.sort_by_key(|way| way.zeros);
    ways.truncate(MAX_WAYS);
    ways
}

/// Turns the branches that became arithmetic back into paths.
fn split_at_gates(way: Way) -> Vec<Way> {
    let (mut pending, mut done) = (vec![way], Vec::new());
    for _ in 0..8 * MAX_WAYS {
        let Some(way) = pending.pop() else { break };
        let mut operations = way.path.effect.values().flat_map(Value::operations);
        let gate = operations.find(|operation| operation.operator == Operator::Gate);
        let test = gate.map(|gate| gate.left.clone());
        drop(operations);
        match test {
            Some(test) => {
                pending.extend(way.clone().deciding(&test, true));
                pending.extend(way.deciding(&test, false));
                pending.sort_by_key(|way| std::cmp::Reverse(way.zeros));
            }
            None => done.push(way),
        }
    }
    done
}
