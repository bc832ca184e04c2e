//! A graph of states, as one relation or as one for each event.
//!
//! The union of many events that test variables without changing them can have exponentially many nodes, where
//! the events side by side have few.

use std::sync::{Arc, OnceLock};

use mdd::{Forest, Result, Set};

use crate::relation::Relation;
use crate::search::{Events, Exploration};

#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Steps {
    forest: Forest,
    parts: Vec<Relation>,
    reversed: Arc<OnceLock<Steps>>,
    /// Whether a part may be the union of several events.
    has_unions: bool,
    /// Such parts, taken apart by levels.
    split: Arc<OnceLock<Vec<Relation>>>,
}

impl Steps {
    /// Each part may be the union of many events.
    pub fn new(forest: &Forest, parts: Vec<Relation>) -> Self {
        Self { has_unions: true, ..Self::of_events(forest, parts) }
    }

    pub fn of_events(forest: &Forest, parts: Vec<Relation>) -> Self {
        Self {
            forest: forest.clone(),
            has_unions: parts.len() == 1,
            parts,
            reversed: Arc::default(),
            split: Arc::default(),
        }
    }

    /// These steps, and a self-loop in each of `states`.
    pub fn with_loops(&self, states: &Set) -> Result<Self> {
        let parts = [&self.parts[..], &[Relation::diagonal(states)?]].concat();
        Ok(Self { has_unions: self.has_unions, ..Self::of_events(&self.forest, parts) })
    }

    pub(crate) fn of(relation: &Relation) -> Self {
        Self::new(relation.forest(), vec![relation.clone()])
    }

    pub(crate) fn forest(&self) -> &Forest {
        &self.forest
    }

    pub(crate) fn parts(&self) -> &[Relation] {
        &self.parts
    }

    pub fn reversed(&self) -> Result<&Self> {
        if let Some(known) = self.reversed.get() {
            return Ok(known);
        }
        let reversed = self.map(Relation::transpose)?;
        Ok(self.reversed.get_or_init(|| reversed))
    }

    pub(crate) fn map(&self, new: impl Fn(&Relation) -> Result<Relation>) -> Result<Self> {
        let parts = self.parts.iter().map(new).collect::<Result<_>>()?;
        Ok(Self { has_unions: self.has_unions, ..Self::of_events(&self.forest, parts) })
    }

    pub(crate) fn with_events<T>(&self, work: impl FnOnce(&mut Events) -> Result<T>) -> Result<T> {
        Relation::with_events(&self.forest, &self.parts, work)
    }

    /// [`Self::with_events`] for saturation, which needs events that start as low as they can. Self-loops may be missing.
    pub(crate) fn with_local_events<T>(&self, work: impl FnOnce(&mut Events) -> Result<T>) -> Result<T> {
        if !self.has_unions {
            return self.with_events(work);
        }
        let parts = match self.split.get() {
            Some(known) => known,
            None => {
                let parts = self.parts.iter().map(Relation::split).collect::<Result<Vec<_>>>()?.concat();
                self.split.get_or_init(|| parts)
            }
        };
        Relation::with_events(&self.forest, parts, work)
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

    /// The successors of `states` that lie in `region`.
    pub fn image_within(&self, states: &Set, region: &Set) -> Result<Set> {
        let moved = self.with_events(|events| events.image_within(states, Some(region)))?;
        let identity = Relation::identity(&self.forest);
        if self.parts.contains(&identity) { moved.union(&states.intersection(region)?) } else { Ok(moved) }
    }

    /// `start`, and all that it leads to.
    pub fn closure(&self, start: &Set) -> Result<Set> {
        self.with_local_events(|events| events.reachable(start, None, Exploration::Saturation))
    }

    pub fn reachable(&self, start: &Set, region: &Set) -> Result<Set> {
        self.with_local_events(|events| events.reachable(start, Some(region), Exploration::Saturation))
    }
}
