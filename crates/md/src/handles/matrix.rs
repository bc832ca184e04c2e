//! The handle of a real matrix diagram.

use mdd::internal::{Access, Kind, NodeId, Root, Step};
use mdd::{Diagram, Error, Forest, Result, Set};

use super::build_next::build_next;
use super::relation::Relation;
use crate::algebra::{Algebra, Edge, Graph, Present, run};

/// A real matrix whose rows and columns are the states of a forest. It is cheap to clone.
///
/// As in a [`Relation`], a level that it leaves alone is the identity on all values, present and future.
/// Entries are finite, and a product that underflows is kept as the least `f64`, not as zero.
/// Matrices have no equality, since rounding decides which diagram an entry gets.
#[derive(Clone, Debug)]
pub struct Matrix {
    root: Root,
    weight: f64,
    roundings: u32,
}

impl Matrix {
    /// The matrix of zeros.
    pub fn zero(forest: &Forest) -> Self {
        Self { root: Root::terminal(forest, NodeId::ZERO), weight: 1.0, roundings: 0 }
    }

    /// The identity matrix.
    pub fn identity(forest: &Forest) -> Self {
        Self { root: Root::terminal(forest, NodeId::ONE), weight: 1.0, roundings: 0 }
    }

    /// The Kronecker product of a matrix for each named level, given by `(row, column, value)` entries, and
    /// of the identity for every other level. Entries at the same position add up.
    pub fn build_next(
        forest: &Forest,
        locals: impl IntoIterator<Item = (usize, impl IntoIterator<Item = (u32, u32, f64)>)>,
    ) -> Result<Self> {
        let locals = locals.into_iter().map(|(level, entries)| (level, Vec::from_iter(entries))).collect();
        build_next(forest, locals).map(Self::from_parts)
    }

    /// The matrix with a one for each pair of `relation`.
    pub fn indicator(relation: &Relation) -> Result<Self> {
        Self::compute(relation.forest(), |algebra| algebra.convert::<Present>(relation.0.node()))
    }

    /// The diagonal matrix with a one for each state of `set`.
    pub fn diagonal(set: &Set) -> Result<Self> {
        Self::compute(set.forest(), |algebra| algebra.diagonal(Root::of(set).node()))
    }

    /// The sum of any number of matrices.
    pub fn sum<'a>(forest: &Forest, terms: impl IntoIterator<Item = &'a Self>) -> Result<Self> {
        Self::sum_within(forest, &Vec::from_iter(terms), usize::MAX)
    }

    /// [`Self::sum`], which fails with [`Error::TooLarge`] after `max_steps`.
    pub(crate) fn sum_within(forest: &Forest, terms: &[&Self], max_steps: usize) -> Result<Self> {
        for term in terms {
            term.root.node_in(forest)?;
        }
        Self::compute(forest, |algebra| {
            algebra.max_results = max_steps;
            algebra.sum(terms.iter().map(|term| term.edge()).collect())
        })
    }

    /// The forest that holds this matrix.
    pub fn forest(&self) -> &Forest {
        self.root.forest()
    }

    /// Whether every entry is zero.
    pub fn is_zero(&self) -> bool {
        self.edge().is_zero()
    }

    /// The number of nodes in the diagram, without terminals.
    pub fn node_count(&self) -> usize {
        self.forest().lock().bottom_up(&[self.root.node()]).len()
    }

    /// The sum of two matrices.
    pub fn add(&self, other: &Self) -> Result<Self> {
        Self::sum(self.forest(), [self, other])
    }

    /// The matrix product of this matrix, on the left, and `other`.
    pub fn multiply(&self, other: &Self) -> Result<Self> {
        other.root.node_in(self.forest())?;
        Self::compute(self.forest(), |algebra| algebra.mult(self.edge(), other.edge()))
    }

    /// Every entry times `factor`.
    pub fn scale(&self, factor: f64) -> Result<Self> {
        if !factor.is_finite() {
            return Err(Error::NotFinite);
        }
        Self::compute(self.forest(), |_| Ok(self.edge().scaled(factor)))
    }

    /// Rows and columns exchanged.
    pub fn transpose(&self) -> Result<Self> {
        Self::compute(self.forest(), |algebra| algebra.transpose(self.edge()))
    }

    /// The matrix with zeros on its diagonal.
    pub fn off_diagonal(&self) -> Result<Self> {
        Self::compute(self.forest(), |algebra| algebra.off_diagonal(self.edge()))
    }

    /// The matrix with zeros outside `rows` and `columns`.
    pub fn restrict(&self, rows: &Set, columns: &Set) -> Result<Self> {
        let rows = Root::of(rows).node_in(self.forest())?;
        let columns = Root::of(columns).node_in(self.forest())?;
        Self::compute(self.forest(), |algebra| algebra.restrict(self.edge(), rows, columns))
    }

    /// The pairs whose entry is not zero.
    pub fn support(&self) -> Result<Relation> {
        Relation::compute(self.forest(), |algebra| algebra.convert::<f64>(self.root.node()))
    }

    pub(crate) fn from_parts((root, Edge { weight, roundings, .. }): (Root, Edge<f64>)) -> Self {
        Self { root, weight, roundings }
    }

    pub(crate) fn root(&self) -> &Root {
        &self.root
    }

    /// Reordering adds to its roundings, so those are right only under the forest's lock.
    pub(crate) fn edge(&self) -> Edge<f64> {
        Edge::new(self.root.node(), self.weight).after(self.roundings).after(self.root.roundings())
    }

    pub(crate) fn compute(
        forest: &Forest,
        operation: impl FnMut(&mut Algebra<'_, '_, f64>) -> Step<Edge<f64>> + Send,
    ) -> Result<Self> {
        run(forest, operation).map(Self::from_parts)
    }
}

impl Diagram for Matrix {
    fn top(&self) -> (&Root, Kind) {
        (&self.root, Kind::Matrix)
    }

    fn moved(&self, target: &Forest, new_levels: &[usize]) -> Result<Self> {
        let graph = Graph::of(self);
        let order = target.hold_order();
        let moved = Self::compute(target, |algebra| {
            Ok(algebra.moved(&graph, |variable| order.level(new_levels[variable]))?[0])
        })?;
        Ok(moved.after_roundings(self.edge().roundings))
    }
}

impl Graph {
    pub fn of(matrix: &Matrix) -> Self {
        Self::copy(&matrix.forest().lock(), &[matrix.edge()])
    }
}

/// What the crates for Markov chains need of a matrix.
#[doc(hidden)]
pub trait RateMatrix: Sized {
    /// The diagonal alone.
    fn on_diagonal(&self) -> Result<Self>;

    /// The matrix with the reciprocal of each entry that is not zero.
    fn reciprocals(&self) -> Result<Self>;

    /// The most roundings that an entry has met since its factors were given.
    fn roundings(&self) -> u32;

    /// The same matrix, with more roundings behind it.
    fn after_roundings(self, roundings: u32) -> Self;
}

impl RateMatrix for Matrix {
    fn on_diagonal(&self) -> Result<Self> {
        Self::compute(self.forest(), |algebra| algebra.on_diagonal(self.edge()))
    }

    fn reciprocals(&self) -> Result<Self> {
        if self.is_zero() {
            return Ok(self.clone());
        }
        Self::compute(self.forest(), |algebra| algebra.reciprocal(self.edge()))
    }

    fn roundings(&self) -> u32 {
        self.edge().roundings
    }

    fn after_roundings(self, roundings: u32) -> Self {
        Self { roundings: self.roundings.saturating_add(roundings), ..self }
    }
}
