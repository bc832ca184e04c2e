//! Single rows of a plan, read from the diagrams that it was compiled from.

use md::Offsets;
use md::internal::{Graph, Summands};

use crate::plan::Plan;

pub(crate) struct Source {
    pub matrix: Summands,
    pub graph: Graph,
    pub rows: Offsets,
    pub columns: Offsets,
}

impl Plan {
    /// Calls `visit` with the column and the value of each entry in a row that is not zero.
    #[doc(hidden)]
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
