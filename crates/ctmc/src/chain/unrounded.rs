//! The fractions of a chain or a reward that was given none. A diagram that no operation has rounded stands for the exact
//! products of its weights.

use std::sync::Arc;

use kron::internal::{Access, Graph, Level, Order, RateMatrix, Summands};
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::definition::Chain;
use super::fractions::{Exact, ExactRates, ExactReward};
use super::reward::{Parts, Reward};
use crate::error::{Error, Result};
use crate::numbers::effort::Effort;

impl Chain {
    pub(crate) fn fractions(&self) -> Result<ExactRates> {
        if let Some(exact) = &self.exact {
            return Ok(exact.clone());
        }
        if let Some(unscaled) = &self.unscaled {
            let rates = unrounded(unscaled)?;
            return Ok(scaled_to_one(Exact::new(move |state, effort| row(&rates, state, effort))));
        }
        let rates = unrounded(&self.rates)?;
        let weights = unrounded(&self.weights)?;
        let tangible = self.tangible.clone();
        Ok(Exact::new(move |state, effort| {
            row(if tangible.contains(state) { &rates } else { &weights }, state, effort)
        }))
    }
}

impl Reward {
    pub(crate) fn fractions(&self, chain: &Chain) -> Result<ExactReward> {
        let Parts { states, timed, immediate, exact } = &*self.0;
        if let Some(exact) = exact {
            return Ok(exact.clone());
        }
        let states = unrounded(states)?;
        let timed = unrounded(timed)?;
        let immediate = unrounded(immediate)?;
        let tangible = chain.tangible.clone();
        let of_steps = move |state: &[u32], effort: &mut Effort| {
            row_sum(if tangible.contains(state) { &timed } else { &immediate }, state, effort)
        };
        Ok(ExactReward {
            states: Exact::new(move |state, effort| row_sum(&states, state, effort)),
            steps: Some(Exact::new(of_steps)),
            is_signed: false,
        })
    }
}

/// A copy of a diagram that has not been rounded. It holds the forest's order, so it must not outlive a question.
struct Unrounded {
    graph: Graph,
    order: Arc<Order>,
}

fn unrounded(matrix: &Summands) -> Result<Unrounded> {
    let order = matrix.forest().hold_order();
    if matrix.parts().iter().any(|part| part.roundings() > 0) {
        return Err(Error::NoFraction { why: "an entry of a matrix has been rounded" });
    }
    Ok(Unrounded { graph: Graph::of_sum(matrix), order })
}

/// The same steps, with each row divided by its sum.
pub(super) fn scaled_to_one(rates: ExactRates) -> ExactRates {
    Exact::new(move |state, effort| {
        let steps = rates.of(state, effort)?;
        let total: BigRational = steps.iter().map(|(_, rate)| rate).sum();
        Ok(steps.into_iter().map(|(target, rate)| (target, rate / &total)).collect())
    })
}

/// The columns and values of the paths through one row.
fn row(matrix: &Unrounded, state: &[u32], effort: &mut Effort) -> Result<Vec<(Vec<u32>, BigRational)>> {
    /// The work of extending a path by one level.
    const WORK_PER_EDGE: u64 = 500;
    struct Path {
        node: u32,
        column: Vec<u32>,
        value: BigRational,
    }
    let Unrounded { graph, order } = matrix;
    let weight = |weight: f64| BigRational::from_float(weight).unwrap_or_else(BigRational::zero);
    let roots = graph.roots().iter().filter(|root| root.node != 0);
    let mut paths =
        Vec::from_iter(roots.map(|root| Path { node: root.node, column: Vec::new(), value: weight(root.weight) }));
    for level in (0..state.len() as u32).map(Level) {
        let local = state[order.variable(level)];
        for path in std::mem::take(&mut paths) {
            effort.spend(WORK_PER_EDGE)?;
            graph.for_each_in_row(path.node, level, local, |next, edge| {
                let value = if edge.weight.is_one() { path.value.clone() } else { &path.value * weight(edge.weight) };
                paths.push(Path { node: edge.node, column: [&path.column[..], &[next]].concat(), value });
            });
        }
    }
    Ok(paths.into_iter().map(|path| (order.state(path.column), path.value)).collect())
}

fn row_sum(matrix: &Unrounded, state: &[u32], effort: &mut Effort) -> Result<BigRational> {
    Ok(row(matrix, state, effort)?.into_iter().map(|(_, value)| value).sum())
}
