//! A private copy of one set's diagram, which can be read without the forest's lock.
//!
//! Nodes are numbered from the bottom up: 0 is the empty set, 1 the terminal, and a child has a lower
//! number than its parents. The numbering depends on the set alone, not on the forest's history.

use num_bigint::BigUint;

use crate::forest::Access;
use crate::hash::Map;
use crate::set::Set;
use crate::store::{Level, NodeId, Store};

/// An edge of a [`Snapshot`].
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Branch {
    pub value: u32,
    pub child: u32,
}

/// The diagram of a set, copied out of its forest.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Snapshot {
    ids: Vec<NodeId>,
    levels: Vec<Level>,
    /// Where each node's edges start, and then where the last one's end.
    starts: Vec<usize>,
    branches: Vec<Branch>,
    root: u32,
}

impl Store {
    /// The inner nodes below `roots`, of any kind, level by level from the bottom.
    pub fn bottom_up(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let mut seen = Map::default();
        let mut nodes = roots.to_vec();
        nodes.retain(|&root| !root.is_terminal() && seen.insert(root, ()).is_none());
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            next += 1;
            for child in self.words(node).iter().step_by(self.headers[node.index()].stride()).copied().map(NodeId) {
                if !child.is_terminal() && seen.insert(child, ()).is_none() {
                    nodes.push(child);
                }
            }
        }
        nodes.sort_by_key(|&node| std::cmp::Reverse(self.level(node)));
        nodes
    }
}

impl Snapshot {
    pub fn of(set: &Set) -> Self {
        let store = set.forest().lock();
        let mut numbers = Map::from_iter([(NodeId::ZERO, 0), (NodeId::ONE, 1)]);
        let mut copy = Self {
            ids: vec![NodeId::ZERO, NodeId::ONE],
            levels: vec![Level::TERMINAL; 2],
            starts: vec![0; 3],
            branches: Vec::new(),
            root: 0,
        };
        for node in store.bottom_up(&[set.0.node()]) {
            let branches = store.edges(node).iter();
            copy.branches.extend(branches.map(|&[child, value]| Branch { value, child: numbers[&NodeId(child)] }));
            numbers.insert(node, copy.levels.len() as u32);
            copy.ids.push(node);
            copy.levels.push(store.level(node));
            copy.starts.push(copy.branches.len());
        }
        copy.root = numbers[&set.0.node()];
        copy
    }

    pub fn root(&self) -> u32 {
        self.root
    }

    /// The numbers of the inner nodes, children first.
    pub fn inner_nodes(&self) -> std::ops::Range<u32> {
        2..self.levels.len() as u32
    }

    /// The node's id in the forest, which is valid while the set lives.
    pub fn id(&self, node: u32) -> NodeId {
        self.ids[node as usize]
    }

    pub fn level(&self, node: u32) -> Level {
        self.levels[node as usize]
    }

    #[inline]
    pub(crate) fn span(&self, node: u32) -> std::ops::Range<usize> {
        self.starts[node as usize]..self.starts[node as usize + 1]
    }

    #[inline]
    pub fn branches(&self, node: u32) -> &[Branch] {
        &self.branches[self.span(node)]
    }

    /// Which of the edges of `node` has `value`.
    #[inline]
    pub fn position(&self, node: u32, value: u32) -> Option<usize> {
        let branches = self.branches(node);
        let guess = value.checked_sub(branches.first()?.value)? as usize;
        match branches.get(guess) {
            Some(branch) if branch.value == value => Some(guess),
            _ => branches.binary_search_by_key(&value, |branch| branch.value).ok(),
        }
    }

    /// The number of states below each node.
    pub fn counts(&self) -> Vec<BigUint> {
        let mut counts = vec![BigUint::ZERO, BigUint::from(1u8)];
        for node in self.inner_nodes() {
            counts.push(self.branches(node).iter().map(|branch| &counts[branch.child as usize]).sum());
        }
        counts
    }
}
