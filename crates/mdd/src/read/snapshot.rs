//! A private copy of one set's diagram, which can be read without the forest's lock.
//!
//! Nodes are numbered from the bottom up: 0 is the empty set, 1 the terminal, and a child has a lower
//! number than its parents. The numbering depends on the set alone, not on the forest's history.
//! The copy is quasi-reduced: it has the nodes that the table leaves out. It holds the forest's order.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;
use crate::forest::Access;
use crate::hash::Map;
use crate::limits::Watch;
use crate::sets::Set;
use crate::table::{Level, NodeId, Numbers, Order};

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
    order: Arc<Order>,
}

const BYTES_PER_NODE: usize = size_of::<(NodeId, Level, usize)>();

/// The nodes of one level, each with the end of its edges. A child is a position in the next layer.
struct Layer {
    nodes: Vec<(NodeId, usize)>,
    branches: Vec<Branch>,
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
        let table = set.forest().lock();
        let mut numbers = Numbers::new();
        let mut copy = Self::terminals(table.order());
        for node in table.bottom_up(&[set.0.node()]) {
            let level = table.level(node);
            for (value, child) in table.edges(node, level) {
                copy.branches.push(Branch { value, child: numbers[child] });
                watch.count(1, size_of::<Branch>())?;
            }
            numbers.set(&table, node, copy.levels.len() as u32);
            copy.end_node(node, level);
            watch.count(1, BYTES_PER_NODE)?;
        }
        copy.root = numbers[set.0.node()];
        Ok(copy)
    }

    /// Gathers the levels from the top, and then numbers them from the bottom. `count` hears of the bytes as they come.
    fn quasi_reduced<E>(set: &Set, mut count: impl FnMut(usize) -> Result<(), E>) -> Result<Self, E> {
        let table = set.forest().lock();
        let mut copy = Self::terminals(table.order());
        if set.is_empty() {
            return Ok(copy);
        }
        let mut layers = Vec::new();
        let mut nodes = vec![set.0.node()];
        for level in (0..table.sizes().len() as u32).map(Level) {
            let mut layer = Layer { nodes: Vec::new(), branches: Vec::new() };
            let mut positions = Map::default();
            for node in std::mem::take(&mut nodes) {
                for (value, child) in table.edges(node, level) {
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

    fn terminals(order: &Arc<Order>) -> Self {
        Self {
            ids: vec![NodeId::ZERO, NodeId::ONE],
            levels: vec![Level::TERMINAL; 2],
            starts: vec![0; 3],
            branches: Vec::new(),
            root: 0,
            order: order.clone(),
        }
    }

    fn end_node(&mut self, id: NodeId, level: Level) {
        self.ids.push(id);
        self.levels.push(level);
        self.starts.push(self.branches.len());
    }

    /// The same copy, which lets the forest be reordered. Its ids mean nothing any more.
    pub(crate) fn detached(self) -> Self {
        Self { order: Arc::new(Order::clone(&self.order)), ..self }
    }

    pub fn order(&self) -> &Order {
        &self.order
    }

    pub(crate) fn variable(&self, node: u32) -> usize {
        self.order.variable(self.level(node))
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
    pub(crate) fn position(&self, node: u32, value: u32) -> Option<usize> {
        let branches = self.branches(node);
        let guess = value.checked_sub(branches.first()?.value)? as usize;
        match branches.get(guess) {
            Some(branch) if branch.value == value => Some(guess),
            _ => branches.binary_search_by_key(&value, |branch| branch.value).ok(),
        }
    }
}
