//! The chain itself, and the searches in its graph that every question starts with.

use std::sync::{Arc, OnceLock};

use kron::Descriptor;
use kron::internal::{Graph, SharedPlan, Span, Steps, Summands};
use kron::md::{self, Components, Forest, Matrix, Relation, Search, Set};

use super::fractions::ExactRates;
use super::graph::StateGraph;
use crate::error::{Error, Result};
use crate::options::Vanishing;
use crate::ranks;

/// A Markov chain over the states of a forest. Its time is continuous, unless it comes from [`Self::discrete`]. It is cheap
/// to clone.
///
/// Some states may be *vanishing*: they are left at once, by weighted immediate steps. The others are *tangible*.
#[derive(Clone, Debug)]
pub struct Chain {
    pub(crate) reachable: Set,
    pub(crate) tangible: Set,
    pub(crate) vanishing: Set,
    pub(crate) initial: Set,
    /// Counts in tangible rows only.
    pub(crate) rates: Summands,
    /// Zero in tangible rows.
    pub(crate) weights: Summands,
    /// Every step of either kind, self-loops included.
    pub(crate) graph: StateGraph,
    /// The rates and weights without rounding, if they are known.
    pub(crate) exact: Option<ExactRates>,
    /// In discrete time, the matrix whose rows give the true probabilities once they are scaled to add up to 1.
    pub(super) unscaled: Option<Summands>,
    pub(super) deadlocks: Arc<OnceLock<Set>>,
    pub(super) is_discrete: bool,
}

impl Chain {
    /// The chain of the states that `rates` reach from `initial`. A diagonal entry is a self-loop.
    pub fn new(rates: &Matrix, initial: &Set) -> Result<Self> {
        Self::with_immediate_steps(rates, &Matrix::zero(rates.forest()), initial)
    }

    /// A chain in which a state whose row of `weights` is not zero is vanishing: it ignores its rates, and
    /// is left at once with probabilities in proportion to that row.
    pub fn with_immediate_steps(rates: &Matrix, weights: &Matrix, initial: &Set) -> Result<Self> {
        let immediate = weights.support()?;
        let steps = immediate.empty_rows()?.binary_mult(&rates.support()?)?.binary_add(&immediate)?;
        let states = steps.reachable(initial, &Search::forward())?;
        Self::explored(&rates.clone().into(), &weights.clone().into(), initial, &states)
    }

    /// The chain of a Kronecker descriptor of rates, in a new forest, from one initial tuple of local states.
    pub fn from_descriptor(rates: &Descriptor, initial: &[u32]) -> Result<Self> {
        let forest = Forest::new(rates.sizes())?;
        Self::new(&rates.to_matrix(&forest)?, &forest.set_of([initial])?)
    }

    /// [`Self::with_immediate_steps`] for a caller who has found the reachable `states`.
    pub(crate) fn explored(rates: &Summands, weights: &Summands, initial: &Set, states: &Set) -> Result<Self> {
        if initial.is_empty() {
            return Err(Error::NoInitialState);
        }
        reject_negative(rates, states, "a rate")?;
        reject_negative(weights, states, "a weight")?;
        let vanishing = weights.sources(states)?;
        let tangible = states.difference(&vanishing)?;
        let mut steps = rates.supports()?;
        if !vanishing.is_empty() {
            let immediate = weights.supports()?;
            let escaping =
                Steps::new(states.forest(), immediate.clone()).reversed()?.reachable(&tangible, Some(states))?;
            let trapped = states.difference(&escaping)?;
            if !trapped.is_empty() {
                return Err(Error::TimelessTrap { states: trapped });
            }
            let is_tangible = Relation::diagonal(&tangible)?;
            steps = steps.iter().map(|timed| is_tangible.binary_mult(timed)).collect::<md::Result<_>>()?;
            steps.extend(immediate);
        }
        Ok(Self {
            reachable: states.clone(),
            tangible,
            vanishing,
            initial: initial.clone(),
            rates: rates.clone(),
            weights: weights.clone(),
            graph: StateGraph::Plain(Steps::new(states.forest(), steps)),
            exact: None,
            unscaled: None,
            deadlocks: Arc::default(),
            is_discrete: false,
        })
    }

    /// A chain without rates, of which only questions about its graph may be asked.
    pub(crate) fn of_graph(graph: StateGraph, initial: &Set, states: &Set) -> Self {
        let zero = Summands::from(Matrix::zero(states.forest()));
        let (tangible, vanishing) = match &graph {
            StateGraph::Plain(_) => (states.clone(), states.forest().empty_set()),
            StateGraph::Ranked { tangible, vanishing, .. } => (tangible.clone(), vanishing.clone()),
        };
        Self {
            reachable: states.clone(),
            tangible,
            vanishing,
            initial: initial.clone(),
            rates: zero.clone(),
            weights: zero,
            graph,
            exact: None,
            unscaled: None,
            deadlocks: Arc::default(),
            is_discrete: false,
        }
    }

    /// The forest that holds the chain's sets and matrices.
    pub fn forest(&self) -> &Forest {
        self.reachable.forest()
    }

    /// The reachable tangible states.
    pub fn states(&self) -> &Set {
        &self.tangible
    }

    /// The reachable vanishing states.
    pub fn vanishing_states(&self) -> &Set {
        &self.vanishing
    }

    /// The initial states.
    pub fn initial_states(&self) -> &Set {
        &self.initial
    }

    /// The reachable states that have no step, not even a self-loop. In discrete time, those that were given none.
    pub fn deadlocks(&self) -> Result<Set> {
        if let Some(known) = self.deadlocks.get() {
            return Ok(known.clone());
        }
        let deadlocks = self.tangible.difference(&self.graph.sources(&self.tangible)?)?;
        Ok(self.deadlocks.get_or_init(|| deadlocks).clone())
    }

