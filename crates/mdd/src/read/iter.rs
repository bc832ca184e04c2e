//! The states of a set in lexicographic order.

use std::sync::Arc;

use crate::forest::Access;
use crate::sets::Set;
use crate::table::{Level, NodeId, Order, Table};

/// An iterator over the states of a [`Set`], in lexicographic order.
///
/// The levels are compared in the forest's [order](crate::Forest::order), which is [held](crate::Forest::set_order) while the
/// iterator lives.
#[derive(Clone, Debug)]
pub struct States {
    set: Set,
    order: Arc<Order>,
    /// The next state's path, with a turn for each level; `None` at the end.
    path: Option<Vec<Turn>>,
}

// A set never changes, and a panic elsewhere in its forest leaves its nodes as they are.
impl std::panic::UnwindSafe for States {}
impl std::panic::RefUnwindSafe for States {}

/// An edge of a node, by its position and its value.
#[derive(Clone, Copy, Debug)]
struct Turn {
    node: NodeId,
    position: usize,
    value: u32,
}

impl Set {
    /// The states in lexicographic order, which is the order of their offsets.
    pub fn iter(&self) -> States {
        let mut path = Vec::new();
        let table = self.forest().lock();
        descend(&table, &mut path, self.0.node(), 0);
        States { set: self.clone(), order: table.order().clone(), path: (!self.is_empty()).then_some(path) }
    }

    /// The first state of [`Self::iter`].
    pub fn first(&self) -> Option<Vec<u32>> {
        let states = self.iter();
        states.path.as_ref().map(|path| states.state(path))
    }
}

/// Extends `path` by an edge of `node`, if there is one at `position`, and then by first edges to the end.
fn descend(table: &Table, path: &mut Vec<Turn>, mut node: NodeId, mut position: usize) {
    while let Some((value, child)) = table.edge(node, Level(path.len() as u32), position) {
        path.push(Turn { node, position, value });
        node = child;
        position = 0;
    }
}

impl States {
    fn state(&self, path: &[Turn]) -> Vec<u32> {
        self.order.state(path.iter().map(|turn| turn.value).collect())
    }
}

impl Iterator for States {
    type Item = Vec<u32>;

    fn next(&mut self) -> Option<Vec<u32>> {
        let mut path = self.path.take()?;
        let state = self.state(&path);
        let table = self.set.forest().lock();
        while let Some(Turn { node, position, .. }) = path.pop() {
            descend(&table, &mut path, node, position + 1);
            if path.len() == state.len() {
                self.path = Some(path);
                break;
            }
        }
        Some(state)
    }
}

impl IntoIterator for &Set {
    type Item = Vec<u32>;
    type IntoIter = States;

    fn into_iter(self) -> States {
        self.iter()
    }
}
