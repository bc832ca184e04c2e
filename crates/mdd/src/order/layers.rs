//! A private copy of some diagrams, in which two neighbouring levels can change places.
//!
//! Every path has a node on every level. So a swap rewrites the nodes of the upper level in place, makes those of the lower
//! level anew, and touches nothing else.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use crate::budget::Watch;
use crate::error::Result;
use crate::hash::{FixedState, Interner};
use crate::store::{Kind, Level, NodeId, Store};

/// A set's value, or a relation's row and column. The two kinds never share a label.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Label {
    row: u32,
    column: u32,
}

/// The column of a set's labels.
const NO_COLUMN: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Edge {
    label: Label,
    /// A position in the next layer.
    child: u32,
}

struct Layer {
    /// The level in the forest, and its size.
    level: Level,
    size: u32,
    edges: Vec<Edge>,
    /// Where each node's edges start, and then where the last one's end.
    starts: Vec<usize>,
    /// The nodes, but for the identities that a relation would skip.
    counted: usize,
}

impl Layer {
    fn new(level: Level, size: u32) -> Self {
        Self { level, size, edges: Vec::new(), starts: vec![0], counted: 0 }
    }

    fn len(&self) -> u32 {
        self.starts.len() as u32 - 1
    }

    fn node(&self, node: u32) -> &[Edge] {
        &self.edges[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    fn push(&mut self, edges: &[Edge]) -> u32 {
        let is_identity = edges.len() == self.size as usize + 1
            && edges.iter().all(|edge| edge.label.row == edge.label.column && edge.child == edges[0].child);
        self.counted += usize::from(!is_identity);
        self.edges.extend_from_slice(edges);
        self.starts.push(self.edges.len());
        self.len() - 1
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.edges[..]) + size_of_val(&self.starts[..])
    }
}

pub(super) struct Layers {
    layers: Vec<Layer>,
    /// What the diagrams would count as their nodes, with those that they share counted once.
    pub nodes: usize,
    watch: Watch,
}

impl Layers {
    pub fn of(store: &Store, roots: &[(NodeId, Kind)], mut watch: Watch) -> Result<Self> {
        let mut nodes = Interner::default();
        for &root in roots.iter().filter(|root| root.0 != NodeId::ZERO) {
            nodes.intern(root);
        }
        let mut layers = Vec::new();
        for (level, &size) in (0..).map(Level).zip(store.sizes()) {
            let mut layer = Layer::new(level, size);
            let mut below = Interner::default();
            for &(node, kind) in nodes.items() {
                let mut edges = Vec::new();
                let add = |label, child| {
                    edges.push(Edge { label, child: below.intern((child, kind)).0 });
                    watch.count(1, size_of::<Edge>())
                };
                for_each_edge(store, node, kind, level, add)?;
                edges.sort_unstable();
                layer.push(&edges);
                watch.count(1, size_of::<usize>())?;
            }
            layers.push(layer);
            nodes = below;
        }
        Ok(Self { nodes: layers.iter().map(|layer| layer.counted).sum(), layers, watch })
    }

    pub fn len(&self) -> usize {
        self.layers.len()
    }

    /// The levels from the top, each with its number of nodes.
    pub fn widths(&self) -> impl Iterator<Item = (Level, usize)> {
        self.layers.iter().map(|layer| (layer.level, layer.counted))
    }

    /// Exchanges the levels at `position` and below it.
    pub fn swap(&mut self, position: usize) -> Result<()> {
        let (upper, lower) = (&self.layers[position], &self.layers[position + 1]);
        let mut new_upper = Layer::new(lower.level, lower.size);
        let mut new_lower = Layer::new(upper.level, upper.size);
        let mut unique = HashTable::<(u64, u32)>::with_capacity(lower.len() as usize);
        let mut paths = Vec::new();
        let mut outer = Vec::new();
        let mut inner = Vec::new();
        for node in 0..upper.len() {
            paths.clear();
            for first in upper.node(node) {
                let seconds = lower.node(first.child);
                paths.extend(seconds.iter().map(|second| (second.label, Edge { child: second.child, ..*first })));
                self.watch.count(seconds.len(), size_of_val(seconds) * PATH_SIZE_IN_EDGES)?;
            }
            paths.sort_unstable();
            outer.clear();
            let before = new_upper.bytes() + new_lower.bytes();
            for same in paths.chunk_by(|a, b| a.0 == b.0) {
                inner.clear();
                inner.extend(same.iter().map(|path| path.1));
                let hash = FixedState.hash_one(&inner);
                let entry = unique.entry(hash, |known| new_lower.node(known.1) == inner, |known| known.0);
                let child = entry.or_insert_with(|| (hash, new_lower.push(&inner))).get().1;
                outer.push(Edge { label: same[0].0, child });
            }
            new_upper.push(&outer);
            self.watch.release(paths.len() * size_of::<Edge>() * PATH_SIZE_IN_EDGES);
            self.watch.count(1, new_upper.bytes() + new_lower.bytes() - before)?;
        }
        self.watch.release(upper.bytes() + lower.bytes() - 2 * size_of::<usize>());
        self.nodes = self.nodes - upper.counted - lower.counted + new_upper.counted + new_lower.counted;
        self.layers[position] = new_upper;
        self.layers[position + 1] = new_lower;
        Ok(())
    }
}

/// A path through two levels has two labels and a child.
const PATH_SIZE_IN_EDGES: usize = 2;

/// A relation's rest is spelled out as the diagonal entries that it stands for, and one more for all further values.
fn for_each_edge(
    store: &Store,
    node: NodeId,
    kind: Kind,
    level: Level,
    mut visit: impl FnMut(Label, NodeId) -> Result<()>,
) -> Result<()> {
    if kind == Kind::Set {
        return store.edges(node, level).try_for_each(|(row, child)| visit(Label { row, column: NO_COLUMN }, child));
    }
    let (listed, rest): (&[[u32; 3]], _) = match store.words(node).as_chunks().0 {
        _ if store.level(node) != level => (&[], node),
        [listed @ .., [rest, u32::MAX, _]] => (listed, NodeId(*rest)),
        listed => (listed, NodeId::ZERO),
    };
    for &[child, row, column] in listed.iter().filter(|entry| NodeId(entry[0]) != NodeId::ZERO) {
        visit(Label { row, column }, NodeId(child))?;
    }
    if rest != NodeId::ZERO {
        for value in 0..=store.sizes()[level.index()] {
            if listed.binary_search_by_key(&[value; 2], |entry| [entry[1], entry[2]]).is_err() {
                visit(Label { row: value, column: value }, rest)?;
            }
        }
    }
    Ok(())
}
