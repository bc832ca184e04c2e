//! The nodes of relations and matrices as users see them: on every level, and with every entry spelled out.

use std::sync::Arc;

use mdd::internal::{Access, Level, Map, NodeId, Order, Root, Table, Watch};
use mdd::{Forest, Result};

use crate::algebra::{Edge, Node, Present, Weight};
use crate::handles::{Matrix, Relation};

/// A node of the diagram of a [`Matrix`] or a [`Relation`]: a matrix over the levels from its own to the last.
///
/// Every path has a node on every level, and ends in the terminal. A matrix entry is the product of the factors along its
/// path. On a level that is left alone, a node has a diagonal entry for each value that the level has now. Such nodes are
/// not stored, and `node_count` does not count them.
///
/// A node is a handle. Equal nodes are the same matrix, so they serve as the keys of a memo table. Paths follow the
/// forest's [order](Forest::order), which is [held](Forest::set_order) while a node lives.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MatrixNode {
    root: Root,
    level: Level,
    has_factors: bool,
    order: Arc<Order>,
}

/// An entry of a node that is not zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MatrixEntry<Child> {
    /// The level's value before.
    pub row: u32,
    /// The level's value after.
    pub column: u32,
    /// In a relation, 1.
    pub factor: f64,
    /// The node below, or in a fold its value.
    pub child: Child,
}

impl<Child> MatrixEntry<Child> {
    fn leading_to<Other>(&self, child: Other) -> MatrixEntry<Other> {
        MatrixEntry { row: self.row, column: self.column, factor: self.factor, child }
    }
}

impl Relation {
    /// The top node of the diagram.
    pub fn node(&self) -> MatrixNode {
        MatrixNode { root: self.0.clone(), level: Level(0), has_factors: false, order: self.forest().hold_order() }
    }
}

impl Matrix {
    /// A factor, and the top node of the diagram. The matrix is their product.
    pub fn node(&self) -> (f64, MatrixNode) {
        let order = self.forest().hold_order();
        (self.edge().weight, MatrixNode { root: self.root().clone(), level: Level(0), has_factors: true, order })
    }
}

impl MatrixNode {
    /// The forest that holds this node.
    pub fn forest(&self) -> &Forest {
        self.root.forest()
    }

    /// The level. For the terminal, that is the number of levels.
    pub fn level(&self) -> usize {
        self.order.variable(self.level)
    }

    /// Whether this is the end of every path.
    pub fn is_terminal(&self) -> bool {
        self.is_identity() && self.level() == self.forest().levels()
    }

    /// Whether this level and all below it are left alone.
    pub fn is_identity(&self) -> bool {
        self.root.node() == NodeId::ONE
    }

    /// Whether this is the top node of an empty relation or a zero matrix.
    pub fn is_zero(&self) -> bool {
        self.root.node() == NodeId::ZERO
    }

    /// The entries that are not zero, by row and then column.
    pub fn entries(&self) -> impl Iterator<Item = MatrixEntry<Self>> + '_ {
        let entries = Entries::of(&self.forest().lock(), self.root.node(), self.level, self.has_factors);
        entries.map(|entry| {
            let root = Root::in_table(self.forest(), &mut self.forest().lock(), entry.child);
            entry.leading_to(Self {
                root,
                level: self.level.next(),
                has_factors: self.has_factors,
                order: self.order.clone(),
            })
        })
    }

    /// Computes a value for each node below from those of its children, and gives that of this node, or `None` if it is
    /// zero. `combine(level, entries)` is called once for each node, from the bottom up and without recursion. It may use
    /// the forest.
    ///
    /// ```
    /// let forest = md::Forest::new(&[2, 5])?;
    /// let (factor, top) = md::Matrix::build_next(&forest, [(0, [(0, 1, 0.5), (1, 0, 2.0)])])?.node();
    /// let sum = top.fold(1.0, |_, entries| entries.iter().map(|entry| entry.factor * entry.child).sum())?;
    /// assert_eq!(factor * sum.unwrap(), 5.0 * 2.5);
    /// # Ok::<(), md::Error>(())
    /// ```
    pub fn fold<T>(&self, terminal: T, mut combine: impl FnMut(usize, &[MatrixEntry<&T>]) -> T) -> Result<Option<T>> {
        let mut watch = Watch::new(self.forest().budget())?;
        if self.is_zero() {
            return Ok(None);
        }
        let entries_of = |node, level| Entries::of(&self.forest().lock(), node, level, self.has_factors);
        let mut layers = Vec::new();
        let mut nodes = vec![self.root.node()];
        for level in (self.level.0..self.forest().levels() as u32).map(Level) {
            let mut below = Map::default();
            for &node in &nodes {
                for entry in entries_of(node, level) {
                    let first_seen = below.len();
                    below.entry(entry.child).or_insert(first_seen);
                    watch.count(1, (below.len() - first_seen) * (size_of::<(NodeId, usize)>() + size_of::<T>()))?;
                }
            }
            let mut next = vec![NodeId::ZERO; below.len()];
            for (&node, &position) in &below {
                next[position] = node;
            }
            layers.push((level, std::mem::replace(&mut nodes, next), below));
        }
        let mut values = vec![terminal];
        for (level, nodes, below) in layers.into_iter().rev() {
            let mut own = Vec::with_capacity(nodes.len());
            for node in nodes {
                let mut entries = Vec::new();
                for entry in entries_of(node, level) {
                    entries.push(entry.leading_to(&values[below[&entry.child]]));
                    watch.count(1, size_of::<MatrixEntry<&T>>())?;
                }
                own.push(combine(self.order.variable(level), &entries));
                watch.release(size_of_val(&entries[..]));
            }
            values = own;
        }
        Ok(values.pop())
    }
}

/// The entries of a stored node, seen from a level, with its rest spelled out.
#[derive(Clone, Debug)]
pub(crate) struct Entries {
    /// The last first. Zeros on the diagonal are among them.
    listed: Vec<MatrixEntry<NodeId>>,
    rest: MatrixEntry<NodeId>,
    /// The diagonal positions that are still to come.
    diagonal: std::ops::Range<u32>,
}

impl Entries {
    pub fn of(table: &Table, node: NodeId, level: Level, has_factors: bool) -> Self {
        if has_factors { Self::read::<f64>(table, node, level) } else { Self::read::<Present>(table, node, level) }
    }

    fn read<W: Weight>(table: &Table, node: NodeId, level: Level) -> Self {
        let entry =
            |row, column, edge: Edge<W>| MatrixEntry { row, column, factor: edge.weight.value(), child: edge.node };
        let Node { entries, rest } = Node::read(table, Edge::to(node), level);
        let size = if rest.is_zero() { 0 } else { table.sizes().get(level.index()).copied().unwrap_or(0) };
        let listed = entries.iter().rev().map(|listed| entry(listed.row, listed.column, listed.edge)).collect();
        Self { listed, rest: entry(0, 0, rest), diagonal: 0..size }
    }
}

impl Iterator for Entries {
    type Item = MatrixEntry<NodeId>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let diagonal = (!self.diagonal.is_empty()).then_some((self.diagonal.start, self.diagonal.start));
            let listed = self.listed.last().map(|entry| (entry.row, entry.column));
            let (row, column) = diagonal.into_iter().chain(listed).min()?;
            if diagonal == Some((row, column)) {
                self.diagonal.start += 1;
            }
            let entry = if listed == Some((row, column)) {
                self.listed.pop()?
            } else {
                MatrixEntry { row, column, ..self.rest }
            };
            if entry.child != NodeId::ZERO {
                return Some(entry);
            }
        }
    }
}
