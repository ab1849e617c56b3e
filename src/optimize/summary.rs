//! What a node does, in brief, so that no pass has to look into a loop twice.

use super::{Block, Node, Reach, Seek, Value};

/// Which way the pointer can have moved, all told, once some code has run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Drift {
    #[default]
    Still,
    Right,
    Left,
    Any,
}

impl Drift {
    pub fn of(shift: i32) -> Drift {
        match shift {
            0 => Drift::Still,
            1.. => Drift::Right,
            _ => Drift::Left,
        }
    }

    pub fn then(self, next: Drift) -> Drift {
        match (self, next) {
            (Drift::Still, drift) | (drift, Drift::Still) => drift,
            _ if self == next => self,
            _ => Drift::Any,
        }
    }
}

/// A few cells, in the order in which they were met. With too many it stands for all cells.
#[derive(Clone, Debug, Default)]
pub(crate) struct CellSet {
    listed: Vec<i32>,
    overflowed: bool,
}

impl CellSet {
    const CAPACITY: usize = 64;

    pub fn may_hold(&self, cell: i32) -> bool {
        self.overflowed || self.listed.contains(&cell)
    }

    pub fn listed(&self) -> &[i32] {
        &self.listed
    }

    fn insert(&mut self, cell: i32) {
        if !self.may_hold(cell) {
            self.overflowed = self.listed.len() == Self::CAPACITY;
            self.listed.push(cell);
        }
    }

    fn include(&mut self, other: &CellSet) {
        other.listed.iter().for_each(|&cell| self.insert(cell));
        self.overflowed |= other.overflowed;
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Summary {
    pub drift: Drift,
    /// These two sets are complete only if the drift is `Still`.
    pub reads: CellSet,
    pub writes: CellSet,
    /// The cells to check before the code starts. A loop that moves or is fenced checks its own.
    pub reach: Reach,
    /// Whether it has a fenced loop, and so may exit even if the drift is `Still`.
    pub fenced: bool,
    /// Whether it has a scan, or a loop that repeats.
    pub iterates: bool,
}

impl Summary {
    pub fn of(nodes: &[Node]) -> Summary {
        let mut summary = Summary::default();
        nodes.iter().for_each(|node| summary.add(node));
        summary
    }

    fn add(&mut self, node: &Node) {
        self.drift = self.drift.then(node.drift());
        self.reach.include(node.reach());
        match node {
            Node::Block(block) => self.add_block(block),
            Node::Write(cell) => self.reads.insert(*cell),
            Node::Read(cell) => {
                self.reads.insert(*cell);
                self.writes.insert(*cell);
            }
            Node::Scan(scan) | Node::Seek(Seek { scan, .. }) => {
                self.reads.insert(scan.at.cell);
                self.iterates = true;
            }
            Node::Loop(inner) => {
                self.reads.insert(inner.at.cell);
                self.reads.include(&inner.summary.reads);
                self.writes.include(&inner.summary.writes);
                self.fenced |= inner.summary.fenced;
                self.iterates |= inner.summary.iterates || inner.repeats();
            }
            Node::Shortcut(shortcut) => {
                for stage in &shortcut.stages {
                    stage.conditions.iter().for_each(|condition| self.add_value(&condition.value));
                    self.add_block(&stage.block);
                }
            }
            Node::Reset { .. } => self.iterates = true,
            Node::Guard(_) => {}
        }
    }

    fn add_block(&mut self, block: &Block) {
        block.values().for_each(|value| self.add_value(value));
        block.stores.keys().for_each(|&cell| self.writes.insert(cell));
    }

    fn add_value(&mut self, value: &Value) {
        value.visit_cells(|cell| self.reads.insert(cell));
    }
}

impl Node {
    pub fn summary(&self) -> Summary {
        Summary::of(std::slice::from_ref(self))
    }

    pub fn drift(&self) -> Drift {
        match self {
            Node::Reset { .. } => Drift::Any,
            Node::Scan(scan) | Node::Seek(Seek { scan, .. }) => Drift::of(scan.stride),
            Node::Loop(inner) => inner.summary.drift,
            _ => Drift::Still,
        }
    }

    /// The cell of a read, a write or an opening bracket is in the reach of the block before it.
    pub fn reach(&self) -> Reach {
        match self {
            Node::Block(block) => block.reach,
            Node::Loop(inner) => inner.summary.reach,
            Node::Shortcut(shortcut) => shortcut.reach,
            _ => Reach::default(),
        }
    }
}
