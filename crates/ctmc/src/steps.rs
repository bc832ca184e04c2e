//! The graph of a chain, as one relation or as one for each event.
//!
//! The union of many events that test variables without changing them can have exponentially many nodes, where
//! the events side by side have few.

use std::sync::{Arc, OnceLock};

use kron::internal::Events;
use kron::md::{Exploration, Forest, Relation, Result, Search, Set};

#[derive(Clone, Debug)]
pub(crate) struct Steps {
    forest: Forest,
    parts: Vec<Relation>,
    reversed: Arc<OnceLock<Steps>>,
}

impl Steps {
    pub fn new(forest: &Forest, parts: Vec<Relation>) -> Self {
        Self { forest: forest.clone(), parts, reversed: Arc::default() }
    }

    pub fn reversed(&self) -> Result<&Self> {
        if let Some(known) = self.reversed.get() {
            return Ok(known);
        }
        let reversed = self.map(Relation::transpose)?;
        Ok(self.reversed.get_or_init(|| reversed))
    }

    pub fn map(&self, new: impl Fn(&Relation) -> Result<Relation>) -> Result<Self> {
        Ok(Self::new(&self.forest, self.parts.iter().map(new).collect::<Result<_>>()?))
    }

    pub fn with_events<T>(&self, work: impl FnOnce(&mut Events) -> Result<T>) -> Result<T> {
        Relation::with_events(&self.forest, &self.parts, work)
    }

    pub fn image(&self, states: &Set) -> Result<Set> {
        self.with_events(|events| events.image(states))
    }

    pub fn preimage(&self, states: &Set) -> Result<Set> {
        self.reversed()?.image(states)
    }

    /// The states of `states` that have a step.
    pub fn sources(&self, states: &Set) -> Result<Set> {
        self.with_events(|events| events.enabled(states))
    }

    pub fn reachable(&self, start: &Set, region: &Set) -> Result<Set> {
        match &self.parts[..] {
            // This takes the relation apart by levels first.
            [whole] => whole.reachable(start, &Search::forward().within(region)),
            _ => self.with_events(|events| events.reachable(start, Some(region), Exploration::Saturation)),
        }
    }
}
