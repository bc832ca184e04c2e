//! Moving a relation or a matrix to another order of the levels.
//!
//! A node is the sum, over its children, of the entries that lead to the child times the child. Those two factors act on
//! different levels, so their product puts each level in its place, in any order. No two terms of the sum share an entry, so an
//! entry stays the product of the same weights, and only their grouping changes.

use mdd::internal::{Context, Level, NodeId, Step, Stop, Table};

use super::graph::Graph;
use super::node::{Edge, Node, UNCOUNTABLE, Weight};
use super::recursion::Algebra;

/// What a forest calls when it is reordered. A handle keeps its weight, so the factor of the new top node goes into that node.
pub(super) fn move_matrices(old: &Table, roots: &[NodeId], context: &mut Context) -> Step<Vec<(NodeId, u32)>> {
    let graph = Graph::copy(old, &Vec::from_iter(roots.iter().map(|&root| Edge::<f64>::to(root))));
    let new_order = context.order().clone();
    let moved = Algebra::<f64>::new(context).moved(&graph, |variable| new_order.level(variable))?;
    let mut settle = |edge: Edge<f64>| {
        // Rounding can make a matrix a multiple of the identity, and then any level serves.
        let level = if edge.node.is_terminal() { Level(0) } else { context.level(edge.node) };
        let top = Node::read(context, edge, level);
        Ok((top.write_as_it_is(context, level, |weight| weight)?, within_range(top.roundings())?))
    };
    moved.into_iter().map(&mut settle).collect()
}

/// An underflow on the way would change an entry by more than rounding.
fn within_range(roundings: u32) -> Step<u32> {
    if roundings == UNCOUNTABLE { Err(Stop::Underflow) } else { Ok(roundings) }
}

impl<W: Weight> Algebra<'_, '_, W> {
    /// Each root of `graph`, with each variable on its `new_level`.
    pub fn moved(&mut self, graph: &Graph, new_level: impl Fn(usize) -> Level) -> Step<Vec<Edge<W>>> {
        let mut images = vec![Edge::ZERO, Edge::IDENTITY];
        for (level, node) in graph.inner_nodes() {
            let image = self.place(node, new_level(graph.order().variable(level)), &images)?;
            within_range(image.roundings)?;
            images.push(image);
        }
        Ok(graph.roots().iter().map(|root| images[root.node as usize].scaled(W::of(root.weight))).collect())
    }

    /// `node` on `level`, with each of its children replaced by its image.
    fn place(&mut self, node: &Node<f64>, level: Level, images: &[Edge<W>]) -> Step<Edge<W>> {
        let factor = |edge: Edge<f64>| Edge::new(NodeId::ONE, W::of(edge.weight));
        let mut entries = node.entries.to_vec();
        entries.retain(|entry| !entry.edge.is_zero());
        entries.sort_by_key(|entry| entry.edge.node);
        let mut terms = Vec::new();
        for same in entries.chunk_by(|a, b| a.edge.node == b.edge.node) {
            let mut local = Node::with_rest(Edge::ZERO);
            for entry in same {
                local.push(entry.row, entry.column, factor(entry.edge));
            }
            let local = local.write(self.context, level)?;
            terms.push(self.mult(local, images[same[0].edge.node.index()])?);
        }
        let mut unlisted = Node::with_rest(factor(node.rest));
        for entry in node.entries.iter().filter(|entry| entry.row == entry.column) {
            unlisted.push(entry.row, entry.column, Edge::ZERO);
        }
        let unlisted = unlisted.write(self.context, level)?;
        terms.push(self.mult(unlisted, images[node.rest.node.index()])?);
        self.sum(terms)
    }
}
