//! EmptyRows (Miner 2002, Figure 6): the diagonal relation of the states that have no successor.
//!
//! The result's rest speaks for every row that is not listed, so it stays right when a level grows.

use mdd::internal::{NodeId, Step};

use super::node::{Edge, Node, Present};
use super::recursion::{Algebra, Key};

impl Algebra<'_, '_, Present> {
    pub fn empty_rows(&mut self, relation: Edge<Present>) -> Step<Edge<Present>> {
        match relation.node {
            NodeId::ZERO => return Ok(Edge::IDENTITY),
            NodeId::ONE => return Ok(Edge::ZERO),
            _ => {}
        }
        let level = self.context.level(relation.node);
        self.memoised(Key::EmptyRows(relation.node), level, |this| {
            let node = Node::read(this.context, relation, level);
            let mut result = Node::with_rest(this.empty_rows(node.rest)?);
            for row in node.listed_rows() {
                let mut empty = Edge::IDENTITY;
                for (_, edge) in node.row(row) {
                    let below = this.empty_rows(edge)?;
                    empty = this.intersection(empty, below)?;
                }
                result.push(row, row, empty);
            }
            Ok(result)
        })
    }
}
