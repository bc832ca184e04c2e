//! Cutting a diagram into the tiles of a plan.
//!
//! The walk stops at nodes that fit a tile, and there each distinct triple of row, matrix and column node is expanded once into
//! a block. Larger tiles cost less overhead but share less, so the size is chosen by counting both.

use std::ops::Range;

use md::Result;
use md::internal::{Budget, Link, Map, OffsetDiagram};
use smallvec::SmallVec;

use super::partials::Partials;
use super::terms::{Band, Counts, Diagrams, Rows, Term};
use crate::machine::pieces::Pieces;
use crate::tiles::block::{BlockBuilder, Entry, MAX_ROWS, Shape};
use crate::tiles::layout::{Layout, Start, Stream, Use};

/// The cost of calling one block once, relative to keeping one more entry in blocks.
const USE_COST: u64 = 16;
const SMALLEST_TILE: u64 = 16;
/// The tiles between two looks at the limits.
const CHECK_INTERVAL: usize = 64;

pub(crate) struct Tiling<'a> {
    pub diagrams: Diagrams<'a>,
    pub bands: &'a [Band],
    /// Where terms give way to products that an earlier layout computes, if anywhere.
    pub partials: Option<&'a mut Partials>,
    pub budget: &'a Budget,
}

/// What decides a block: its rows, a matrix node and a column node.
type BlockKey = (Rows, u32, u32);

/// A stream or block of a triple, at a column within the triple's column node.
#[derive(Clone, Copy)]
struct Part {
    column: u64,
    weight: f64,
    shape: Shape,
}

/// Gets a tile and its terms, and tells whether to go on.
type Visit<'v> = dyn FnMut(&Rows, &[Term]) -> Result<bool> + 'v;

impl Tiling<'_> {
    pub fn compile(mut self, counts: &mut Counts) -> Result<Layout> {
        let Self { diagrams, budget, .. } = self;
        let mut layout = Layout { starts: vec![Start { row: 0, stream: 0, block_use: 0 }], ..Layout::default() };
        let mut builder = BlockBuilder::default();
        let mut parts = Map::<(BlockKey, bool), SmallVec<[Part; 2]>>::default();
        let mut reservation = budget.empty_reservation();
        let is_square = diagrams.rows.set() == diagrams.columns.set();
        let size = self.best_tile_size(counts)?;
        self.for_each_tile(size, &mut |tile, terms| {
            let local = diagrams.extent(tile);
            let row = layout.starts[layout.tile_count()].row;
            let length = (local.end - local.start) as usize;
            let mut longest_row = 0;
            for term in terms {
                // The entries between a tile's own states become a block of their own, for Gauss-Seidel.
                let own = is_square && term.offset + local.start == row as u64 && term.columns == tile.node;
                let key = ((tile.clone(), term.matrix.node, term.columns), own);
                let expand = || diagrams.expand(tile, term, own.then(|| local.clone()), &mut builder);
                for &Part { column, weight, shape } in parts.entry(key).or_insert_with(expand).iter() {
                    let column = (term.offset + column) as usize;
                    let weight = term.matrix.weight * weight;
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
            if layout.tile_count().is_multiple_of(CHECK_INTERVAL) {
                budget.check()?;
                reservation.resize((layout.bytes() + builder.bytes() + parts.allocation_size()) as u64)?;
            }
            Ok(true)
        })?;
        layout.blocks = builder.finish();
        (layout.pieces, layout.piece_tiles) = layout.group(Pieces::ROWS);
        Ok(layout)
    }

    fn best_tile_size(&mut self, counts: &mut Counts) -> Result<u64> {
        let Self { diagrams, budget, .. } = *self;
        let mut best = MAX_ROWS as u64;
        let mut best_cost = u64::MAX;
        for size in std::iter::successors(Some(best), |size| Some(size / 2)).take_while(|&size| size >= SMALLEST_TILE) {
            let mut seen = Map::<BlockKey, ()>::default();
            let (mut tiles, mut overhead, mut stored) = (0usize, 0, 0);
            self.for_each_tile(size, &mut |tile, terms| {
                overhead += USE_COST * (1 + terms.len() as u64);
                for term in terms.iter().filter(|term| !diagrams.is_stream(tile.node, term)) {
                    if seen.insert((tile.clone(), term.matrix.node, term.columns), ()).is_none() {
                        stored += diagrams.count(tile, term, counts);
                    }
                }
                tiles += 1;
                if tiles.is_multiple_of(CHECK_INTERVAL) {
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

    fn for_each_tile(&mut self, size: u64, visit: &mut Visit) -> Result<()> {
        for Band { node, terms } in self.bands {
            if !self.walk(*node, terms, size, visit)? {
                break;
            }
        }
        Ok(())
    }

    fn walk(&mut self, node: u32, terms: &[Term], size: u64, visit: &mut Visit) -> Result<bool> {
        let Diagrams { rows, .. } = self.diagrams;
        let branches = rows.snapshot().branches(node);
        // A block cannot reach across a cut.
        let is_above_cut =
            self.partials.as_ref().is_some_and(|partials| rows.snapshot().level(node) < partials.level());
        let room = if is_above_cut && !terms.is_empty() { 0 } else { size };
        if rows.count(node) <= room {
            return visit(&self.diagrams.whole(node), terms);
        }
        let count = |edge: usize| rows.count(branches[edge].child);
        let mut first = 0;
        let mut below = Vec::new();
        while first < branches.len() {
            // Small children share a tile; a larger one goes its own way, where it is more likely to recur.
            let (mut end, mut total) = (first, 0);
            while end < branches.len() && count(end) < room / 4 && total + count(end) <= room {
                total += count(end);
                end += 1;
            }
            let go_on = if end > first + 1 {
                visit(&Rows { node, edges: first..end }, terms)?
            } else {
                below.clear();
                for term in terms {
                    self.diagrams.step(node, first, term, |next| below.push(next));
                }
                if let Some(partials) = self.partials.as_mut().filter(|_| is_above_cut) {
                    partials.replace(branches[first].child, count(first), &mut below)?;
                }
                self.walk(branches[first].child, &below, size, visit)?
            };
            if !go_on {
                return Ok(false);
            }
            first = end.max(first + 1);
        }
        Ok(true)
    }
}

impl Diagrams<'_> {
    /// The parts of a term. None straddles an end of the columns `own`.
    fn expand(
        self,
        tile: &Rows,
        term: &Term,
        own: Option<Range<u64>>,
        builder: &mut BlockBuilder,
    ) -> SmallVec<[Part; 2]> {
        let extent = self.extent(tile);
        if self.is_stream(tile.node, term) {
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
