//! The entries of a compiled matrix: all of them from its tiles, and single rows from the diagrams that it was compiled from.

use md::Result;
use md::internal::OffsetDiagram;

use super::compiled::Compiled;
use super::terms::Source;
use crate::tiles::layout::{Tile, Use};

impl Compiled {
    /// Calls `visit` with the row, column and value of each non-zero entry, in no particular order.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        (0..self.layout.tile_count()).for_each(|number| self.for_each_in_tile(number, &mut visit));
    }

    fn for_each_in_tile(&self, number: usize, mut visit: impl FnMut(usize, usize, f64)) {
        let Tile { rows, streams, uses } = self.layout.tile(number);
        if self.is_factored() {
            for row in rows {
                self.for_each_in_row(row as u64, |column, value| visit(row, column as usize, value));
            }
            return;
        }
        for stream in streams {
            (0..rows.len()).for_each(|i| visit(rows.start + i, stream.column + i, stream.weight));
        }
        for &Use { column, weight, block } in uses {
            for entry in self.layout.blocks.entries(block) {
                visit(rows.start + entry.row as usize, column + entry.column as usize, weight * entry.value);
            }
        }
    }

    /// Visits each position once, by row and then by column.
    pub fn for_each_in_order(&self, mut visit: impl FnMut(usize, usize, f64) -> Result<()>) -> Result<()> {
        let mut entries = Vec::new();
        let mut hand_on = |entries: &mut Vec<(usize, usize, f64)>| -> Result<()> {
            self.budget.check()?;
            entries.sort_by_key(|&(row, column, _)| (row, column));
            for parts in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                let (row, column, _) = parts[0];
                visit(row, column, parts.iter().map(|&(.., value)| value).sum())?;
            }
            entries.clear();
            Ok(())
        };
        if self.is_factored() {
            for row in 0..self.shape().0 {
                self.for_each_in_row(row as u64, |column, value| entries.push((row, column as usize, value)));
                hand_on(&mut entries)?;
            }
        } else {
            for tile in 0..self.layout.tile_count() {
                self.for_each_in_tile(tile, |row, column, value| entries.push((row, column, value)));
                hand_on(&mut entries)?;
            }
        }
        Ok(())
    }

    /// Calls `visit` with the column and the value of each entry in a row that is not zero.
    pub fn for_each_in_row(&self, row: u64, mut visit: impl FnMut(u64, f64)) {
        let Source { graph, rows, columns, .. } = &self.source;
        // Each path is a link of the matrix, a node of the columns, and the index of that node's first state.
        let mut paths = Vec::from_iter(graph.roots().iter().map(|&root| (root, columns.snapshot().root(), 0)));
        let mut longer = Vec::new();
        let mut node = rows.snapshot().root();
        let mut index = row;
        while node > 1 {
            let position = rows.edge_offsets(node).partition_point(|&offset| offset <= index) - 1;
            let branch = rows.snapshot().branches(node)[position];
            for (above, below, start) in paths.drain(..) {
                graph.for_each_in_row(above.node, rows.snapshot().level(node), branch.value, |column, mut link| {
                    if let Some((child, offset)) = columns.descend(below, column) {
                        link.weight *= above.weight;
                        longer.push((link, child, start + offset));
                    }
                });
            }
            std::mem::swap(&mut paths, &mut longer);
            index -= rows.edge_offsets(node)[position];
            node = branch.child;
        }
        for (link, end, column) in paths {
            if link.node == 1 && end == 1 && link.weight != 0.0 {
                visit(column, link.weight);
            }
        }
    }
}
