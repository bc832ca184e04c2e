//! A model's rates as matrix diagrams.

use ctmc::internal::{ChainExt, Graph, Map, RateMatrix, Summands};
use ctmc::kron::md::{Matrix, Relation, Set};
use ctmc::{Chain, Checker, Options};

use super::built::Built;
use super::fractions::Firings;
use super::propositions::Propositions;
use crate::compile::Rates;
use crate::error::{Error, Result};
use crate::event::{Command, Delay, Event};
use crate::explore::{StateSpace, Workshop};
use crate::model::Model;

/// The sums of some timed and of some immediate events.
pub(super) struct Steps {
    pub timed: Summands,
    pub immediate: Summands,
}

impl Steps {
    pub fn shared(self, shares: Option<&Matrix>) -> Result<Self> {
        let Some(shares) = shares else { return Ok(self) };
        Ok(Self { timed: self.timed.map(|part| shares.multiply(part))?, ..self })
    }
}

impl Model {
    /// The chain in this model's kind of time.
    fn timed(&self, chain: Chain) -> Result<Chain> {
        Ok(if self.is_discrete { chain.in_discrete_time()? } else { chain })
    }

    pub(super) fn require_rates(&self) -> Result<()> {
        let mut events = Vec::new();
        for (number, event) in self.events.iter().enumerate() {
            match &event.delay {
                Delay::Exponential | Delay::Step => {}
                Delay::Unknown => events.push(self.event_name(number)),
                Delay::Other(what) => {
                    let what = format!("the property needs rates, and {} has {what}", self.event_name(number));
                    return Err(Error::invalid(what, event.origin()));
                }
            }
        }
        if events.is_empty() { Ok(()) } else { Err(Error::MissingRates { events }) }
    }
}

impl Built {
    fn with(space: &StateSpace, chain: Chain, states: Set, masks: Vec<Option<Matrix>>, options: Options) -> Self {
        let firings = Firings::new(space, chain.states(), &masks);
        Self {
            space: space.clone(),
            checker: Checker::new(&chain.with_fractions(firings.rates()), options),
            propositions: Propositions::new(space, &states),
            states,
            masks,
            shares: None,
            firings,
            sets: Map::default(),
            rewards: Map::default(),
        }
    }

    /// For properties that need no rates. The events are then not added up.
    pub(super) fn of_graph(space: &StateSpace, options: Options) -> Result<Self> {
        if space.is_sorted() {
            return Self::new(space, options);
        }
        let states = space.all_states()?;
        let graph = space.with_workshop(0, |workshop| workshop.graph(&states, space.states()))?;
        let chain = space.flat().timed(Chain::of_graph(graph, space.initial_states(), &states))?;
        Ok(Self::with(space, chain, states, vec![None; space.flat().events.len()], options))
    }

    pub(super) fn new(space: &StateSpace, options: Options) -> Result<Self> {
        let states = space.all_states()?;
        space.with_workshop(0, |workshop| {
            let everywhere = Relation::identity(space.forest());
            let mut masks = Vec::new();
            for permitted in workshop.permissions()? {
                masks.push(if permitted == everywhere { None } else { Some(Matrix::indicator(&permitted)?) });
            }
            let shares = workshop.shares(&states)?;
            let Steps { timed, immediate } =
                workshop.steps(&Vec::from_iter(0..masks.len()), &masks, &states)?.shared(shares.as_ref())?;
            if workshop.compiler.met_unfit_rate {
                for (event, mask) in space.flat().events.iter().zip(&masks) {
                    let mut rows = if event.is_immediate { states.clone() } else { space.states().clone() };
                    if let Some(mask) = mask {
                        rows = mask.support()?.sources(&rows)?;
                    }
                    workshop.reject_faults_in(event.borrowed_parts(), Rates::Values, event.rate_is(), &rows)?;
                }
            }
            let rates = timed.map(|part| space.lumped(part, &states))?;
            let weights = immediate.map(|part| space.lumped(part, &states))?;
            let chain = space.flat().timed(Chain::explored(&rates, &weights, space.initial_states(), &states)?)?;
            Ok(Self { shares, ..Self::with(space, chain, states, masks, options) })
        })
    }
}

impl Workshop {
    /// The steps from `states` of some events that are given by their parts.
    pub(super) fn sum_of(&mut self, events: &[Vec<Vec<Command>>], states: &Set) -> Result<Summands> {
        let parts = Vec::from_iter(events.iter().map(|parts| parts.iter().map(Vec::as_slice).collect()));
        let terms = self.matrices(&parts, states)?;
        Ok(Summands::of(&self.forest, terms)?)
    }

    /// In discrete time, one over the number of moves in each of `states`, unless none has several.
    fn shares(&mut self, states: &Set) -> Result<Option<Matrix>> {
        if !self.model.is_discrete {
            return Ok(None);
        }
        let events = Vec::from_iter(self.model.events.iter().map(Event::move_counts));
        let counts = self.sum_of(&events, states)?;
        let reachable = counts.map(|part| part.restrict(states, states))?.total()?;
        // Counts are whole, so rounding cannot hide one that is above 1.
        if Graph::of(&reachable).greatest_entry() < 1.5 {
            return Ok(None);
        }
        let smaller = match counts.parts() {
            [whole] if whole.node_count() < reachable.node_count() => whole,
            _ => &reachable,
        };
        Ok(Some(smaller.reciprocals()?))
    }

    /// The steps of some events from `states`, each kept to the rows of its event's mask.
    pub(super) fn steps(&mut self, events: &[usize], masks: &[Option<Matrix>], states: &Set) -> Result<Steps> {
        let model = self.model.clone();
        let parts = Vec::from_iter(events.iter().map(|&event| model.events[event].borrowed_parts()));
        let mut timed = Vec::new();
        let mut immediate = Vec::new();
        for (&event, mut matrix) in events.iter().zip(self.matrices(&parts, states)?) {
            if let Some(mask) = &masks[event] {
                matrix = mask.multiply(&matrix)?;
            }
            if model.events[event].is_immediate { immediate.push(matrix) } else { timed.push(matrix) }
        }
        Ok(Steps { timed: Summands::of(&self.forest, timed)?, immediate: Summands::of(&self.forest, immediate)? })
    }
}
