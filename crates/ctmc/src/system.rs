//! A part of a chain, compiled for the numerics.
//!
//! States outside the part are absorbing simply because no row is compiled for them: the chain's matrix is
//! never rebuilt. Self-loops are left out, since they change no probability over time.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use kron::Plan;
use kron::internal::{Access, Budget, Merge};
use kron::md::{self, Forest, Matrix, Offsets, Set};

use crate::chain::Chain;
use crate::error::Result;
use crate::interval::ROUNDING;
use crate::passage::Passage;
use crate::transient::KeptPass;
use crate::values::Values;
use crate::vector::Vector;

/// The generator `R - diag(exit)` among some states.
pub(crate) struct System {
    pub states: Offsets,
    /// The steps from these states to any other, without self-loops.
    matrix: Matrix,
    /// The states that are neither these nor passed on the way.
    outside: Set,
    pub plan: Plan,
    /// Vanishing states that are passed inside each product.
    pub passage: Option<Passage>,
    /// The sum of each row of `R`, and of its steps to states outside.
    pub exit: Vector,
    /// Whether no step leads outside.
    pub is_closed: bool,
    /// The longest row that went into `exit`, where the plan has been transposed since.
    summed: usize,
    kept: Mutex<Option<KeptPass>>,
}

impl System {
    /// The system of `states` under `matrix`, where a step into `passed` goes on by the chain's weights.
    pub fn new(chain: &Chain, matrix: &Matrix, states: &Set, passed: &Set) -> Result<Self> {
        let (states, matrix) = (states.offsets()?, matrix.off_diagonal()?);
        // The vectors come first: if they do not fit, the plan need not be tried.
        let (mut ones, exit) = (Vector::over(&states)?, Vector::over(&states)?);
        ones.fill(1.0);
        let passage = (!passed.is_empty()).then(|| Passage::new(chain, &matrix, &states, passed)).transpose()?;
        let outside = chain.complement(&states.set().union(passed)?)?;
        let plan = Plan::new(&matrix, &states, &states)?;
        let mut system =
            Self { states, matrix, outside, plan, passage, exit, is_closed: true, summed: 0, kept: Mutex::default() };

        // Summing by the product itself makes the rows of the generator sum to zero as the product sees them.
        let mut exit = std::mem::replace(&mut system.exit, Vector::zeros(chain.forest(), 0)?);
        system.add_inflow(&Values::exact(&system.outside, 1.0), &mut exit)?;
        system.is_closed = exit.norm() == 0.0;
        system.product(
            &ones,
            [&mut exit],
            || (),
            |(), _, sums, [exit]| {
                exit.iter_mut().zip(sums).for_each(|(exit, sum)| *exit += *sum);
            },
        );
        if !exit.norm().is_finite() {
            return Err(md::Error::NotFinite.into());
        }
        system.exit = exit;
        Ok(system)
    }

    pub fn forest(&self) -> &Forest {
        self.matrix.forest()
    }

    pub fn budget(&self) -> &Budget {
        self.forest().budget()
    }

    pub fn len(&self) -> usize {
        self.states.len() as usize
    }

    pub fn vector(&self) -> Result<Vector> {
        Vector::over(&self.states)
    }

    /// Keeps a pass of uniformization, or none, and gives the one that was kept before.
    pub fn keep(&self, pass: Option<KeptPass>) -> Option<KeptPass> {
        std::mem::replace(&mut self.kept.lock().unwrap_or_else(PoisonError::into_inner), pass)
    }

    /// The system for row vectors, with the same exit rates. It must have no passage, and no certificate holds for it.
    pub fn into_transposed(self) -> Result<Self> {
        Ok(Self { plan: self.transposed()?, summed: self.plan.longest_row(), ..self })
    }

    /// The plan of `x R`, without any passage.
    pub fn transposed(&self) -> Result<Plan> {
        Ok(Plan::left(&self.matrix, &self.states, &self.states)?)
    }

    /// Computes `R x`, and hands it to `finish` tile by tile as [`Plan::fused`] does.
    pub fn product<const N: usize, R: Merge>(
        &self,
        x: &[f64],
        vectors: [&mut [f64]; N],
        summary: impl Fn() -> R + Sync,
        finish: impl Fn(&mut R, Range<usize>, &mut [f64], [&mut [f64]; N]) + Sync,
    ) -> R {
        let workspace = self.passage.as_ref().map(|passage| passage.product(x));
        let detour = workspace.as_ref().map(|workspace| &workspace.result[..]);
        self.plan.fused(
            x,
            vectors,
            summary,
            #[inline(always)]
            |summary, rows, sums, vectors| {
                if let Some(detour) = detour {
                    sums.iter_mut().zip(&detour[rows.clone()]).for_each(|(sum, detour)| *sum += detour);
                }
                finish(summary, rows, sums, vectors);
            },
        )
    }

    /// Runs `work`, which takes many products, on one of the threads that share them. That saves two wake-ups in each.
    pub fn among_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        if self.plan.pieces().is_shared() { rayon::scope(|_| work()) } else { work() }
    }

    /// Calls `work` on pieces of some vectors, with all threads and the widest instructions.
    pub fn map<const N: usize, R: Merge>(
        &self,
        vectors: [&mut [f64]; N],
        work: impl Fn(Range<usize>, [&mut [f64]; N]) -> R + Sync,
    ) -> R {
        let instructions = kron::internal::Instructions::widest();
        self.plan.pieces().map(vectors, |_, rows, vectors| {
            instructions.run(
                #[inline(always)]
                || work(rows, vectors),
            )
        })
    }

    /// Adds, for each state, its rates to states outside times the lower bounds of their `values`.
    pub fn add_inflow(&self, values: &Values, sums: &mut Vector) -> Result<()> {
        let values = values.restrict(&self.outside)?;
        values.add_product(&self.matrix, &self.states, sums)?;
        self.passage.as_ref().map_or(Ok(()), |passage| passage.add_inflow(&values, sums))
    }

    /// The rate at which each state is left for one outside.
    pub fn leak(&self) -> Result<Vector> {
        let mut leak = self.vector()?;
        self.add_inflow(&Values::exact(&self.outside, 1.0), &mut leak)?;
        Ok(leak)
    }

    /// Bounds the error of a row of `R x - exit x + b`, relative to the sum of its terms' sizes. It covers the
    /// product, and the rounding that is in `exit`.
    pub fn rounding(&self) -> f64 {
        let passage = self.passage.as_ref().map_or(0.0, |passage| passage.rounding);
        ((self.plan.longest_row() + self.summed) as f64 + 6.0) * ROUNDING + passage
    }

    /// The share of a step's probability that a product may lose in loops among vanishing states.
    pub fn truncation(&self) -> f64 {
        self.passage.as_ref().map_or(0.0, |passage| passage.truncation)
    }
}
