//! What the other crates of md-core need. It is outside the promise of a stable interface.

pub use kron::internal::*;
use kron::md::{Matrix, Set};

pub use crate::chain::fractions::{Exact, ExactRates, ExactReward};
pub use crate::chain::graph::{StateGraph, Tier};
pub use crate::checker::Listing;
pub use crate::logic::{Proposition, Special};
pub use crate::numbers::effort::Effort;
pub use crate::operator::system::TIME_ROUNDINGS;
use crate::{
    Arithmetic, Chain, Checker, Distribution, Formula, Interval, Quantity, Result, Reward, Satisfaction, Window,
};

/// Chains for a caller who has explored a model.
pub trait ChainExt: Sized {
    /// [`Chain::with_immediate_steps`], where the reachable `states` are known.
    fn explored(rates: &Summands, weights: &Summands, initial: &Set, states: &Set) -> Result<Self>;

    /// A chain without rates, of which only questions about its graph may be asked.
    fn of_graph(graph: StateGraph, initial: &Set, states: &Set) -> Self;

    /// Takes the rates as probabilities. The caller knows that each row adds up to 1, or is zero.
    fn in_discrete_time(self) -> Result<Self>;

    /// The same chain, with its rates and weights as fractions.
    fn with_fractions(self, exact: ExactRates) -> Self;

    /// The states of `region` that paths within it reach from `start`.
    fn forward(&self, start: &Set, region: &Set) -> Result<Set>;

    /// `targets`, and the states from which a path through `region` leads to them.
    fn backward(&self, targets: &Set, region: &Set) -> Result<Set>;

    /// Compiles all steps or some, which tells how well the order of the levels suits the numerics.
    fn sample(&self) -> Result<Sample>;
}

impl ChainExt for Chain {
    fn explored(rates: &Summands, weights: &Summands, initial: &Set, states: &Set) -> Result<Self> {
        Chain::explored(rates, weights, initial, states)
    }

    fn of_graph(graph: StateGraph, initial: &Set, states: &Set) -> Self {
        Chain::of_graph(graph, initial, states)
    }

    fn in_discrete_time(self) -> Result<Self> {
        Chain::in_discrete_time(self)
    }

    fn with_fractions(mut self, exact: ExactRates) -> Self {
        self.exact = Some(exact);
        self
    }

    fn forward(&self, start: &Set, region: &Set) -> Result<Set> {
        Chain::forward(self, start, region)
    }

    fn backward(&self, targets: &Set, region: &Set) -> Result<Set> {
        Chain::backward(self, targets, region)
    }

    fn sample(&self) -> Result<Sample> {
        let states = self.reachable.offsets()?;
        Ok(Sample::new(&self.rates.plus(&self.weights)?.map(Matrix::off_diagonal)?, &states)?)
    }
}

/// Rewards that are compiled from a model.
pub trait RewardExt {
    /// What states, timed steps and immediate steps earn.
    fn of_sums(states: Summands, timed: Summands, immediate: Summands) -> Self;

    /// The sum with `others`, which has the values `exact`. If those are signed, the matrices only tell where they may differ
    /// from 0.
    fn with_fractions<'a>(&self, others: impl Iterator<Item = &'a Reward>, exact: ExactReward) -> Self;
}

impl RewardExt for Reward {
    fn of_sums(states: Summands, timed: Summands, immediate: Summands) -> Self {
        Reward::of_sums(states, timed, immediate)
    }

    fn with_fractions<'a>(&self, others: impl Iterator<Item = &'a Reward>, exact: ExactReward) -> Self {
        let mut parts = (*self.0).clone();
        for Reward(other) in others {
            parts.states = parts.states.beside(&other.states);
            parts.timed = parts.timed.beside(&other.timed);
            parts.immediate = parts.immediate.beside(&other.immediate);
        }
        parts.exact = Some(exact);
        Self(parts.into())
    }
}

/// The questions that come up while a property is translated.
pub trait CheckerExt {
    /// Frees the plans and vectors that were kept for later questions.
    fn release(&mut self);

    /// If `formula` compares a quantity with a number, bounds on that quantity in the initial states.
    fn compared_bounds(&mut self, formula: &Formula) -> Result<Option<Interval>>;

    /// [`Checker::values`], left on the ranks that have them.
    fn listing(&mut self, quantity: &Quantity, states: &Set) -> Result<Listing>;

    /// The states of `focus` in which `formula` holds.
    fn satisfying_among(&mut self, formula: &Formula, focus: &Set) -> Result<Satisfaction>;

    /// `focus`, and the tangible states that its vanishing states stand for if those are ignored.
    fn with_stand_ins(&self, focus: &Set) -> Result<Set>;

    /// The states that formulas see.
    fn visible(&self) -> Set;
}

impl CheckerExt for Checker {
    fn release(&mut self) {
        self.numerics.release();
    }

    fn compared_bounds(&mut self, formula: &Formula) -> Result<Option<Interval>> {
        let quantity = match formula {
            Formula::Compare(left, _, right) if right.as_constant().is_some() => left,
            Formula::Compare(left, _, right) if left.as_constant().is_some() => right,
            _ => return Ok(None),
        };
        self.deeply(|this| Ok(Some(this.estimate(quantity, this.goal()?)?.bounds)))
    }

    fn listing(&mut self, quantity: &Quantity, states: &Set) -> Result<Listing> {
        Checker::listing(self, quantity, states)
    }

    fn satisfying_among(&mut self, formula: &Formula, focus: &Set) -> Result<Satisfaction> {
        self.deeply(|this| this.satisfy(formula, focus, this.goal()?))
    }

    fn with_stand_ins(&self, focus: &Set) -> Result<Set> {
        Ok(if self.ignores_vanishing() { self.chain().first_tangible(focus)?.union(focus)? } else { focus.clone() })
    }

    fn visible(&self) -> Set {
        Checker::visible(self)
    }
}

/// Time bounds as a property's text can give them.
pub trait WindowExt {
    /// For a caller who knows the length better than the difference of the two rounded ends tells.
    fn with_length(self, length: f64) -> Self;

    /// The same numbers, as steps of the embedded jump chain.
    fn counting_steps(self) -> Self;
}

impl WindowExt for Window {
    fn with_length(self, length: f64) -> Self {
        Self { length, ..self }
    }

    fn counting_steps(self) -> Self {
        Self { counts_steps: true, ..self }
    }
}

/// Calls `visit` with the probability of each tangible state in order, on every rank.
pub fn for_each_probability<E: Failure>(
    distribution: &Distribution,
    mut visit: impl FnMut(f64) -> Result<(), E>,
) -> Result<(), E> {
    distribution.states.for_each_element([distribution.probabilities()], |[probability]| visit(probability))
}

/// Holds the result of `operation` for any two numbers of these intervals.
pub fn interval_of(left: Interval, operation: Arithmetic, right: Interval) -> Interval {
    operation.apply(left, right)
}

/// Holds every number whose nearest `f64` is `value`, and any number if that is none.
pub fn rounded_to(value: f64) -> Interval {
    Interval::rounded_to(value)
}
