//! Simplifies nodes as they are appended, using the values known at that point.
//!
//! The same code runs twice: while the IR is built from the inside out, and then from the outside
//! in, when each body can also use what is known before its loop.

use super::ir::Brackets;
use super::known::Known;
use super::summary::Summary;
use super::{
    Block, Drift, Loop, Node, Operator, Reach, Scan, Settings, Value, closed_form, seek, shortcut,
};
use crate::machine::OVERREACH;

/// In machine code, this many conditional moves cost less than a branch that may be mispredicted.
const MAX_NATIVE_GATES: usize = 2;

/// The second round, over the whole tree.
pub(super) fn refine(nodes: Vec<Node>, settings: &Settings) -> Vec<Node> {
    let mut sequence = Sequence::new(Known::default(), settings);
    sequence.push_refined(nodes);
    sequence.into_nodes()
}

pub(super) struct Sequence<'a> {
    nodes: Vec<Node>,
    known: Known,
    settings: &'a Settings,
}

impl<'a> Sequence<'a> {
    pub fn new(known: Known, settings: &'a Settings) -> Self {
        Sequence { nodes: Vec::new(), known, settings }
    }

    pub fn into_nodes(self) -> Vec<Node> {
        self.nodes
    }

    fn push_refined(&mut self, nodes: Vec<Node>) {
        for node in nodes {
            let Node::Loop(old) = node else {
                self.push(node);
                continue;
            };
            let mut known = self.known.clone();
            if old.repeats() {
                keep_unchanged(&mut known, &old);
            }
            let mut body = Sequence::new(known, self.settings);
            body.push_refined(old.body);
            let mut node = body.into_loop(old.at, old.shift);
            if let Node::Loop(new) = &mut node {
                shortcut::add(new, self.settings);
                seek::add(new);
            }
            self.push(node);
        }
    }

    pub fn push(&mut self, node: Node) {
        match node {
            Node::Block(block) => return self.push_block(block),
            Node::Loop(inner) => return self.push_loop(inner),
            Node::Scan(scan) if self.known.get(scan.at.cell) == Some(0) => return,
            Node::Scan(scan) => self.known = Known::only_zero(scan.at.cell),
            Node::Seek(_) => self.known = Known::default(),
            Node::Reset { next } => self.known = Known::only_zero(next.cell),
            Node::Write(_) | Node::Read(_) | Node::Shortcut(_) | Node::Guard(_) => {
                let writes = node.summary().writes;
                self.known.retain(|cell, _| !writes.may_hold(cell));
            }
        }
        self.nodes.push(node);
    }

    fn push_block(&mut self, mut block: Block) {
        self.known.specialise(&mut block);
        let cells: Vec<i32> = block.stores.keys().copied().collect();
        if !self.last_block().is_some_and(|last| last.append(&block)) {
            self.nodes.push(Node::Block(block));
        }
        for cell in cells {
            let value = self.last_block().and_then(|last| last.stores.get(&cell)?.as_constant());
            self.known.set(cell, value);
        }
    }

    fn last_block(&mut self) -> Option<&mut Block> {
        match self.nodes.last_mut() {
            Some(Node::Block(block)) => Some(block),
            _ => None,
        }
    }

    fn push_loop(&mut self, mut inner: Box<Loop>) {
        let cell = inner.at.cell;
        let tested = self.known.get(cell);
        if tested == Some(0) {
            return;
        }
        let is_plain_branch = !inner.repeats()
            && inner.summary.drift == Drift::Still
            && !self.settings.fenced.contains(&inner.at.id);
        if is_plain_branch && tested.is_some() {
            return inner.body.into_iter().for_each(|node| self.push(node));
        }
        if is_plain_branch && let Some(block) = self.without_branch(&inner) {
            self.push_block(block);
        } else {
            inner.starts_with = self.known.clone();
            keep_unchanged(&mut self.known, &inner);
            self.nodes.push(Node::Loop(inner));
        }
        self.known.set(cell, Some(0));
    }

    /// The branch as arithmetic, if that is cheap. A multiply loop needs no gate at all, as it
    /// adds zero when its cell is zero.
    fn without_branch(&self, branch: &Loop) -> Option<Block> {
        let [Node::Block(body)] = branch.body.as_slice() else { return None };
        let tested = Value::cell(body.size, branch.at.cell);
        let is_free_if_skipped = body.cost.as_ref().is_none_or(|cost| {
            cost.fixed == 0 && cost.repeats.iter().all(|repeat| repeat.times.vanishes_with(&tested))
        });
        let mut block = body.scaled(Operator::Gate, &tested).filter(|_| is_free_if_skipped)?;
        self.known.specialise(&mut block);
        let may_gate = self.settings.native && !self.settings.metered;
        (block.gates() <= if may_gate { MAX_NATIVE_GATES } else { 0 }).then_some(block)
    }

    /// The best node for a loop that has this sequence as its body.
    pub fn into_loop(mut self, at: Brackets, shift: i32) -> Node {
        let repeats = self.known.get(at.cell + shift) != Some(0);
        if repeats && let [Node::Block(body)] = self.nodes.as_mut_slice() {
            if shift == 0 {
                if let Some(all) = closed_form::all_iterations(body, at) {
                    *body = all;
                    self.known.set(at.cell, Some(0));
                }
            } else if body.reach.is_empty() && i64::from(shift).abs() <= OVERREACH {
                let steps = body.cost.as_ref().map(|cost| cost.fixed);
                return Node::Scan(Scan { at, stride: shift, steps });
            }
        }
        let mut summary = Summary::of(&self.nodes);
        let fenced = self.settings.fenced.contains(&at.id);
        summary.drift = summary.drift.then(Drift::of(shift));
        summary.fenced |= fenced;
        if fenced || summary.drift != Drift::Still {
            summary.reach = Reach::default();
        }
        let ends_with = self.known.after_move(shift);
        Node::Loop(Box::new(Loop {
            at,
            body: self.nodes,
            shift,
            entry_guard: None,
            starts_with: Known::default(),
            ends_with,
            summary,
        }))
    }
}

/// Keeps the facts that hold after any number of iterations, if they held before.
fn keep_unchanged(known: &mut Known, inner: &Loop) {
    let still = inner.summary.drift == Drift::Still;
    known.retain(|cell, value| {
        inner.ends_with.get(cell) == Some(value) || still && !inner.summary.writes.may_hold(cell)
    });
}
