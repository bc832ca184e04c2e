//! Running an operation on matrix diagrams in a forest.

use mdd::internal::{Access, Kind, Root, Step, Stop};
use mdd::{Forest, Result};

use super::node::{Edge, Weight};
use super::recursion::Algebra;
use super::reorder::move_matrices;

/// Runs one operation, and roots its result.
pub(crate) fn run<W: Weight>(
    forest: &Forest,
    mut operation: impl FnMut(&mut Algebra<W>) -> Step<Edge<W>> + Send,
) -> Result<(Root, Edge<W>)> {
    Ok(run_many(forest, |algebra| Ok(vec![operation(algebra)?]))?.swap_remove(0))
}

/// The same for an operation with several results.
pub(crate) fn run_many<W: Weight>(
    forest: &Forest,
    mut operation: impl FnMut(&mut Algebra<W>) -> Step<Vec<Edge<W>>> + Send,
) -> Result<Vec<(Root, Edge<W>)>> {
    if W::KIND == Kind::Matrix {
        forest.expect_matrices(move_matrices);
    }
    forest.run(|context| {
        let edges = operation(&mut Algebra::new(context))?;
        if edges.iter().any(|edge| !edge.weight.value().is_finite()) {
            return Err(Stop::NotFinite);
        }
        Ok(edges.into_iter().map(|edge| (Root::new(forest, context, edge.node), edge)).collect())
    })
}
