//! The handle of a Boolean matrix diagram.

use std::collections::BTreeSet;

use mdd::internal::{Access, Kind, NodeId, Root, Step, Watch};
use mdd::{BigUint, Diagram, Forest, Result, Set};

use super::build_next::build_next;
use crate::algebra::{Algebra, Edge, Graph, Present, run};

/// A relation between the states of a forest: a Boolean matrix, or a next-state function. It is cheap to clone.
///
/// A level that a relation leaves alone is the identity on all values, also on those that the level gains
/// later. Two relations are equal exactly when they have the same pairs however the levels grow.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Relation(pub(crate) Root);

impl Relation {
    /// The relation with no pair.
    pub fn empty(forest: &Forest) -> Self {
        Self(Root::terminal(forest, NodeId::ZERO))
    }

    /// The relation of each state with itself.
    pub fn identity(forest: &Forest) -> Self {
        Self(Root::terminal(forest, NodeId::ONE))
    }

    /// The relation of an event that changes each named level by one of its `(from, to)` pairs, and leaves
    /// the other levels alone.
    pub fn build_next(
        forest: &Forest,
        locals: impl IntoIterator<Item = (usize, impl IntoIterator<Item = (u32, u32)>)>,
    ) -> Result<Self> {
        let entries = |(level, pairs)| (level, Vec::from_iter(pairs).iter().map(|&(i, j)| (i, j, Present)).collect());
        build_next(forest, locals.into_iter().map(entries).collect()).map(|(root, _)| Self(root))
    }

    /// The relation of each state of `set` with itself.
    pub fn diagonal(set: &Set) -> Result<Self> {
        Self::compute(set.forest(), |algebra| algebra.diagonal(Root::of(set).node()))
    }

    /// The union of any number of relations.
    pub fn sum<'a>(forest: &Forest, terms: impl IntoIterator<Item = &'a Self>) -> Result<Self> {
        let terms = terms.into_iter().map(|term| term.edge_in(forest)).collect::<Result<Vec<_>>>()?;
        Self::compute(forest, |algebra| algebra.sum(terms.clone()))
    }

    /// The forest that holds this relation.
    pub fn forest(&self) -> &Forest {
        self.0.forest()
    }

    /// Whether there is no pair.
    pub fn is_empty(&self) -> bool {
        self.edge().is_zero()
    }

    /// The number of nodes in the diagram, without terminals.
    pub fn node_count(&self) -> usize {
        self.forest().lock().bottom_up(&[self.0.node()]).len()
    }

    /// The levels that this relation does not leave alone, by ascending number.
    pub fn support(&self) -> Vec<usize> {
        let table = self.forest().lock();
        let levels = table.bottom_up(&[self.0.node()]).into_iter().map(|node| table.level(node));
        BTreeSet::from_iter(levels.map(|level| table.order().variable(level))).into_iter().collect()
    }

    /// The pairs in either relation.
    pub fn binary_add(&self, other: &Self) -> Result<Self> {
        let other = other.edge_in(self.forest())?;
        Self::compute(self.forest(), |algebra| algebra.add(self.edge(), other))
    }

    /// A step of this relation, followed by a step of `other`.
    pub fn binary_mult(&self, other: &Self) -> Result<Self> {
        let other = other.edge_in(self.forest())?;
        Self::compute(self.forest(), |algebra| algebra.mult(self.edge(), other))
    }

    /// The pairs in both relations.
    pub fn intersection(&self, other: &Self) -> Result<Self> {
        let other = other.edge_in(self.forest())?;
        Self::compute(self.forest(), |algebra| algebra.intersection(self.edge(), other))
    }

    /// The pairs of this relation that are not in `other`.
    pub fn difference(&self, other: &Self) -> Result<Self> {
        let other = other.edge_in(self.forest())?;
        Self::compute(self.forest(), |algebra| algebra.difference(self.edge(), other))
    }

    /// The diagonal relation of the states that have no successor.
    pub fn empty_rows(&self) -> Result<Self> {
        Self::compute(self.forest(), |algebra| algebra.empty_rows(self.edge()))
    }

    /// Every pair, reversed.
    pub fn transpose(&self) -> Result<Self> {
        Self::compute(self.forest(), |algebra| algebra.transpose(self.edge()))
    }

    /// The pairs of two different states.
    pub fn off_diagonal(&self) -> Result<Self> {
        Self::compute(self.forest(), |algebra| algebra.off_diagonal(self.edge()))
    }

    /// The pairs from a state of `rows` to a state of `columns`.
    pub fn restrict(&self, rows: &Set, columns: &Set) -> Result<Self> {
        let rows = Root::of(rows).node_in(self.forest())?;
        let columns = Root::of(columns).node_in(self.forest())?;
        Self::compute(self.forest(), |algebra| algebra.restrict(self.edge(), rows, columns))
    }

    /// The exact number of pairs from a state of `rows` to a state of `columns`.
    pub fn count(&self, rows: &Set, columns: &Set) -> Result<BigUint> {
        let mut watch = Watch::new(self.forest().budget())?;
        // A level that came in between would be one that the restricted relation leaves alone.
        let _order = self.forest().hold_order();
        let graph = self.restrict(rows, columns)?.graph();
        watch.count(0, graph.bytes())?;
        graph.path_count(&mut watch)
    }

    fn graph(&self) -> Graph {
        Graph::copy(&self.forest().lock(), &[self.edge()])
    }

    pub(crate) fn edge(&self) -> Edge<Present> {
        Edge::to(self.0.node())
    }

    pub(crate) fn edge_in(&self, forest: &Forest) -> Result<Edge<Present>> {
        self.0.node_in(forest).map(Edge::to)
    }

    pub(crate) fn compute(
        forest: &Forest,
        operation: impl FnMut(&mut Algebra<'_, '_, Present>) -> Step<Edge<Present>> + Send,
    ) -> Result<Self> {
        run(forest, operation).map(|(root, _)| Self(root))
    }
}

impl Diagram for Relation {
    fn top(&self) -> (&Root, Kind) {
        (&self.0, Kind::Relation)
    }

    fn moved(&self, target: &Forest, new_levels: &[usize]) -> Result<Self> {
        let graph = self.graph();
        let order = target.hold_order();
        Self::compute(target, |algebra| Ok(algebra.moved(&graph, |variable| order.level(new_levels[variable]))?[0]))
    }
}
