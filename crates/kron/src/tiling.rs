//! Cutting a diagram into the tiles of a plan.
//!
//! The walk goes down the row set, carrying the *terms* that lead into the current node: a matrix node, a
//! column node, where that node's states start, and a weight. It stops at nodes that fit a tile, and there
//! each distinct triple of row, matrix and column node is expanded once into a block. Larger tiles cost less
//! overhead but share less, so the size is chosen by counting both.

use std::ops::Range;

use md::internal::{Budget, Graph, Link, Map};
use md::{Offsets, Result};
use smallvec::SmallVec;

use crate::block::{BlockBuilder, Entry, MAX_ROWS, Shape};
use crate::plan::{Layout, Start, Stream, Use};

/// The cost of calling one block once, relative to keeping one more entry in blocks.
const USE_COST: u64 = 12;

#[derive(Clone, Copy)]
struct Term {
    matrix: Link,
    columns: u32,
    offset: u64,
}

/// The rows of a tile: the states below some edges of a node.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Rows {
    node: u32,
    edges: Range<usize>,
}

/// What decides a block: its rows, a matrix node and a column node.
type Triple = (Rows, u32, u32);

#[derive(Clone, Copy)]
struct Diagrams<'a> {
    graph: &'a Graph,
    rows: &'a Offsets,
    columns: &'a Offsets,
}

pub(crate) fn compile(graph: &Graph, rows: &Offsets, columns: &Offsets, budget: &Budget) -> Result<Layout> {
    let diagrams = Diagrams { graph, rows, columns };
    let mut layout = Layout { starts: vec![Start { row: 0, stream: 0, block_use: 0 }], ..Layout::default() };
    let mut builder = BlockBuilder::default();
    let mut parts = Map::<(Triple, bool), SmallVec<[Part; 2]>>::default();
    let mut reservation = budget.empty_reservation();
    let square = rows.set() == columns.set();
    diagrams.for_each_tile(diagrams.best_tile_size(budget)?, &mut |tile, terms| {
        let (local, row) = (diagrams.extent(tile), layout.starts[layout.tile_count()].row);
        let length = (local.end - local.start) as usize;
        let mut longest_row = 0;
        for term in terms {
            // The entries between a tile's own states become a block of their own, for Gauss-Seidel.
            let own = square && term.offset + local.start == row as u64 && term.columns == tile.node;
            let key = ((tile.clone(), term.matrix.node, term.columns), own);
            let expand = || diagrams.expand(tile, term, own.then(|| local.clone()), &mut builder);
            for &Part { column, weight, shape } in parts.entry(key).or_insert_with(expand).iter() {
                let (column, weight) = ((term.offset + column) as usize, term.matrix.weight * weight);
                match shape {
                    Shape::Diagonal => layout.streams.push(Stream { column, weight }),
                    Shape::Block(block) => layout.uses.push(Use { column, weight, block }),
                }
                let (entries, longest) = builder.size(shape, length);
                layout.entries += entries as u64;
                longest_row += longest;
            }
        }
        layout.starts.push(Start { row: row + length, stream: layout.streams.len(), block_use: layout.uses.len() });
        layout.longest_tile = layout.longest_tile.max(length);
        layout.longest_row = layout.longest_row.max(longest_row);
        if layout.tile_count().is_multiple_of(64) {
            budget.check()?;
            reservation.resize((layout.bytes() + builder.bytes() + parts.allocation_size()) as u64)?;
        }
        Ok(true)
    })?;
    layout.blocks = builder.finish();
    Ok(layout)
}

/// A stream or block of a triple, at a column within the triple's column node.
#[derive(Clone, Copy)]
struct Part {
    column: u64,
    weight: f64,
    shape: Shape,
}

/// Gets a tile and its terms, and tells whether to go on.
type Visit<'v> = dyn FnMut(&Rows, &[Term]) -> Result<bool> + 'v;

