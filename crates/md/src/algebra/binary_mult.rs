//! BinaryMult (Miner 2002, Figure 5): the product of two matrices, or the composition of two relations.

use mdd::internal::{NodeId, Step, Stop};

use super::node::{Edge, Node, Weight};
use super::recursion::{Algebra, Key};

impl<W: Weight> Algebra<'_, '_, W> {
    pub fn mult(&mut self, a: Edge<W>, b: Edge<W>) -> Step<Edge<W>> {
        let factor = Edge::IDENTITY.scaled_like(a).scaled_like(b);
        match (a.node, b.node) {
            (NodeId::ZERO, _) | (_, NodeId::ZERO) => Ok(Edge::ZERO),
            (NodeId::ONE, node) | (node, NodeId::ONE) => Ok(Edge::to(node).scaled_like(factor)),
            (a, b) => Ok(self.mult_nodes(a, b)?.scaled_like(factor)),
        }
    }

    fn mult_nodes(&mut self, a: NodeId, b: NodeId) -> Step<Edge<W>> {
        let level = self.top(a, b);
        self.memoised(Key::Mult(a, b), level, |this| {
            let (a, b) = (Node::read(this.context, Edge::to(a), level), Node::read(this.context, Edge::to(b), level));
            let mut rows: Vec<u32> = a.listed_rows().collect();
            if !a.rest.is_zero() {
                rows.extend(b.listed_rows());
                rows.sort();
                rows.dedup();
            }
            let mut product = Node::with_rest(this.mult(a.rest, b.rest)?);
            let mut terms = Vec::new();
            for row in rows {
                for (middle, left) in a.row(row) {
                    for (column, right) in b.row(middle) {
                        terms.push((column, this.mult(left, right)?));
                    }
                }
                this.terms_left = this.terms_left.checked_sub(terms.len()).ok_or(Stop::Capacity)?;
                this.push_row(&mut product, row, &mut terms)?;
            }
            Ok(product)
        })
    }
}
