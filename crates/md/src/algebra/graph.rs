//! A private copy of one matrix diagram, which can be read without the forest's lock.
//!
//! Nodes are numbered from the bottom up: 0 is the zero matrix and 1 the identity. The copy holds the forest's order.

use std::sync::Arc;

use mdd::internal::{Level, Map, NodeId, Order, Table, Watch};
use mdd::{BigUint, Result};

use super::node::{Edge, Node, Weight};

/// An edge of a [`Graph`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub node: u32,
    pub weight: f64,
}

/// The diagram of a matrix or relation, copied out of its forest.
#[doc(hidden)]
pub struct Graph {
    nodes: Vec<(Level, Node<f64>)>,
    /// The matrix is their sum.
    roots: Vec<Link>,
    roundings: u32,
    order: Arc<Order>,
}

impl Graph {
    /// A copy of several diagrams that share their nodes.
    pub(crate) fn copy<W: Weight>(table: &Table, roots: &[Edge<W>]) -> Self {
        let mut numbers = Map::from_iter([(NodeId::ZERO, 0), (NodeId::ONE, 1)]);
        let mut nodes = [Edge::ZERO, Edge::IDENTITY].map(|rest| (Level::TERMINAL, Node::with_rest(rest))).to_vec();
        for id in table.bottom_up(&Vec::from_iter(roots.iter().map(|root| root.node))) {
            let level = table.level(id);
            let source = Node::<W>::read(table, Edge::to(id), level);
            let renumber = |edge: Edge<W>| Edge::new(NodeId(numbers[&edge.node]), edge.weight.value());
            let mut node = Node::with_rest(renumber(source.rest));
            source.entries.iter().for_each(|entry| node.push(entry.row, entry.column, renumber(entry.edge)));
            numbers.insert(id, nodes.len() as u32);
            nodes.push((level, node));
        }
        let roundings = roots.iter().map(|root| root.roundings).max().unwrap_or(0);
        let roots = roots.iter().map(|root| Link { node: numbers[&root.node], weight: root.weight.value() }).collect();
        Self { nodes, roots, roundings, order: table.order().clone() }
    }

    pub(crate) fn order(&self) -> &Order {
        &self.order
    }

    pub(crate) fn root(&self) -> Link {
        self.roots[0]
    }

    pub fn roots(&self) -> &[Link] {
        &self.roots
    }

    pub fn level(&self, node: u32) -> Level {
        self.nodes[node as usize].0
    }

    /// Children first. An edge's id is its child's number here.
    pub(crate) fn inner_nodes(&self) -> impl Iterator<Item = (Level, &Node<f64>)> {
        self.nodes[2..].iter().map(|(level, node)| (*level, node))
    }

    /// The level of the root, and the rows in which it has entries. `None` if it may have one in any row.
    pub fn top_rows(&self) -> Option<(Level, impl Iterator<Item = u32>)> {
        let (level, node) = &self.nodes[self.root().node as usize];
        node.rest.is_zero().then(|| (*level, node.listed_rows()))
    }

    /// Calls `visit` with the column and edge of each non-zero entry in a row of `node`, seen from `level`.
    #[inline]
    pub fn for_each_in_row(&self, node: u32, level: Level, row: u32, mut visit: impl FnMut(u32, Link)) {
        let (own_level, entries) = &self.nodes[node as usize];
        if *own_level == level {
            entries.row(row).for_each(|(column, edge)| visit(column, Link { node: edge.node.0, weight: edge.weight }));
        } else if node != 0 {
            visit(row, Link { node, weight: 1.0 });
        }
    }

    /// From the first row of an inner node to its last. `None` if it has a rest, and so every row.
    pub(crate) fn listed_rows(&self, node: u32) -> Option<std::ops::RangeInclusive<u32>> {
        let Node { entries, rest } = &self.nodes[node as usize].1;
        if rest.is_zero() { Some(entries.first()?.row..=entries.last()?.row) } else { None }
    }

    /// For each inner node, the level of the lowest inner node at or below it.
    pub(crate) fn bottoms(&self) -> Vec<Level> {
        let mut bottoms = vec![Level(0); 2];
        for (level, node) in &self.nodes[2..] {
            let edges = node.edges();
            bottoms.push(edges.map(|edge| bottoms[edge.node.index()]).fold(*level, Level::max));
        }
        bottoms
    }

    /// The number of paths through listed entries.
    pub(crate) fn path_count(&self, watch: &mut Watch) -> Result<BigUint> {
        let mut counts = vec![BigUint::ZERO, BigUint::from(1u8)];
        for (_, node) in &self.nodes[2..] {
            let count: BigUint = node.entries.iter().map(|entry| &counts[entry.edge.node.index()]).sum();
            watch.count(node.entries.len(), size_of::<BigUint>() + count.bits().div_ceil(8) as usize)?;
            counts.push(count);
        }
        Ok(counts.swap_remove(self.root().node as usize))
    }

    /// The most roundings that an entry has met once the weights along its path are multiplied, in any order.
    pub fn entry_roundings(&self) -> u32 {
        let is_factor = |weight: f64| u32::from(weight != 1.0);
        let mut factors = vec![0; 2];
        for (_, node) in &self.nodes[2..] {
            let edges = node.edges();
            factors.push(edges.map(|edge| is_factor(edge.weight) + factors[edge.node.index()]).max().unwrap_or(0));
        }
        let most =
            self.roots.iter().map(|root| factors[root.node as usize] + is_factor(root.weight)).max().unwrap_or(0);
        // An entry may have a part in each root.
        self.roundings.saturating_add(most.saturating_sub(1)).saturating_add(self.roots.len() as u32 - 1)
    }

    /// At least the most entries in a row.
    pub fn longest_row(&self) -> f64 {
        let mut lengths = vec![0.0, 1.0];
        for (_, node) in &self.nodes[2..] {
            let of_row = |row| node.row(row).map(|(_, edge)| lengths[edge.node.index()]).sum();
            lengths.push(node.listed_rows().map(of_row).fold(lengths[node.rest.node.index()], f64::max));
        }
        self.roots.iter().map(|root| lengths[root.node as usize]).sum()
    }

    /// At least the size of every entry, but for rounding.
    pub fn greatest_entry(&self) -> f64 {
        let mut sizes = vec![0.0, 1.0];
        for (_, node) in &self.nodes[2..] {
            let edges = node.edges();
            sizes.push(edges.map(|edge| edge.weight.abs() * sizes[edge.node.index()]).fold(0.0, f64::max));
        }
        self.roots.iter().map(|root| root.weight.abs() * sizes[root.node as usize]).sum()
    }

    /// Whether any edge has a negative weight. If none has, no entry is negative.
    pub fn has_negative_weight(&self) -> bool {
        self.weights().any(|weight| weight < 0.0)
    }

    pub fn has_whole_weights(&self) -> bool {
        self.weights().all(|weight| weight.fract() == 0.0)
    }

    fn weights(&self) -> impl Iterator<Item = f64> {
        let edges = self.nodes.iter().flat_map(|(_, node)| node.edges());
        edges.map(|edge| edge.weight).chain(self.roots.iter().map(|root| root.weight))
    }

    pub fn bytes(&self) -> usize {
        self.nodes.iter().map(|node| size_of_val(node) + size_of_val(&node.1.entries[..])).sum()
    }
}
