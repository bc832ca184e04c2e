//! A matrix as the sum of a few diagrams.
//!
//! Events that test one level and change another need a node for each set of them that is still enabled in between. So
//! their sum can have exponentially many nodes, where the events side by side have few.

use mdd::internal::Access;
use mdd::{Error, Forest, Offsets, Result, Set};

use crate::algebra::Graph;
use crate::graphs::Steps;
use crate::handles::{Matrix, Relation};

/// A sum may take this many steps for each node of its terms, and a few more. One diagram lets the product share more, so it is
/// worth some growth.
const STEPS_PER_NODE: usize = 16;
const FREE_STEPS: usize = 4096;

/// There is at least one diagram. The same entry may have a part in several.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Summands(Vec<Matrix>);

impl From<Matrix> for Summands {
    fn from(matrix: Matrix) -> Self {
        Self(vec![matrix])
    }
}

impl Graph {
    pub fn of_sum(sum: &Summands) -> Self {
        Self::copy(&sum.forest().lock(), &Vec::from_iter(sum.parts().iter().map(Matrix::edge)))
    }
}

impl Summands {
    /// Adds up as many of `terms` as stay small together.
    pub fn of(forest: &Forest, mut terms: Vec<Matrix>) -> Result<Self> {
        terms.retain(|term| !term.is_zero());
        let mut parts = Vec::new();
        let mut pending = vec![&terms[..]];
        while let Some(group) = pending.pop() {
            match Self::small_sum(forest, group)? {
                Some(sum) => parts.push(sum),
                None => {
                    let (first, second) = group.split_at(group.len() / 2);
                    pending.extend([second, first]);
                }
            }
        }
        Ok(Self(parts))
    }

    fn small_sum(forest: &Forest, terms: &[Matrix]) -> Result<Option<Matrix>> {
        if terms.len() <= 1 {
            return Matrix::sum(forest, terms).map(Some);
        }
        // Each round of adding neighbours passes over all nodes once.
        let rounds = terms.len().ilog2() as usize;
        let nodes: usize = terms.iter().map(Matrix::node_count).sum();
        Self::sum_within(forest, terms, FREE_STEPS + (STEPS_PER_NODE + rounds) * nodes)
    }

    fn sum_within(forest: &Forest, terms: &[Matrix], max_steps: usize) -> Result<Option<Matrix>> {
        match Matrix::sum_within(forest, &Vec::from_iter(terms), max_steps) {
            Err(Error::TooLarge { .. }) => Ok(None),
            other => other.map(Some),
        }
    }

    pub fn parts(&self) -> &[Matrix] {
        &self.0
    }

    pub fn forest(&self) -> &Forest {
        self.0[0].forest()
    }

    pub fn is_zero(&self) -> bool {
        self.0.iter().all(Matrix::is_zero)
    }

    /// One diagram, whatever its size.
    pub fn total(&self) -> Result<Matrix> {
        Matrix::sum(self.forest(), &self.0)
    }

    /// The result of a linear function.
    pub fn map<E>(&self, function: impl FnMut(&Matrix) -> Result<Matrix, E>) -> Result<Self, E> {
        self.0.iter().map(function).collect::<Result<_, E>>().map(Self)
    }

    pub fn plus(&self, other: &Self) -> Result<Self> {
        Self::of(self.forest(), [self.parts(), other.parts()].concat())
    }

    /// The sum with `other`, whose parts stay apart.
    pub fn beside(&self, other: &Self) -> Self {
        Self([self.parts(), other.parts()].concat())
    }

    /// Without the rows outside `rows`.
    pub fn only_rows(&self, rows: &Set) -> Result<Self> {
        let diagonal = Matrix::diagonal(rows)?;
        self.map(|part| diagonal.multiply(part))
    }

    pub fn supports(&self) -> Result<Vec<Relation>> {
        self.0.iter().map(Matrix::support).collect()
    }

    /// The states of `states` whose row is not zero.
    pub fn sources(&self, states: &Set) -> Result<Set> {
        self.supports()?.iter().try_fold(self.forest().empty_set(), |all, part| all.union(&part.sources(states)?))
    }

    /// The columns in which `rows` have entries.
    pub fn successors(&self, rows: &Set) -> Result<Set> {
        Steps::new(self.forest(), self.supports()?).image(rows, None)
    }

    pub fn add_row_sums(&self, rows: &Offsets, sums: &mut [f64]) -> Result<()> {
        self.0.iter().try_for_each(|part| part.add_row_sums(rows, sums))
    }

    /// The most roundings that a sum from [`Self::add_row_sums`] has met.
    pub fn row_sum_roundings(&self) -> f64 {
        let graph = Graph::of_sum(self);
        f64::from(graph.entry_roundings()) + graph.longest_row()
    }

    /// [`Matrix::pass_through`] for each part.
    pub fn pass_through(
        &self,
        rows: &Set,
        weights: &Self,
        passed: &Set,
        states: &Set,
        max_nodes: usize,
    ) -> Result<Option<Self>> {
        let Some(weights) = Self::sum_within(self.forest(), &weights.0, max_nodes)? else { return Ok(None) };
        let mut parts = Vec::new();
        for part in &self.0 {
            let Some(eliminated) = part.pass_through(rows, &weights, passed, states, max_nodes)? else {
                return Ok(None);
            };
            parts.push(eliminated);
        }
        Ok(Some(Self(parts)))
    }
}
