//! The nodes of a diagram of any kind as a numbered list, which is what files and drawings show.

use crate::forest::{Access, Root};
use crate::hash::Map;
use crate::set::Set;
use crate::snapshot::Snapshot;
use crate::store::{Kind, Level, NodeId};

pub(crate) struct Listing {
    /// Each node's level and the words of its edges. They are numbered from 2, and children come first.
    pub nodes: Vec<(Level, Vec<u32>)>,
    pub root: u32,
}

impl Listing {
    pub fn of(root: &Root, kind: Kind) -> Self {
        if kind == Kind::Set {
            let snapshot = Snapshot::of(&Set(root.clone()));
            let words = |node| snapshot.branches(node).iter().flat_map(|edge| [edge.child, edge.value]).collect();
            let nodes = snapshot.inner_nodes().map(|node| (snapshot.level(node), words(node))).collect();
            return Self { nodes, root: snapshot.root() };
        }
        let store = root.forest().lock();
        let mut numbers = Map::from_iter([(NodeId::ZERO, 0), (NodeId::ONE, 1)]);
        let mut nodes = Vec::new();
        for node in store.bottom_up(&[root.node()]) {
            let mut words = store.words(node).to_vec();
            for child in words.iter_mut().step_by(kind as usize) {
                *child = numbers[&NodeId(*child)];
            }
            numbers.insert(node, numbers.len() as u32);
            nodes.push((store.level(node), words));
        }
        Self { nodes, root: numbers[&root.node()] }
    }
}
