//! The states of a set in lexicographic order.

use crate::forest::Access;
use crate::set::Set;
use crate::store::{Level, NodeId, Store};

/// An iterator over the states of a [`Set`], in lexicographic order.
#[derive(Clone, Debug)]
pub struct States {
    set: Set,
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
        descend(&self.forest().lock(), &mut path, self.0.node(), 0);
        States { set: self.clone(), path: (!self.is_empty()).then_some(path) }
    }

    /// The lexicographically least state.
    pub fn first(&self) -> Option<Vec<u32>> {
        self.iter().path.map(|path| values(&path))
    }
}

/// Extends `path` by an edge of `node`, if there is one at `position`, and then by first edges to the end.
fn descend(store: &Store, path: &mut Vec<Turn>, mut node: NodeId, mut position: usize) {
    while let Some((value, child)) = store.edge(node, Level(path.len() as u32), position) {
        path.push(Turn { node, position, value });
        node = child;
        position = 0;
    }
}

fn values(path: &[Turn]) -> Vec<u32> {
    path.iter().map(|turn| turn.value).collect()
}

impl Iterator for States {
    type Item = Vec<u32>;

    fn next(&mut self) -> Option<Vec<u32>> {
        let mut path = self.path.take()?;
        let state = values(&path);
        let store = self.set.forest().lock();
        while let Some(Turn { node, position, .. }) = path.pop() {
            descend(&store, &mut path, node, position + 1);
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