    /// Whether there are vanishing states that formulas do not see.
    pub(crate) fn hides(&self, vanishing: Vanishing) -> bool {
        vanishing == Vanishing::Ignore && !self.vanishing.is_empty()
    }

    /// The states that formulas see.
    pub(crate) fn visible(&self, vanishing: Vanishing) -> &Set {
        if self.hides(vanishing) { &self.tangible } else { &self.reachable }
    }

    /// The states in which a path ends.
    pub(crate) fn path_ends(&self) -> Result<Set> {
        if self.is_discrete { Ok(self.forest().empty_set()) } else { self.deadlocks() }
    }

    /// The steps as relations that hold in every state, which a chain of tiers does not have.
    pub(crate) fn steps(&self) -> Result<&Steps> {
        match &self.graph {
            StateGraph::Plain(steps) => Ok(steps),
            StateGraph::Ranked { .. } => Err(Error::invalid("this question needs the chain with its rates")),
        }
    }

    /// The reachable states in which `holds` accepts the local state of one component.
    pub fn states_where(&self, component: usize, holds: impl Fn(u32) -> bool) -> Result<Set> {
        let size = self.forest().sizes().get(component).copied().unwrap_or(0);
        let kept = self.forest().value_in(component, (0..size).filter(|&local| holds(local)))?;
        Ok(kept.intersection(&self.reachable)?)
    }

    /// The rates between tangible states, with the vanishing states eliminated and self-loops kept. Only the
    /// rows of [`Self::states`] mean anything. In discrete time they are the probabilities.
    pub fn rate_matrix(&self) -> Result<Matrix> {
        Ok(self.rates_with_all_digits()?.total()?)
    }

    /// [`Self::rate_matrix`] as a plan over [`Self::states`]. It can be small where one diagram of all rates is not.
    pub fn plan(&self) -> Result<kron::Plan> {
        let states = self.tangible.offsets()?;
        Ok(SharedPlan::plan_of_sum(&self.rates_with_all_digits()?, &states, &states)?)
    }

    /// [`Self::tangible_rates`], unless an entry may underflow.
    fn rates_with_all_digits(&self) -> Result<Summands> {
        let rates = self.tangible_rates()?;
        Span::of(&rates)?;
        Ok(rates)
    }

    pub(crate) fn tangible_rates(&self) -> Result<Summands> {
        self.eliminate(&self.tangible, &self.vanishing, usize::MAX)?
            .ok_or(Error::too_large("the tangible chain's diagram"))
    }

    pub(crate) fn eliminate(&self, rows: &Set, passed: &Set, max_nodes: usize) -> Result<Option<Summands>> {
        if passed.is_empty() {
            return Ok(Some(self.rates.clone()));
        }
        let pass_through = || Ok(self.rates.pass_through(rows, &self.weights, passed, &self.reachable, max_nodes)?);
        let eliminated = ranks::together(self.forest(), pass_through)?;
        // One rank may have had too little memory.
        Ok(if ranks::all_agree(self.forest(), eliminated.is_some()) { eliminated } else { None })
    }

    /// The rates in tangible rows, and the weights in vanishing ones.
    pub(crate) fn embedded(&self) -> Result<Summands> {
        if self.vanishing.is_empty() {
            return Ok(self.rates.clone());
        }
        Ok(self.rates.only_rows(&self.tangible)?.plus(&self.weights)?)
    }

    /// The states of `region` that paths within it reach from `start`.
    pub(crate) fn forward(&self, start: &Set, region: &Set) -> Result<Set> {
        if region.is_subset(start)? || (*region == self.reachable && self.initial.is_subset(start)?) {
            return Ok(region.clone());
        } else if *region == self.reachable {
            return Ok(self.graph.descendants(start, region)?);
        }
        Ok(self.graph.forward(start, region)?)
    }

    /// `targets`, and the states from which a path through `region` leads to them.
    pub(crate) fn backward(&self, targets: &Set, region: &Set) -> Result<Set> {
        if targets.is_empty() || region.is_subset(targets)? {
            return Ok(targets.clone());
        }
        Ok(self.graph.backward(targets, &region.union(targets)?)?)
    }

    /// The bottom components in `region`, which no step may leave.
    pub(crate) fn bottoms(&self, region: &Set) -> Result<Components> {
        Ok(self.steps()?.bottom_components(region, (*region == self.reachable).then_some(&self.initial))?)
    }

    /// The states outside `region` that a step from it enters.
    pub(crate) fn exits(&self, region: &Set) -> Result<Set> {
        Ok(self.graph.image(region, &self.complement(region)?)?)
    }

    /// For each state of `start`, the first tangible states that it leads to: itself, if it is one.
    pub(crate) fn first_tangible(&self, start: &Set) -> Result<Set> {
        let passed = self.forward(start, &self.vanishing)?;
        Ok(self.exits(&passed)?.union(&start.intersection(&self.tangible)?)?)
    }

    pub(crate) fn complement(&self, set: &Set) -> Result<Set> {
        Ok(self.reachable.difference(set)?)
    }
}

/// Fails if a reachable entry is negative, or is made of negative factors.
pub(crate) fn reject_negative(matrix: &Summands, states: &Set, what: &'static str) -> Result<()> {
    let is_signed = |matrix: &Summands| Graph::of_sum(matrix).has_negative_weight();
    if matrix.forest() != states.forest() {
        Err(md::Error::MixedForests.into())
    } else if is_signed(matrix) && is_signed(&matrix.map(|part| part.restrict(states, states))?) {
        Err(Error::Negative { what })
    } else {
        Ok(())
    }
}
