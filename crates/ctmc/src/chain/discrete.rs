//! Chains in discrete time.
//!
//! The probabilities are kept as rates. A state then has the same next state, and is kept for a mean time that equals its mean
//! number of steps. So only the questions with a time bound differ from those about a chain in continuous time.

use kron::internal::{Numbering, RateMatrix, Summands};
use kron::md::{Matrix, Set};

use super::definition::Chain;
use super::graph::StateGraph;
use super::unrounded::scaled_to_one;
use crate::error::{Error, Result};
use crate::numbers::interval::ROUNDING;
use crate::numbers::vector::Vector;
use crate::ranks;

/// The most by which a row may miss 1: what the rounding of a few thousand probabilities can do.
const TOLERANCE: f64 = 1e-12;

impl Chain {
    /// The discrete-time chain of the states that `probabilities` reach from `initial`. Its time bounds count steps.
    ///
    /// A reachable row must add up to 1, within 1e-12, and stands for the row that does so exactly. A state whose row is
    /// zero is a deadlock, and stays where it is in each step.
    ///
    /// ```
    /// use ctmc::kron::{Descriptor, Sparse, md::Forest};
    /// use ctmc::{Chain, Checker, Formula, Path, Quantity, Window};
    ///
    /// // A coin is tossed until it shows heads.
    /// let mut tosses = Descriptor::new(&[2]);
    /// tosses.add_local(0, Sparse::new(2, 2, [(0, 0, 0.5), (0, 1, 0.5)])?)?;
    /// let forest = Forest::new(&[2])?;
    /// let chain = Chain::discrete(&tosses.to_matrix(&forest)?, &forest.set_of([[0]])?)?;
    ///
    /// let soon = Path::eventually(Window::up_to(3.0)?, Formula::States(forest.set_of([[1]])?));
    /// let answer = Checker::new(&chain, Default::default()).value(&Quantity::probability(soon))?;
    /// assert!(answer.bounds.contains(0.875));
    ///
    /// let halved = tosses.to_matrix(&forest)?.scale(0.5)?;
    /// assert_eq!(Chain::discrete(&halved, chain.initial_states()).err(), Some(ctmc::Error::NotStochastic { sum: 0.5 }));
    /// # Ok::<(), ctmc::Error>(())
    /// ```
    pub fn discrete(probabilities: &Matrix, initial: &Set) -> Result<Self> {
        let mut chain = Self::new(probabilities, initial)?;
        let roundings = ranks::together(chain.forest(), || chain.roundings_from_one())?;
        chain.unscaled = Some(probabilities.clone().into());
        chain.rates = probabilities.clone().after_roundings(roundings).into();
        chain.in_discrete_time()
    }

    /// Whether time bounds count steps.
    pub fn is_discrete(&self) -> bool {
        self.is_discrete
    }

    /// Takes the rates as probabilities. The caller knows that each row adds up to 1, or is zero.
    pub(crate) fn in_discrete_time(mut self) -> Result<Self> {
        let deadlocks = self.deadlocks()?;
        if !deadlocks.is_empty() {
            self.graph = StateGraph::Plain(self.steps()?.with_loops(&deadlocks)?);
            self.rates = self.rates.beside(&Summands::from(Matrix::diagonal(&deadlocks)?));
        }
        Ok(Self { is_discrete: true, ..self })
    }

    /// The embedded jump chain, which takes the same steps and counts them.
    pub(crate) fn jumps(&self) -> Result<Self> {
        if !self.vanishing.is_empty() {
            return Err(Error::invalid("steps cannot be counted in a chain with vanishing states"));
        }
        let rates = self.rates.map(|part| part.restrict(&self.reachable, &self.reachable))?;
        let shares = rates.map(Matrix::row_sums)?.total()?.reciprocals()?;
        let exact = self.exact.clone().map(scaled_to_one);
        let unscaled = Some(self.rates.clone());
        Self { rates: rates.map(|part| shares.multiply(part))?, exact, unscaled, ..self.clone() }.in_discrete_time()
    }

    /// Bounds the distance of each row's sum from 1, in roundings.
    fn roundings_from_one(&self) -> Result<u32> {
        let rows = Numbering::even(&self.complement(&self.deadlocks()?)?)?;
        let mut sums = Vector::over(&rows)?;
        self.rates.add_row_sums(rows.own(), &mut sums)?;
        let least = sums.least(1.0);
        let greatest = sums.greatest(1.0);
        let sum = if 1.0 - least > greatest - 1.0 { least } else { greatest };
        let distance = (sum - 1.0).abs();
        if distance > TOLERANCE {
            return Err(Error::NotStochastic { sum });
        }
        Ok((distance / ROUNDING + self.rates.row_sum_roundings()).ceil() as u32)
    }
}
