//! The submatrix of a set of rows and a set of columns.
//!
//! The result is as finite as the sets are, so it skips no level.

use mdd::internal::{Level, NodeId, Step};

use super::node::{Edge, Node, Weight};
use super::recursion::{Algebra, Key};

impl<W: Weight> Algebra<'_, '_, W> {
    pub fn restrict(&mut self, matrix: Edge<W>, rows: NodeId, columns: NodeId) -> Step<Edge<W>> {
        self.restrict_below(matrix, [rows, columns], Level(0))
    }

    fn restrict_below(&mut self, matrix: Edge<W>, sets: [NodeId; 2], level: Level) -> Step<Edge<W>> {
        let [rows, columns] = sets;
        if matrix.is_zero() || rows == NodeId::ZERO || columns == NodeId::ZERO {
            return Ok(Edge::ZERO);
        }
        if level.index() == self.context.sizes().len() {
            return Ok(matrix);
        }
        let restricted = self.memoised(Key::Restrict(matrix.node, sets, level), level, |this| {
            let source = Node::<W>::read(this.context, Edge::to(matrix.node), level);
            let mut result = Node::with_rest(Edge::ZERO);
            let mut position = 0;
            while let Some((row, rows_below)) = this.context.edge(rows, level, position) {
                position += 1;
                let start = result.entries.len();
                for (column, edge) in source.row(row) {
                    let columns_below = this.context.child(columns, level, column);
                    result.push(row, column, this.restrict_below(edge, [rows_below, columns_below], level.next())?);
                    this.expect_entries(result.entries.len())?;
                }
                result.entries[start..].sort_unstable_by_key(|entry| entry.column);
            }
            Ok(result)
        })?;
        Ok(restricted.scaled_like(matrix))
    }
}
