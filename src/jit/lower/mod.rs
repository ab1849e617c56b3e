//! Lowering: walks the IR and tells an [`Emitter`] what to do. Nothing here knows the processor.

mod assign;
mod cold;
mod detour;
mod loops;
mod meter;
mod scan;
mod walk;

use super::context::{DONE, Service};
use super::emitter::{Emitter, Reg, Side};
use super::registers::Registers;
use super::{Assembly, Profile};
use crate::optimize::{Drift, Exit, Guard, Node, Place, Settings, Shortcut};
use cold::ColdPath;

/// How far ahead the choice of what to keep in registers looks, in cells.
const LOOKAHEAD: usize = 16;

pub(super) fn lower<E: Emitter>(
    nodes: &[Node],
    settings: &Settings,
    profile: Profile<'_>,
) -> Option<Assembly> {
    // Short branches are faster, and only very large loops outgrow them.
    [false, true].into_iter().find_map(|far_branches| {
        let mut lowering = Lowering {
            emit: E::begin(settings, far_branches),
            settings,
            profile,
            registers: Registers::new(E::REGISTERS),
            bias: 0,
            carried: Vec::new(),
            cold_paths: Vec::new(),
            exits: Vec::new(),
            marks: Vec::new(),
        };
        lowering.sequence(nodes, &[]);
        lowering.rebase(0);
        lowering.emit.leave(DONE);
        lowering.emit_cold_paths();
        Some(Assembly {
            code: lowering.emit.finish()?,
            exits: lowering.exits,
            marks: lowering.marks,
        })
    })
}

struct Lowering<'a, E> {
    emit: E,
    settings: &'a Settings,
    profile: Profile<'a>,
    registers: Registers,
    /// The cell that the pointer register is on. It follows the code, to keep offsets short.
    bias: i32,
    /// The cells that the innermost loop needs in registers at its end.
    carried: Vec<i32>,
    cold_paths: Vec<ColdPath<'a>>,
    exits: Vec<Exit>,
    marks: Vec<(usize, u32)>,
}

impl<'a, E: Emitter> Lowering<'a, E> {
    /// Here and below, `wanted` has the cells that are read soon afterwards.
    fn sequence(&mut self, nodes: &'a [Node], wanted: &[i32]) {
        let (wanted, mut index) = (wanted_after_each(nodes, wanted), 0);
        while let Some(node) = nodes.get(index) {
            let rest = &nodes[index + 1..];
            let own_guard = match rest {
                [Node::Guard(guard), ..] if guard.only_if_entered => Some(guard),
                _ => None,
            };
            let mut taken = usize::from(own_guard.is_some());
            match node {
                Node::Block(block) => self.block(block, &wanted[index]),
                Node::Write(cell) => self.write(*cell),
                Node::Read(cell) => self.read(*cell),
                Node::Reset { next } => self.reset(next.cell),
                Node::Scan(scan) => self.scan(scan, own_guard),
                Node::Seek(seek) => self.seek(seek),
                Node::Loop(inner) if self.is_seldom_entered(inner) => {
                    taken = match rest {
                        [Node::Guard(_), Node::Block(_), ..] => 2,
                        [Node::Guard(_) | Node::Block(_), ..] => 1,
                        _ => 0,
                    };
                    self.way_round(inner, &rest[..taken], &wanted[index + taken]);
                }
                Node::Loop(inner) => self.inner_loop(inner, own_guard, &wanted[index]),
                Node::Shortcut(shortcut) => self.shortcut(shortcut, &wanted[index]),
                Node::Guard(guard) => self.guard(guard),
            }
            self.registers.unlock_all();
            index += 1 + taken;
        }
    }

    fn reset(&mut self, cell: i32) {
        self.emit.call(Service::Reset, None);
        self.emit.move_pointer_to_origin();
        self.bias = cell;
        self.registers.retain(|_| false);
    }

    fn guard(&mut self, guard: &Guard) {
        let fail = self.exit(guard.exit);
        for (cell, side) in [(guard.low, Side::Low), (guard.high, Side::High)] {
            if let Some(cell) = cell {
                self.emit.branch_if_outside(cell - self.bias, side, fail);
            }
        }
    }

    fn write(&mut self, cell: i32) {
        let value = self.fetch(Place::Cell(cell));
        if self.settings.raw_output {
            self.with_service(Service::Flush, None, |emit, slow| emit.put_byte(value, slow));
        } else {
            self.emit.wrap(value);
            self.emit.call(Service::Print, Some(value));
        }
    }

    fn read(&mut self, cell: i32) {
        let place = Place::Cell(cell);
        let value = self.fetch(place);
        self.with_service(Service::Read, Some(value), |emit, slow| emit.get_byte(value, slow));
        self.store(place, value);
    }

    fn shortcut(&mut self, shortcut: &Shortcut, wanted: &[i32]) {
        let end = self.emit.label();
        let mut ways_out: Vec<Registers> = Vec::new();
        for stage in &shortcut.stages {
            for condition in &stage.conditions {
                let value = self.operand(&condition.value);
                self.emit.branch_on(value, !condition.is_zero, end);
                self.registers.unlock_all();
                ways_out.push(self.registers.clone());
            }
            self.block(&stage.block, wanted);
        }
        self.emit.bind(end);
        ways_out.iter().for_each(|other| self.registers.meet(other));
    }

    /// Puts the pointer register on `cell`.
    fn rebase(&mut self, cell: i32) {
        self.move_pointer(cell - self.bias);
        self.bias = cell;
    }

    fn move_pointer(&mut self, cells: i32) {
        if cells != 0 {
            self.emit.move_pointer(cells);
        }
    }

    /// Notes that the code of a command starts here.
    fn mark(&mut self, command: u32) {
        self.marks.push((self.emit.offset(), command));
    }

    /// A locked register with nothing in it.
    fn spare(&mut self) -> Reg {
        let carried = &self.carried;
        let (reg, evicted) = self.registers.take(|place| match place {
            Place::Cell(cell) => carried.contains(&cell),
            Place::Temp(_) => true,
        });
        // Unlike cells, temporaries are stored only when they must be.
        if let Some(Place::Temp(temp)) = evicted {
            self.emit.spill(temp, reg);
        }
        reg
    }
}

fn wanted_after_each(nodes: &[Node], at_end: &[i32]) -> Vec<Vec<i32>> {
    let mut sets: Vec<Vec<i32>> = Vec::with_capacity(nodes.len());
    let mut later = at_end.to_vec();
    for node in nodes.iter().rev() {
        let summary = node.summary();
        let mut wanted: Vec<i32> = summary.reads.listed().iter().copied().take(LOOKAHEAD).collect();
        if summary.drift == Drift::Still {
            let unread = later.iter().filter(|&&cell| !summary.reads.may_hold(cell));
            wanted.extend(unread.take(LOOKAHEAD - wanted.len()));
        }
        sets.push(std::mem::replace(&mut later, wanted));
    }
    sets.reverse();
    sets
}
