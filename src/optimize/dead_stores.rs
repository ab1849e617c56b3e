//! Removes stores that are overwritten before anything can see them. An exit sees all of memory.

use super::{Drift, Node};

/// Tracking no more cells than this keeps the pass linear.
const CAPACITY: usize = 48;

pub(super) fn remove(nodes: &mut [Node]) {
    sweep(nodes, Vec::new());
}

/// Goes backwards. `dead` has the cells that will be overwritten unseen.
fn sweep(nodes: &mut [Node], mut dead: Vec<i32>) {
    for node in nodes.iter_mut().rev() {
        let mut may_exit = matches!(node, Node::Guard(_));
        match node {
            Node::Block(block) => {
                block.stores.retain(|cell, _| !dead.contains(cell));
                dead.extend(block.stores.keys());
                dead.drain(..dead.len().saturating_sub(CAPACITY));
                may_exit = block.cost.is_some();
            }
            Node::Loop(inner) => {
                let falls_through = !inner.repeats() && inner.summary.drift == Drift::Still;
                sweep(&mut inner.body, if falls_through { dead.clone() } else { Vec::new() });
            }
            _ => {}
        }
        if !dead.is_empty() {
            let summary = node.summary();
            let sees_all = may_exit || summary.fenced || summary.drift != Drift::Still;
            dead.retain(|&cell| !sees_all && !summary.reads.may_hold(cell));
        }
    }
}
