//! A part of a chain, compiled for the solvers.
//!
//! States outside the part are absorbing simply because no row is compiled for them: the chain's matrix is
//! never rebuilt. Self-loops are left out, since they change no probability over time. In discrete time they take a step, and
//! are kept as a vector.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use kron::internal::{Numbering, RateMatrix, SharedPlan, Span, Summands};
use kron::md::{Matrix, Set};

use super::definition::Chain;
use super::passage::{Passage, WithPassage};
use super::values::Values;
use crate::error::Result;
use crate::linear::{MAX_THIN_STATES, THIN_ENTRIES_PER_STATE};
use crate::numbers::interval::ROUNDING;
use crate::numbers::vector::Vector;
use crate::operator::rates::Rates;
use crate::operator::system::System;
use crate::transient::Kept;

pub(crate) struct Part {
    pub system: System<'static>,
    border: Arc<Border>,
    kept: Mutex<Kept>,
}

/// The steps from a part to the rest of the chain.
struct Border {
    states: Numbering,
    /// The steps from these states to any other, without self-loops.
    matrix: Summands,
    /// The states that are neither these nor passed on the way.
    outside: Set,
    /// Vanishing states that are passed inside each product.
    passage: Option<Arc<Passage>>,
}

impl Part {
    /// The part of `states` under `matrix`, where a step into `passed` goes on by the chain's weights.
    pub fn new(chain: &Chain, matrix: &Summands, states: &Set, passed: &Set) -> Result<Self> {
        let mut span = Span::of(matrix)?;
        if !passed.is_empty() {
            span = span.times(Span::of(&chain.weights)?)?;
        }
        let loops = chain.is_discrete().then(|| matrix.map(Matrix::on_diagonal)).transpose()?;
        let matrix = matrix.map(Matrix::off_diagonal)?;
        // A chain that is close to a path or a tree is left whole for elimination, since iteration would take quadratic time.
        let states = Numbering::balanced_unless_thin(states, &matrix, MAX_THIN_STATES, THIN_ENTRIES_PER_STATE)?;
        // If the vectors do not fit, the plan need not be tried.
        drop([Vector::over(&states)?, Vector::over(&states)?]);
        let passage =
            if passed.is_empty() { None } else { Some(Arc::new(Passage::new(chain, &matrix, &states, passed)?)) };
        let outside = chain.complement(&states.set().union(passed)?)?;
        let plan = SharedPlan::new(&matrix, &states, &states)?;
        let operator: Arc<dyn Rates + Send> = match passage.clone() {
            Some(passage) => Arc::new(WithPassage { plan, passage }),
            None => Arc::new(plan),
        };
        let border = Arc::new(Border { states, matrix, outside, passage });
        let leaking = border.clone();
        let mut system = System::new(chain.forest(), operator, Box::new(move || leaking.leak()))?;
        system.span = system.span.hull(span);
        if let Some(loops) = loops {
            let mut stay = system.vector()?;
            loops.add_row_sums(border.states.own(), &mut stay)?;
            system.count_steps(stay, loops.row_sum_roundings() * ROUNDING);
        }
        Ok(Self { system, border, kept: Mutex::default() })
    }

    /// A part that passes no vanishing states.
    pub fn plain(chain: &Chain, matrix: &Summands, states: &Set) -> Result<Self> {
        Self::new(chain, matrix, states, &chain.forest().empty_set())
    }

    pub fn states(&self) -> &Numbering {
        &self.border.states
    }

    /// The system for row vectors. The part must be plain.
    pub fn into_transposed(self) -> Result<System<'static>> {
        let Border { matrix, states, .. } = &*self.border;
        Ok(self.system.into_transposed(Arc::new(SharedPlan::new(&matrix.map(Matrix::transpose)?, states, states)?)))
    }

    /// Adds, for each state, its rates to states outside times the lower bounds of their `values`. Gives the relative error
    /// of that.
    pub fn add_inflow(&self, values: &Values, sums: &mut Vector) -> Result<f64> {
        self.border.add_inflow(values, sums)
    }

    /// The work on the last time-bounded question, which the next may go on with.
    pub fn kept(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn forget(&self) {
        *self.kept() = Kept::default();
    }
}

impl Border {
    fn add_inflow(&self, values: &Values, sums: &mut Vector) -> Result<f64> {
        let values = values.restrict(&self.outside)?;
        let direct = values.add_product(&self.matrix, &self.states, sums)?;
        Ok(direct + self.passage.as_ref().map_or(Ok(0.0), |passage| passage.add_inflow(&values, sums))?)
    }

    fn leak(&self) -> Result<(Vector, f64)> {
        let mut leak = Vector::over(&self.states)?;
        let error = self.add_inflow(&Values::exact(&self.outside, 1.0), &mut leak)?;
        Ok((leak, error))
    }
}
