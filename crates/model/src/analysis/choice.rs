//! The chains that an analysis keeps, and which of them a property is checked on.

use ctmc::Options;
use ctmc::internal::{CheckerExt, with_stack};
use ctmc::kron::md;

use super::built::Built;
use super::layout::{self, Purpose};
use crate::bisimulation::{Bisimulation, Partitions};
use crate::compose::Lumping;
use crate::error::{Error, Result};
use crate::explore::StateSpace;
use crate::expr::{Expr, Filter, Kind, Query, RewardQuery, Rewards};

/// The number of chains that are kept.
const KEPT: usize = 4;

/// Checks properties of one model. Later properties reuse the chain, its plans and the sub-results of earlier ones.
pub struct Analysis {
    pub(super) space: StateSpace,
    pub(super) options: Options,
    bisimulation: Option<Bisimulation>,
    /// The most recent comes last.
    pub(super) built: Vec<(Choice, Built)>,
}

impl std::fmt::Debug for Analysis {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Analysis").field("space", &self.space).field("options", &self.options).finish_non_exhaustive()
    }
}

impl StateSpace {
    /// Starts to check properties. The chain is built when the first one needs it.
    pub fn analyse(&self, options: Options) -> Analysis {
        Analysis { space: self.clone(), options, bisimulation: None, built: Vec::new() }
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum Choice {
    /// That of the state space as it was explored.
    Explored,
    /// The same without its rates.
    Graph,
    /// With every replica told apart.
    Unlumped,
    /// The same without its rates.
    UnlumpedGraph,
    /// With bisimilar local states merged, and with the levels in an order that suits the numerics.
    ForSolvers(Partitions, Purpose),
}

fn has_query(property: &Expr, is_wanted: impl Fn(&Query) -> bool) -> bool {
    let mut is_found = false;
    property.visit(|expr| {
        is_found |= matches!(&expr.0.kind, Kind::Query(query) if is_wanted(query));
        !expr.0.is_local
    });
    is_found
}

pub(super) fn needs_rates(property: &Expr) -> bool {
    has_query(property, |query| matches!(query, Query::Probability(_) | Query::LongRun(_)) || query.rewards().is_some())
}

/// Whether a filter's result depends on how many states there are in a class, or on which.
fn counts_states(property: &Expr) -> bool {
    has_query(property, |query| match query {
        Query::Filter(Filter::Count | Filter::Sum | Filter::Average, ..) => true,
        Query::Filter(Filter::State | Filter::First, _, among) => !matches!(among.0.kind, Kind::Query(Query::Initial)),
        _ => false,
    })
}

impl Analysis {
    /// Where ranks share the work, `work` fails on all or on none.
    pub(super) fn together<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let team = self.space.team();
        let outcome = team.together(|| work(self));
        if outcome.is_err() && !team.is_alone() {
            // The ranks have got unequally far, and what they remember decides what they do next.
            self.built.clear();
        }
        // Each rate and each reward is finite, so an entry that is not has overflowed. That is a limit, and no bad input.
        outcome.map_err(|error| {
            if error.diagram() == Some(&md::Error::NotFinite) { md::Error::BeyondFloatingPoint.into() } else { error }
        })
    }

    /// Runs `work` on the chosen chain, or else on the best one for `property`, with the property in that chain's terms.
    pub(super) fn on<T: Send>(
        &mut self,
        choice: Option<Choice>,
        property: &Expr,
        work: impl FnOnce(&mut Built, &Expr) -> Result<T> + Send,
    ) -> Result<T> {
        self.together(|this| {
            with_stack(this.space.flat().stack_depth() + 2 * property.0.depth, || {
                this.space.translate(property)?;
                let choice = choice.map_or_else(|| this.choose(property), Ok)?;
                let built = this.built(choice)?;
                let property = built.space.translate(property)?;
                with_stack(built.space.flat().stack_depth() + 2 * property.0.depth, || work(built, &property))?
            })?
        })
    }

    pub(super) fn needs_unlumped(&self, property: &Expr) -> bool {
        (self.space.is_counted() || self.space.is_sorted()) && counts_states(property)
    }

    pub(super) fn choose(&mut self, property: &Expr) -> Result<Choice> {
        if self.needs_unlumped(property) {
            return Ok(Choice::Unlumped);
        } else if !needs_rates(property) {
            return Ok(Choice::Graph);
        }
        self.space.model().require_rates()?;
        let solves = has_query(property, |query| match query {
            Query::Probability(path) => path.is_endless(),
            Query::Reward(_, RewardQuery::At(time) | RewardQuery::UpTo(time)) => time.is_infinite(),
            other => matches!(other, Query::LongRun(_)) || other.rewards().is_some(),
        });
        let purpose = if solves { Purpose::Sweeps } else { Purpose::Products };
        let picks_a_state = |query: &Query| matches!(query, Query::Filter(Filter::State | Filter::First, ..));
        let picks_among_several = self.space.model().initial.is_some() && has_query(property, picks_a_state);
        let names_outcomes = |query: &Query| query.rewards().is_some_and(Rewards::names_outcomes);
        let may_lump = self.space.settings().lumping != Lumping::Off
            && !self.space.model().is_discrete()
            && !has_query(property, names_outcomes);
        if !may_lump || counts_states(property) || picks_among_several {
            return Ok(Choice::ForSolvers(Partitions::default(), purpose));
        }
        let partitions = self.partitions(property);
        Ok(Choice::ForSolvers(self.unless_out_of_memory(partitions)?, purpose))
    }

    fn partitions(&mut self, property: &Expr) -> Result<Partitions> {
        let bisimulation = self.bisimulation.take().map_or_else(|| Bisimulation::new(&self.space), Ok)?;
        self.bisimulation.insert(bisimulation).partitions(property)
    }

    /// Bisimulation only saves time, so it is left out where it finds no room. Ranks could differ in that, and fail instead.
    fn unless_out_of_memory<T: Default>(&self, outcome: Result<T>) -> Result<T> {
        let is_out_of_memory = |error: &Error| matches!(error.diagram(), Some(md::Error::MemoryLimit { .. }));
        match outcome {
            Err(error) if is_out_of_memory(&error) && self.space.team().is_alone() => Ok(T::default()),
            outcome => outcome,
        }
    }

    pub(super) fn built(&mut self, choice: Choice) -> Result<&mut Built> {
        let known = self.built.iter().position(|known| known.0 == choice).map(|position| self.built.remove(position).1);
        self.built.drain(..self.built.len().saturating_sub(KEPT - 1));
        if matches!(choice, Choice::Unlumped | Choice::ForSolvers(..)) {
            self.built.iter_mut().for_each(|other| other.1.checker.release());
        }
        let built = known.map_or_else(|| self.build(&choice), Ok)?;
        if !matches!(choice, Choice::Graph | Choice::UnlumpedGraph) {
            built.space.expect_alike()?;
        }
        self.built.push((choice, built));
        let last = self.built.len() - 1;
        Ok(&mut self.built[last].1)
    }

    fn build(&self, choice: &Choice) -> Result<Built> {
        match choice {
            Choice::Explored => Built::new(&self.space, self.options),
            Choice::Graph => Built::of_graph(&self.space, self.options),
            Choice::Unlumped => Built::new(&self.space.relumped(Lumping::Off)?, self.options),
            Choice::UnlumpedGraph => Built::of_graph(&self.space.relumped(Lumping::Off)?, self.options),
            Choice::ForSolvers(partitions, purpose) => {
                let bisimulation = self.bisimulation.as_ref().filter(|_| !partitions.is_trivial());
                let quotient = bisimulation.map_or(Ok(None), |bisimulation| bisimulation.quotient(partitions));
                let quotient = self.unless_out_of_memory(quotient)?;
                let space = quotient.map_or(Ok(self.space.clone()), |quotient| self.space.explore_alike(&quotient))?;
                layout::build(&space, *purpose, self.options)
            }
        }
    }
}
