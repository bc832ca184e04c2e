//! The operations that rebuild one diagram node by node.

use mdd::internal::{Level, NodeId, Step};

use super::node::{Edge, Entry, Node, Weight};
use super::recursion::{Algebra, Key};

impl<W: Weight> Algebra<'_, '_, W> {
    pub fn transpose(&mut self, matrix: Edge<W>) -> Step<Edge<W>> {
        if matrix.node.is_terminal() {
            return Ok(matrix);
        }
        let entry = |this: &mut Self, Entry { row, column, edge }| {
            Ok(Entry { row: column, column: row, edge: this.transpose(edge)? })
        };
        Ok(self.map_node(Key::Transpose(matrix.node), matrix.node, entry)?.scaled_like(matrix))
    }

    pub fn off_diagonal(&mut self, matrix: Edge<W>) -> Step<Edge<W>> {
        if matrix.node.is_terminal() {
            return Ok(Edge::ZERO);
        }
        let entry = |this: &mut Self, Entry { row, column, edge }| {
            Ok(Entry { row, column, edge: if row == column { this.off_diagonal(edge)? } else { edge } })
        };
        Ok(self.map_node(Key::OffDiagonal(matrix.node), matrix.node, entry)?.scaled_like(matrix))
    }

    pub fn on_diagonal(&mut self, matrix: Edge<W>) -> Step<Edge<W>> {
        if matrix.node.is_terminal() {
            return Ok(matrix);
        }
        let entry = |this: &mut Self, Entry { row, column, edge }| {
            Ok(Entry { row, column, edge: if row == column { this.on_diagonal(edge)? } else { Edge::ZERO } })
        };
        Ok(self.map_node(Key::OnDiagonal(matrix.node), matrix.node, entry)?.scaled_like(matrix))
    }

    /// The matrix with a one wherever `node`, whose weights are of type `V`, has a path.
    pub fn convert<V: Weight>(&mut self, node: NodeId) -> Step<Edge<W>> {
        if node.is_terminal() {
            return Ok(Edge::to(node));
        }
        self.map_node::<V>(Key::Convert(node), node, |this, Entry { row, column, edge }| {
            Ok(Entry { row, column, edge: this.convert::<V>(edge.node)? })
        })
    }

    /// The diagonal matrix with a one for each state of a set.
    pub fn diagonal(&mut self, set: NodeId) -> Step<Edge<W>> {
        self.diagonal_below(set, Level(0))
    }

    fn diagonal_below(&mut self, set: NodeId, level: Level) -> Step<Edge<W>> {
        if set == NodeId::ZERO || level.index() == self.context.sizes().len() {
            return Ok(Edge::to(set));
        }
        self.memoised(Key::Diagonal(set, level), level, |this| {
            let mut node = Node::with_rest(Edge::ZERO);
            while let Some((value, child)) = this.context.edge(set, level, node.entries.len()) {
                node.push(value, value, this.diagonal_below(child, level.next())?);
                this.expect_entries(node.entries.len())?;
            }
            Ok(node)
        })
    }

    /// Maps each listed entry, and the rest as if it were one on the diagonal.
    pub fn map_node<V: Weight>(
        &mut self,
        key: Key,
        node: NodeId,
        map: impl Fn(&mut Self, Entry<V>) -> Step<Entry<W>>,
    ) -> Step<Edge<W>> {
        let level = self.context.level(node);
        self.memoised(key, level, |this| {
            let source = Node::<V>::read(this.context, Edge::to(node), level);
            let mut result = Node::with_rest(map(this, Entry { row: 0, column: 0, edge: source.rest })?.edge);
            for entry in source.entries {
                result.entries.push(map(this, entry)?);
            }
            result.entries.sort_unstable_by_key(Entry::position);
            Ok(result)
        })
    }
}

impl Algebra<'_, '_, f64> {
    /// Replaces each non-zero entry by its reciprocal: an entry is a product, so each factor is inverted.
    pub fn reciprocal(&mut self, matrix: Edge<f64>) -> Step<Edge<f64>> {
        let is_rounded = matrix.weight != 1.0;
        let factor = Edge::new(NodeId::ONE, matrix.weight.recip()).after(matrix.roundings).after(is_rounded.into());
        if matrix.node.is_terminal() {
            return Ok(Edge::to(matrix.node).scaled_like(factor));
        }
        let entry = |this: &mut Self, entry: Entry<f64>| Ok(Entry { edge: this.reciprocal(entry.edge)?, ..entry });
        Ok(self.map_node(Key::Reciprocal(matrix.node), matrix.node, entry)?.scaled_like(factor))
    }
}
