//! A graph of states, as one relation or as one for each event.
//!
//! The union of many events that test variables without changing them can have exponentially many nodes, where
//! the events side by side have few.

use std::sync::{Arc, OnceLock};

use mdd::{Forest, Result, Set};

use crate::handles::Relation;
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

    pub(super) fn events(&self) -> Result<Events<'static>> {
        Events::stored(&self.forest, &self.parts)
    }

    /// [`Self::events`] for saturation, which needs events that start as low as they can. Self-loops may be missing.
    pub(super) fn local_events(&self) -> Result<Events<'static>> {
        if !self.has_unions {
            return self.events();
        }
        let parts = match self.split.get() {
            Some(known) => known,
            None => {
                let parts = self.parts.iter().map(Relation::split).collect::<Result<Vec<_>>>()?.concat();
                self.split.get_or_init(|| parts)
            }
        };
        Events::stored(&self.forest, parts)
    }

    /// The successors of `states`, as far as they lie `within` a set.
    pub fn image(&self, states: &Set, within: Option<&Set>) -> Result<Set> {
        self.events()?.image(states, within)
    }

    /// The states of `states` that have a step.
    pub fn sources(&self, states: &Set) -> Result<Set> {
        self.events()?.enabled(states)
    }

    /// `start`, and all that it leads to on paths `within` a set.
    pub fn reachable(&self, start: &Set, within: Option<&Set>) -> Result<Set> {
        self.local_events()?.reachable(start, within, Exploration::Saturation)
    }
}
