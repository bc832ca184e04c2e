//! Diagrams of every kind as one flat list of nodes, children before parents.

use std::ops::Range;

use crate::table::Kind;

/// The empty diagram.
pub(super) const EMPTY: u32 = 0;
pub(super) const TERMINAL: u32 = 1;
/// The nodes from this one on are inner nodes. Before it are the empty diagram and the terminal.
pub(super) const FIRST_INNER: u32 = 2;
/// The row and column of the edge that stands for every diagonal entry that a node does not list.
pub(super) const REST: u32 = Kind::REST;

/// What a skipped variable means. A node's inner children have the same rule as the node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Skip {
    /// For sets and functions, where row and column are both the value. The variable takes each of its free values at
    /// cost 0, and no other. A value that a node does not list leads to the empty diagram.
    Free,
    /// For relations and matrices. The variable keeps its value. A node may end with a [`REST`] edge, which a listed
    /// diagonal entry overrides, even by leading to the empty diagram.
    Identity,
}

/// Costs add along a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub row: u32,
    pub column: u32,
    pub cost: u64,
    pub child: u32,
}

impl Edge {
    /// Row and column as one number, by which a node's edges are sorted.
    pub(super) fn label(&self) -> u64 {
        u64::from(self.row) << 32 | u64::from(self.column)
    }

    pub(super) fn is_diagonal(&self) -> bool {
        self.row == self.column
    }
}

struct Header {
    variable: u32,
    skip: Skip,
    end_of_edges: usize,
}

/// Node 0 is the empty diagram and node 1 the terminal.
pub(crate) struct Diagrams {
    pub roots: Vec<u32>,
    headers: Vec<Header>,
    edges: Vec<Edge>,
}

impl Diagrams {
    pub fn new() -> Self {
        let terminals = (0..FIRST_INNER).map(|_| Header { variable: u32::MAX, skip: Skip::Free, end_of_edges: 0 });
        Self { roots: Vec::new(), headers: terminals.collect(), edges: Vec::new() }
    }

    /// Adds a node, whose edges are sorted by row and column.
    pub fn push(&mut self, variable: u32, skip: Skip, edges: impl IntoIterator<Item = Edge>) -> u32 {
        self.edges.extend(edges);
        self.headers.push(Header { variable, skip, end_of_edges: self.edges.len() });
        self.headers.len() as u32 - 1
    }

    pub fn inner_nodes(&self) -> Range<u32> {
        FIRST_INNER..self.headers.len() as u32
    }

    pub fn variable(&self, node: u32) -> u32 {
        self.headers[node as usize].variable
    }

    pub fn skip(&self, node: u32) -> Skip {
        self.headers[node as usize].skip
    }

    /// The edges of an inner node.
    pub fn edges(&self, node: u32) -> &[Edge] {
        &self.edges[self.headers[node as usize - 1].end_of_edges..self.headers[node as usize].end_of_edges]
    }

    /// Gives each variable the number of its position in `order`.
    pub(super) fn number_variables_by(&mut self, order: &[u32]) {
        let mut positions = vec![0; order.len()];
        for (position, &variable) in (0..).zip(order) {
            positions[variable as usize] = position;
        }
        for header in &mut self.headers[FIRST_INNER as usize..] {
            header.variable = positions[header.variable as usize];
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.roots[..]) + size_of_val(&self.headers[..]) + size_of_val(&self.edges[..])
    }
}
