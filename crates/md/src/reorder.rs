//! Moving a relation to another order of the levels.
//!
//! A node is the sum, over its children, of the entries that lead to the child times the child. Those two factors act on
//! different levels, so their product puts each level in its place, in any order.

use mdd::internal::{Kind, Level, Root, Step};
use mdd::{Diagram, Forest, Result};

use crate::graph::Graph;
use crate::node::{Algebra, Edge, Node, Present};
use crate::relation::Relation;

impl Diagram for Relation {
    fn top(&self) -> (&Root, Kind) {
        (&self.0, Kind::Relation)
    }

    fn moved(&self, target: &Forest, new_levels: &[usize]) -> Result<Self> {
        let graph = Graph::of_relation(self);
        Self::compute(target, |algebra| {
            let mut images = vec![Edge::ZERO, Edge::IDENTITY];
            for (level, node) in graph.inner_nodes() {
                images.push(algebra.place(node, Level(new_levels[level.index()] as u32), &images)?);
            }
            Ok(images[graph.root().node as usize])
        })
    }
}

impl Algebra<'_, Present> {
    /// `node` on `level`, with each of its children replaced by its image.
    fn place(&mut self, node: &Node<f64>, level: Level, images: &[Edge<Present>]) -> Step<Edge<Present>> {
        let mut entries = node.entries.to_vec();
        entries.retain(|entry| !entry.edge.is_zero());
        entries.sort_by_key(|entry| entry.edge.node);
        let mut terms = Vec::new();
        for same in entries.chunk_by(|a, b| a.edge.node == b.edge.node) {
            let mut local = Node::with_rest(Edge::ZERO);
            for entry in same {
                local.push(entry.row, entry.column, Edge::IDENTITY);
            }
            let local = local.write(self.store, level)?;
            terms.push(self.mult(local, images[same[0].edge.node.index()])?);
        }
        let mut unlisted = Node::with_rest(Edge::IDENTITY);
        for entry in node.entries.iter().filter(|entry| entry.row == entry.column) {
            unlisted.push(entry.row, entry.column, Edge::ZERO);
        }
        let unlisted = unlisted.write(self.store, level)?;
        terms.push(self.mult(unlisted, images[node.rest.node.index()])?);
        self.sum(terms)
    }
}
