//! Vanishing states as an operator inside the product, for when eliminating them makes the diagram too large.
//!
//! It applies `R_TV (I + U + U² + ...) U_VT` term by term. Without loops the series ends; with loops it is cut
//! where what remains is far below rounding, and the bounds allow for that remainder.

use std::sync::{Arc, PoisonError, RwLock};

use kron::internal::{Access, Numbering, Pass, Pieces, SharedPlan, Summands};
use kron::md::{Matrix, Set};

use super::definition::Chain;
use super::values::Values;
use crate::error::{Error, Result};
use crate::numbers::interval::ROUNDING;
use crate::numbers::vector::{Vector, add_scaled};
use crate::operator::rates::Rates;

/// The probability of still being in a loop at which the series is cut.
const NEGLIGIBLE: f64 = 1e-40;
const MAX_TERMS: usize = 1_000_000;

pub(crate) struct Passage {
    states: Numbering,
    weights: Summands,
    /// From the tangible states, among the vanishing ones, and back.
    enter: SharedPlan,
    within: SharedPlan,
    leave: SharedPlan,
    /// The reciprocal of each vanishing state's total weight.
    scale: Vector,
    terms: usize,
    rounding: f64,
    rate_error: f64,
    truncation: f64,
    workspace: RwLock<Workspace>,
}

struct Workspace {
    /// For each vanishing state, its weights out of the passage times the values there.
    direct: Vector,
    sum: Vector,
    next: Vector,
    /// For each tangible state, its rates into the passage times the values that it leads to.
    result: Vector,
}

impl Passage {
    pub fn new(chain: &Chain, rates: &Summands, tangible: &Numbering, passed: &Set) -> Result<Self> {
        let weights = chain.weights.map(Matrix::off_diagonal)?;
        // Where one rank solves the tangible states, it must pass the vanishing ones on its own too.
        let states = if tangible.is_whole() {
            Numbering::whole(passed.offsets()?)
        } else {
            Numbering::balanced(passed, &weights)?
        };
        let vector = || Vector::over(&states);
        let (mut scale, mut sum, mut next) = (vector()?, vector()?, vector()?);
        weights.add_row_sums(states.own(), &mut scale)?;
        scale.iter_mut().for_each(|total| *total = total.recip());
        let within = SharedPlan::new(&weights, &states, &states)?;

        sum.fill(1.0);
        let mut terms = 0;
        while sum.norm() > NEGLIGIBLE {
            within.multiply(&sum, &mut next);
            (0..sum.len()).for_each(|i| sum[i] = next[i] * scale[i]);
            terms += 1;
            chain.forest().budget().check()?;
            if terms == MAX_TERMS {
                return Err(Error::too_large(
                    "a loop among vanishing states is left too rarely to follow it in each product",
                ));
            }
        }
        let (enter, leave) =
            (SharedPlan::new(rates, tangible, &states)?, SharedPlan::new(&weights, &states, tangible)?);
        let roundings = enter.longest_row() + 2 * terms * (within.longest_row() + leave.longest_row() + 6);
        let rounding = roundings as f64 * ROUNDING;
        let truncation = sum.norm();
        // Each jump has the error of a weight, and that of the total by which it is divided.
        let of_a_jump = within.entry_roundings().max(leave.entry_roundings()) + weights.row_sum_roundings();
        let rate_error = (enter.entry_roundings() + terms as f64 * of_a_jump) * ROUNDING;
        let workspace = RwLock::new(Workspace { direct: vector()?, sum, next, result: Vector::over(tangible)? });
        Ok(Self { states, weights, enter, within, leave, scale, terms, rounding, rate_error, truncation, workspace })
    }

    /// Leaves in the workspace's result what the passage adds to the product with `x`.
    fn prepare(&self, x: &[f64]) {
        let mut workspace = self.workspace.write().unwrap_or_else(PoisonError::into_inner);
        self.leave.multiply(x, &mut workspace.direct);
        self.pass(&mut workspace);
    }

    fn add_prepared(&self, first: usize, sums: &mut [f64]) {
        add_scaled(sums, 1.0, &self.workspace.read().unwrap_or_else(PoisonError::into_inner).result[first..]);
    }

    /// Adds what flows through the passage to states outside, which have `values`. Gives the relative error of that.
    pub fn add_inflow(&self, values: &Values, sums: &mut Vector) -> Result<f64> {
        let mut workspace = self.workspace.write().unwrap_or_else(PoisonError::into_inner);
        workspace.direct.fill(0.0);
        let error = values.add_product(&self.weights, &self.states, &mut workspace.direct)?;
        self.pass(&mut workspace);
        sums.iter_mut().zip(workspace.result.iter()).for_each(|(sum, detour)| *sum += detour);
        Ok(error + self.rounding + self.rate_error)
    }

    fn pass(&self, Workspace { direct, sum, next, result }: &mut Workspace) {
        (0..sum.len()).for_each(|i| sum[i] = direct[i] * self.scale[i]);
        for _ in 1..self.terms {
            self.within.fused(
                sum,
                [next],
                || (),
                |(), rows, sums, [next]| {
                    let terms = sums.iter().zip(&direct[rows.clone()]).zip(&self.scale[rows]);
                    next.iter_mut()
                        .zip(terms)
                        .for_each(|(next, ((sum, direct), scale))| *next = (sum + direct) * scale);
                },
            );
            std::mem::swap(sum, next);
        }
        self.enter.multiply(sum, result);
    }
}

/// The direct steps among some tangible states, and those through a passage. The latter have no entries to list.
pub(crate) struct WithPassage {
    pub plan: SharedPlan,
    pub passage: Arc<Passage>,
}

impl Rates for WithPassage {
    fn states(&self) -> u64 {
        self.plan.states()
    }

    fn longest_row(&self) -> usize {
        self.plan.longest_row() + self.passage.enter.longest_row()
    }

    fn rate_error(&self) -> f64 {
        self.plan.rate_error().max(self.passage.rate_error)
    }

    fn rounding(&self) -> f64 {
        self.plan.rounding() + self.passage.rounding
    }

    fn truncation(&self) -> f64 {
        self.passage.truncation
    }

    fn pieces(&self) -> Pieces {
        self.plan.pieces().clone()
    }

    fn spread(&self) -> Option<&Numbering> {
        self.plan.spread()
    }

    fn in_passes(&self, x: &[f64], pass: &mut Pass) {
        self.passage.prepare(x);
        self.plan.in_passes(x, &mut |multiply| {
            pass(&|piece, rows, outputs, finish| {
                multiply(piece, rows, outputs, &mut |rows, sums| {
                    self.passage.add_prepared(rows.start, sums);
                    finish(rows, sums);
                });
            });
        });
    }
}
