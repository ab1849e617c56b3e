//! The second round over the tree, from the outside in. Each body is simplified again with what is
//! known before its loop, and then gets the rewrites that the first round could not build on.

use super::ir::{Arm, Known, Loop, Node, Switch};
use super::settings::Context;
use super::simplify::Sequence;
use super::{chain, convoy, seek, shortcut};
use crate::syntax::LoopId;

pub(super) fn refine(nodes: Vec<Node>, root: LoopId, context: Context<'_>) -> Vec<Node> {
    Refiner { context, root }.sequence(nodes, Known::default()).nodes
}

struct Refiner<'a> {
    context: Context<'a>,
    root: LoopId,
}

impl<'a> Refiner<'a> {
    fn sequence(&self, nodes: Vec<Node>, known: Known) -> Sequence<'a> {
        let mut sequence = Sequence::new(known, self.context);
        for node in nodes {
            match node {
                Node::Loop(inner) if sequence.known.get(inner.at.cell) == Some(0) => {}
                Node::Loop(inner) => self.inner_loop(*inner, &mut sequence),
                Node::Switch(switch) => sequence.push(self.switch(*switch, &sequence.known)),
                _ => sequence.push(node),
            }
        }
        sequence.nodes = chain::fold(sequence.nodes, self.context.settings.size);
        sequence
    }

    fn inner_loop(&self, old: Loop, outer: &mut Sequence<'a>) {
        let mut known = outer.known.clone();
        if old.repeats() {
            known.keep_unchanged(&old);
        }
        let mut node = self.sequence(old.body, known).into_loop(old.at, old.shift, self.root);
        if let Node::Loop(new) = &mut node {
            convoy::of(new).into_iter().for_each(|convoy| outer.push(convoy));
            shortcut::add(new, self.context);
            seek::add(new, self.context);
        }
        outer.push(node);
    }

    fn switch(&self, old: Switch, known: &Known) -> Node {
        let refined = |arm: Arm, known: Known| self.sequence(arm.nodes, known).into_arm();
        let cases = (old.cases.into_iter())
            .map(|(key, arm)| (key, refined(arm, known.clone().with(old.at.cell, key))))
            .collect();
        Node::Switch(Box::new(Switch {
            at: old.at,
            cases,
            default: refined(old.default, known.clone()),
        }))
    }
}
