//! A private copy of one set's diagram, which can be read without the forest's lock.
//!
//! Nodes are numbered from the bottom up: 0 is the empty set, 1 the terminal, and a child has a lower
//! number than its parents. The numbering depends on the set alone, not on the forest's history.
//! The copy is quasi-reduced: it has the nodes that the store leaves out.

use std::convert::Infallible;
use std::ops::Range;

use crate::budget::Watch;
use crate::error::Result;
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

const BYTES_PER_NODE: usize = size_of::<(NodeId, Level, usize)>();

/// The nodes of one level, each with the end of its edges. A child is a position in the next layer.
struct Layer {
    nodes: Vec<(NodeId, usize)>,
    branches: Vec<Branch>,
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
            for child in self.children(node) {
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
    /// A copy that no limit can stop.
    pub fn of(set: &Set) -> Self {
        let Ok(copy) = Self::quasi_reduced(set, |_| Ok::<(), Infallible>(()));
        copy
    }

    /// A copy that counts against the limits for as long as `watch` lives.
    pub fn watched(set: &Set, watch: &mut Watch) -> Result<Self> {
        Self::quasi_reduced(set, |bytes| watch.count(1, bytes))
    }

    /// A copy of the stored nodes alone, whose edges may skip levels.
    pub(crate) fn stored(set: &Set, watch: &mut Watch) -> Result<Self> {
        let store = set.forest().lock();
        let mut numbers = Map::from_iter([(NodeId::ZERO, 0), (NodeId::ONE, 1)]);
        let mut copy = Self::terminals();
        for node in store.bottom_up(&[set.0.node()]) {
            let level = store.level(node);
            for (value, child) in store.edges(node, level) {
                copy.branches.push(Branch { value, child: numbers[&child] });
                watch.count(1, size_of::<Branch>())?;
            }
            numbers.insert(node, copy.levels.len() as u32);
            copy.end_node(node, level);
            watch.count(1, BYTES_PER_NODE)?;
        }
        copy.root = numbers[&set.0.node()];
        Ok(copy)
    }

    /// Gathers the levels from the top, and then numbers them from the bottom. `count` hears of the bytes as they come.
    fn quasi_reduced<E>(set: &Set, mut count: impl FnMut(usize) -> Result<(), E>) -> Result<Self, E> {
        let mut copy = Self::terminals();
        if set.is_empty() {
            return Ok(copy);
        }
        let store = set.forest().lock();
        let mut layers = Vec::new();
        let mut nodes = vec![set.0.node()];
        for level in (0..set.forest().levels() as u32).map(Level) {
            let mut layer = Layer { nodes: Vec::new(), branches: Vec::new() };
            let mut positions = Map::default();
            for node in std::mem::take(&mut nodes) {
                for (value, child) in store.edges(node, level) {
                    let child = *positions.entry(child).or_insert_with(|| {
                        nodes.push(child);
                        nodes.len() as u32 - 1
                    });
                    layer.branches.push(Branch { value, child });
                    count(size_of::<Branch>())?;
                }
                layer.nodes.push((node, layer.branches.len()));
                count(BYTES_PER_NODE)?;
            }
            layers.push((level, layer));
        }
        copy.root = 1;
        for (level, layer) in layers.into_iter().rev() {
            let first_below = std::mem::replace(&mut copy.root, copy.levels.len() as u32);
            let mut start = 0;
            for (node, end) in layer.nodes {
                let renumber = |branch: &Branch| Branch { child: first_below + branch.child, ..*branch };
                copy.branches.extend(layer.branches[start..end].iter().map(renumber));
                copy.end_node(node, level);
                start = end;
            }
        }
        Ok(copy)
    }

    fn terminals() -> Self {
        Self {
            ids: vec![NodeId::ZERO, NodeId::ONE],
            levels: vec![Level::TERMINAL; 2],
            starts: vec![0; 3],
            branches: Vec::new(),
            root: 0,
        }
    }

    fn end_node(&mut self, id: NodeId, level: Level) {
        self.ids.push(id);
        self.levels.push(level);
        self.starts.push(self.branches.len());
    }

    pub fn root(&self) -> u32 {
        self.root
    }

    /// The numbers of the inner nodes, children first.
    pub fn inner_nodes(&self) -> Range<u32> {
        2..self.levels.len() as u32
    }

    /// The node's id in the forest, which is valid while the set lives. Nodes of different levels may share one.
    pub fn id(&self, node: u32) -> NodeId {
        self.ids[node as usize]
    }

    pub fn level(&self, node: u32) -> Level {
        self.levels[node as usize]
    }

    #[inline]
    pub(crate) fn span(&self, node: u32) -> Range<usize> {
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
}
