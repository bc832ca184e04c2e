//! The submatrix of a set of rows and a set of columns.
//!
//! The result is as finite as the sets are, so it skips no level.

use mdd::internal::{NodeId, Step};
use smallvec::SmallVec;

use crate::node::{Algebra, Edge, Key, Node, Weight};

impl<W: Weight> Algebra<'_, W> {
    pub fn restrict(&mut self, matrix: Edge<W>, rows: NodeId, columns: NodeId) -> Step<Edge<W>> {
        if matrix.is_zero() || rows == NodeId::ZERO || columns == NodeId::ZERO {
            return Ok(Edge::ZERO);
        }
        if rows == NodeId::ONE {
            return Ok(matrix);
        }
        let level = self.store.level(rows);
        let restricted = self.memoised(Key::Restrict(matrix.node, rows, columns), level, |this| {
            let source = Node::<W>::read(this.store, Edge::to(matrix.node), level);
            let mut result = Node::with_rest(Edge::ZERO);
            for [rows_below, row] in SmallVec::<[_; 8]>::from_slice(this.store.edges(rows)) {
                let start = result.entries.len();
                for (column, edge) in source.row(row) {
                    let columns_below = this.store.child(columns, column);
                    result.push(row, column, this.restrict(edge, NodeId(rows_below), columns_below)?);
                }
                result.entries[start..].sort_unstable_by_key(|entry| entry.column);
            }
            Ok(result)
        })?;
        Ok(restricted.scaled(matrix.weight))
    }
}
