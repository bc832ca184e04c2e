//! Finding and dropping the smallest entries of a matrix without negative weights.

use mdd::internal::{Memo, NodeId, Step};

use super::node::{Edge, Entry, Node};
use super::recursion::{Algebra, Key};

/// The least and the greatest entry of a node that is not zero.
#[derive(Clone, Copy)]
struct Extremes {
    least: f64,
    greatest: f64,
}

impl Extremes {
    const NONE: Self = Self { least: f64::INFINITY, greatest: 0.0 };
    const ONE: Self = Self { least: 1.0, greatest: 1.0 };

    /// Of a terminal, or of a node that is `known`.
    fn of(node: NodeId, known: &Memo<NodeId, Self>) -> Self {
        known.get(&node).unwrap_or(if node == NodeId::ONE { Self::ONE } else { Self::NONE })
    }
}

impl Algebra<'_, '_, f64> {
    /// The least entry that is not zero. It is infinite if there is none.
    pub fn least_entry(&mut self, matrix: Edge<f64>) -> Step<f64> {
        Ok(matrix.weight * Extremes::of(matrix.node, &self.extremes(matrix.node)?).least)
    }

    /// The matrix without entries that are far below `floor`. None at or above it is dropped.
    pub fn without_small(&mut self, matrix: Edge<f64>, floor: f64) -> Step<Edge<f64>> {
        let extremes = self.extremes(matrix.node)?;
        self.drop_below(matrix, floor, &extremes)
    }

    fn drop_below(&mut self, matrix: Edge<f64>, floor: f64, extremes: &Memo<NodeId, Extremes>) -> Step<Edge<f64>> {
        // A power of two lets the paths to a node share their results.
        let floor = (floor / matrix.weight).log2().floor().exp2();
        let Extremes { least, greatest } = Extremes::of(matrix.node, extremes);
        if greatest < floor {
            return Ok(Edge::ZERO);
        } else if least >= floor {
            return Ok(matrix);
        }
        let entry = |this: &mut Self, entry: Entry<f64>| {
            Ok(Entry { edge: this.drop_below(entry.edge, floor, extremes)?, ..entry })
        };
        Ok(self.map_node(Key::WithoutSmall(matrix.node, floor.to_bits()), matrix.node, entry)?.scaled_like(matrix))
    }

    /// Of `root` and each node below it.
    fn extremes(&mut self, root: NodeId) -> Step<Memo<NodeId, Extremes>> {
        let mut known = Memo::default();
        for id in self.context.bottom_up(&[root]) {
            let node = Node::<f64>::read(self.context, Edge::to(id), self.context.level(id));
            let mut own = Extremes::NONE;
            for edge in node.edges() {
                own.least = own.least.min(edge.weight * Extremes::of(edge.node, &known).least);
                own.greatest = own.greatest.max(edge.weight * Extremes::of(edge.node, &known).greatest);
            }
            known.put(self.context, id, own)?;
        }
        Ok(known)
    }
}