impl Diagrams<'_> {
    fn best_tile_size(self, budget: &Budget) -> Result<u64> {
        let mut counts = Map::default();
        let (mut best, mut best_cost) = (MAX_ROWS as u64, u64::MAX);
        for size in std::iter::successors(Some(best), |size| Some(size / 2)).take_while(|&size| size >= 16) {
            let (mut seen, mut tiles, mut overhead, mut stored) = (Map::default(), 0u64, 0, 0);
            self.for_each_tile(size, &mut |tile, terms| {
                overhead += USE_COST * (1 + terms.len() as u64);
                for term in terms.iter().filter(|term| !self.is_stream(tile, term)) {
                    if seen.insert((tile.clone(), term.matrix.node, term.columns), ()).is_none() {
                        stored += self.count(tile, term, &mut counts);
                    }
                }
                tiles += 1;
                if tiles % 1024 == 0 {
                    budget.check()?;
                }
                Ok(overhead + stored < best_cost)
            })?;
            if overhead + stored < best_cost {
                (best, best_cost) = (size, overhead + stored);
            }
            if overhead > stored {
                break;
            }
        }
        Ok(best)
    }

    fn for_each_tile(self, size: u64, visit: &mut Visit) -> Result<()> {
        let root = Term { matrix: self.graph.root(), columns: self.columns.snapshot().root(), offset: 0 };
        let terms = Vec::from_iter((root.matrix.node != 0 && root.columns != 0).then_some(root));
        if !self.rows.is_empty() {
            self.walk(self.rows.snapshot().root(), &terms, size, visit)?;
        }
        Ok(())
    }

    fn walk(self, node: u32, terms: &[Term], size: u64, visit: &mut Visit) -> Result<bool> {
        let branches = self.rows.snapshot().branches(node);
        if self.rows.count(node) <= size {
            return visit(&self.whole(node), terms);
        }
        let count = |edge: usize| self.rows.count(branches[edge].child);
        let (mut first, mut below) = (0, Vec::new());
        while first < branches.len() {
            // Small children share a tile; a larger one goes its own way, where it is more likely to recur.
            let (mut end, mut total) = (first, 0);
            while end < branches.len() && count(end) < size / 4 && total + count(end) <= size {
                (end, total) = (end + 1, total + count(end));
            }
            let go_on = if end > first + 1 {
                visit(&Rows { node, edges: first..end }, terms)?
            } else {
                below.clear();
                terms.iter().for_each(|term| self.step(node, first, term, |next| below.push(next)));
                self.walk(branches[first].child, &below, size, visit)?
            };
            if !go_on {
                return Ok(false);
            }
            first = end.max(first + 1);
        }
        Ok(true)
    }

    /// Calls `visit` with what `term` becomes below an edge of the row node `node`.
    #[inline]
    fn step(self, node: u32, edge: usize, term: &Term, mut visit: impl FnMut(Term)) {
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

    fn whole(self, node: u32) -> Rows {
        Rows { node, edges: 0..self.rows.snapshot().branches(node).len() }
    }

    /// The indices of a tile's states within its node.
    fn extent(self, tile: &Rows) -> Range<u64> {
        let offsets = self.rows.edge_offsets(tile.node);
        let start = offsets.get(tile.edges.start).copied().unwrap_or(0);
        start..offsets.get(tile.edges.end).copied().unwrap_or(self.rows.count(tile.node))
    }

    /// Whether a term is the identity between equal nodes.
    fn is_stream(self, tile: &Rows, term: &Term) -> bool {
        term.matrix.node == 1 && self.rows.snapshot().id(tile.node) == self.columns.snapshot().id(term.columns)
    }

    /// The number of entries of a term.
    fn count(self, tile: &Rows, term: &Term, counts: &mut Map<(u32, u32, u32), u64>) -> u64 {
        if self.is_stream(tile, term) {
            return self.extent(tile).count() as u64;
        }
        let mut total = 0;
        for edge in tile.edges.clone() {
            let child = self.rows.snapshot().branches(tile.node)[edge].child;
            self.step(tile.node, edge, term, |next| {
                let key = (child, next.matrix.node, next.columns);
                total += counts.get(&key).copied().unwrap_or_else(|| {
                    let count = self.count(&self.whole(child), &next, counts);
                    counts.insert(key, count);
                    count
                });
            });
        }
        total
    }

    /// Appends the entries of a term as row, column and value, where the tile's first row is `row`.
    fn flatten(self, tile: &Rows, row: u64, term: &Term, entries: &mut Vec<(u64, u64, f64)>) {
        let extent = self.extent(tile);
        if self.is_stream(tile, term) {
            entries.extend(extent.clone().map(|i| (row + i - extent.start, term.offset + i, term.matrix.weight)));
            return;
        }
        for edge in tile.edges.clone() {
            let child = self.whole(self.rows.snapshot().branches(tile.node)[edge].child);
            let row = row + self.rows.edge_offsets(tile.node)[edge] - extent.start;
            self.step(tile.node, edge, term, |next| self.flatten(&child, row, &next, entries));
        }
    }

    /// The parts of a term. None straddles an end of the columns `own`.
    fn expand(
        self,
        tile: &Rows,
        term: &Term,
        own: Option<Range<u64>>,
        builder: &mut BlockBuilder,
    ) -> SmallVec<[Part; 2]> {
        let extent = self.extent(tile);
        if self.is_stream(tile, term) {
            return SmallVec::from_iter([Part { column: extent.start, weight: 1.0, shape: Shape::Diagonal }]);
        }
        let mut entries = Vec::new();
        let unit = Term { matrix: Link { weight: 1.0, ..term.matrix }, columns: term.columns, offset: 0 };
        self.flatten(tile, 0, &unit, &mut entries);
        // Columns within a block have 32 bits.
        let side = |column: u64| own.as_ref().map(|own| (column >= own.start, column >= own.end));
        let group = |&(_, column, _): &(u64, u64, f64)| (side(column), column >> 30);
        entries.sort_by_key(group);
        let mut parts = SmallVec::new();
        for entries in entries.chunk_by(|a, b| group(a) == group(b)) {
            let base = entries[0].1 >> 30 << 30;
            let entry = |&(row, column, value): &(u64, u64, f64)| Entry {
                row: row as u32,
                column: (column - base) as u32,
                value,
            };
            builder.add(entries.iter().map(entry).collect(), extent.clone().count(), |column, weight, shape| {
                parts.push(Part { column: base + u64::from(column), weight, shape });
            });
        }
        parts
    }
}
