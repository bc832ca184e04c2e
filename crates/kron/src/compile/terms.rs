//! Walking a matrix diagram together with its rows and columns.
//!
//! A walk goes down the row set, and carries the *terms* that lead into the current node: a matrix node, a column node, where
//! that node's states start, and a weight.

use std::ops::Range;

use md::Offsets;
use md::internal::{Graph, Link, Map, OffsetDiagram, Summands};
use smallvec::SmallVec;

/// The diagrams that a product is compiled from.
pub(crate) struct Source {
    pub matrix: Summands,
    pub graph: Graph,
    pub rows: Offsets,
    pub columns: Offsets,
}

#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub matrix: Link,
    pub columns: u32,
    pub offset: u64,
}

impl Term {
    /// Stands for a column node where the input has an element for each row.
    const LIKE_THE_ROWS: u32 = u32::MAX;

    /// `weight` times the input from `offset` on.
    pub fn stream(weight: f64, offset: u64) -> Self {
        Self { matrix: Link { node: 1, weight }, columns: Self::LIKE_THE_ROWS, offset }
    }

    pub fn below(&self, rows: u32) -> Triple {
        Triple { rows, matrix: self.matrix.node, columns: self.columns }
    }
}

/// A submatrix, as a node of each diagram.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Triple {
    pub rows: u32,
    pub matrix: u32,
    pub columns: u32,
}

impl Triple {
    pub fn at(self, offset: u64) -> Term {
        Term { matrix: Link { node: self.matrix, weight: 1.0 }, columns: self.columns, offset }
    }
}

/// The states below some edges of a row node.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Rows {
    pub node: u32,
    pub edges: Range<usize>,
}

/// A run of rows of a layout: the states of a node, and the terms of their sums.
pub(crate) struct Band {
    pub node: u32,
    pub terms: SmallVec<[Term; 1]>,
}

/// The numbers of entries that have been counted.
pub(crate) type Counts = Map<Triple, u64>;

#[derive(Clone, Copy)]
pub(crate) struct Diagrams<'a> {
    pub graph: &'a Graph,
    pub rows: &'a Offsets,
    pub columns: &'a Offsets,
}

impl<'a> Diagrams<'a> {
    pub fn of(source: &'a Source) -> Self {
        Self { graph: &source.graph, rows: &source.rows, columns: &source.columns }
    }

    /// The terms at the top of the rows.
    pub fn roots(self) -> Vec<Term> {
        let columns = self.columns.snapshot().root();
        let roots = self.graph.roots().iter().filter(|root| root.node != 0 && columns != 0);
        roots.map(|&matrix| Term { matrix, columns, offset: 0 }).collect()
    }

    /// Calls `visit` with what `term` becomes below an edge of the row node `node`.
    #[inline]
    pub fn step(self, node: u32, edge: usize, term: &Term, mut visit: impl FnMut(Term)) {
        if term.columns == Term::LIKE_THE_ROWS {
            return visit(Term { offset: term.offset + self.rows.edge_offsets(node)[edge], ..*term });
        }
        let set = self.rows.snapshot();
        self.graph.for_each_in_row(
            term.matrix.node,
            set.level(node),
            set.branches(node)[edge].value,
            |column, link| {
                if let Some((columns, offset)) = self.columns.descend(term.columns, column) {
                    let matrix = Link { node: link.node, weight: term.matrix.weight * link.weight };
                    visit(Term { matrix, columns, offset: term.offset + offset });
                }
            },
        );
    }

    pub fn whole(self, node: u32) -> Rows {
        Rows { node, edges: 0..self.rows.snapshot().branches(node).len() }
    }

    /// The indices of some rows within their node.
    pub fn extent(self, rows: &Rows) -> Range<u64> {
        let offsets = self.rows.edge_offsets(rows.node);
        let start = offsets.get(rows.edges.start).copied().unwrap_or(0);
        start..offsets.get(rows.edges.end).copied().unwrap_or(self.rows.count(rows.node))
    }

    /// Whether a term is the identity between equal nodes.
    pub fn is_stream(self, node: u32, term: &Term) -> bool {
        term.matrix.node == 1
            && (term.columns == Term::LIKE_THE_ROWS
                || self.rows.snapshot().id(node) == self.columns.snapshot().id(term.columns))
    }

    /// The number of entries of a term in some rows.
    pub fn count(self, rows: &Rows, term: &Term, counts: &mut Counts) -> u64 {
        if self.is_stream(rows.node, term) {
            let extent = self.extent(rows);
            return extent.end - extent.start;
        }
        let mut total = 0u64;
        for edge in rows.edges.clone() {
            let child = self.rows.snapshot().branches(rows.node)[edge].child;
            self.step(rows.node, edge, term, |next| {
                total = total.saturating_add(self.count_all(next.below(child), counts));
            });
        }
        total
    }

    pub fn count_all(self, triple: Triple, counts: &mut Counts) -> u64 {
        if self.is_stream(triple.rows, &triple.at(0)) {
            return self.rows.count(triple.rows);
        } else if let Some(&known) = counts.get(&triple) {
            return known;
        }
        let count = self.count(&self.whole(triple.rows), &triple.at(0), counts);
        counts.insert(triple, count);
        count
    }

    /// Appends the entries of a term as row, column and value, where the first of `rows` is `row`.
    pub fn flatten(self, rows: &Rows, row: u64, term: &Term, entries: &mut Vec<(u64, u64, f64)>) {
        let extent = self.extent(rows);
        if self.is_stream(rows.node, term) {
            entries.extend(extent.clone().map(|i| (row + i - extent.start, term.offset + i, term.matrix.weight)));
            return;
        }
        for edge in rows.edges.clone() {
            let child = self.whole(self.rows.snapshot().branches(rows.node)[edge].child);
            let row = row + self.rows.edge_offsets(rows.node)[edge] - extent.start;
            self.step(rows.node, edge, term, |next| self.flatten(&child, row, &next, entries));
        }
    }
}
