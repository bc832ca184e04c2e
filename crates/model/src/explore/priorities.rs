//! The stored relations of events that pre-empt each other (Miner 2002, section 4).
//!
//! They have rows for the values below the workshop's limit on each level, and for no others.

use ctmc::internal::{Allowance, RowsWanted};
use ctmc::kron::md::{self, Forest, Relation, Set};

use super::workshop::Workshop;
use crate::error::{Error, Result};
use crate::model::Model;

/// The terms that the products for the steps between tangible states may have in any model: about a tenth of a second.
const BASE_TERMS: usize = 1 << 20;
/// A large model may have more, for each event and for each value of a level.
const TERMS_PER_EVENT: usize = 1 << 12;
const TERMS_PER_VALUE: usize = 1 << 10;
/// So may a large state space, where sparing the vanishing states gains most.
const TERMS_PER_STATE: usize = 64;
const MOST_PAYING_STATES: usize = 1 << 22;

/// The relations of a model's events, in the model's order.
pub(crate) struct Ranked<'a> {
    pub model: &'a Model,
    pub forest: Forest,
    /// Without regard to priorities.
    pub relations: Vec<Relation>,
}

impl Ranked<'_> {
    /// The indices of the immediate, or of the timed, events.
    pub fn events(&self, immediate: bool) -> Vec<usize> {
        (0..self.relations.len()).filter(|&event| self.model.events[event].is_immediate == immediate).collect()
    }

    /// The relations of some events of one kind, given by ascending index, under the priorities among them.
    pub fn among(&self, events: &[usize]) -> md::Result<Vec<Relation>> {
        let relations: Vec<_> = events.iter().map(|&event| self.relations[event].clone()).collect();
        let classes: Vec<_> = events.iter().map(|&event| self.model.events[event].priority).collect();
        let position = |event| events.binary_search(&event).ok();
        let pairs: Vec<_> =
            self.model.priorities.iter().filter_map(|&(high, low)| position(high).zip(position(low))).collect();
        let by_class = Relation::build_next_priority_class(&relations, &classes)?;
        if pairs.is_empty() { Ok(by_class) } else { Relation::build_next_priority(&by_class, &pairs) }
    }

    /// The union of all immediate, or of all timed, events under the priorities among them.
    pub fn union(&self, immediate: bool) -> md::Result<Relation> {
        Relation::sum(&self.forest, &self.among(&self.events(immediate))?)
    }

    /// The steps from one tangible state to the next, unless their products have more than `terms` terms.
    pub fn tangible_steps(&self, terms: usize) -> md::Result<Option<Relation>> {
        let timed = self.union(false)?;
        let immediate = self.union(true)?;
        Allowance::of_terms(terms).attempt(|allowance| allowance.eliminate_vanishing(&timed, &immediate))
    }

    /// For each event, the diagonal relation of the states in which no other event of its kind pre-empts it.
    pub fn permissions(&self) -> md::Result<Vec<Relation>> {
        let mut permissions = vec![Relation::identity(&self.forest); self.relations.len()];
        for events in [self.events(false), self.events(true)] {
            let adjusted = self.among(&events)?;
            let class = |position: usize| self.model.events[events[position]].priority;
            let mut order = Vec::from_iter(0..events.len());
            order.sort_by_key(|&position| std::cmp::Reverse(class(position)));
            let mut free = Relation::identity(&self.forest);
            let mut higher: &[usize] = &[];
            for members in order.chunk_by(|&a, &b| class(a) == class(b)) {
                free = free.intersection(
                    &Relation::sum(&self.forest, higher.iter().map(|&position| &adjusted[position]))?.empty_rows()?,
                )?;
                members.iter().for_each(|&position| permissions[events[position]] = free.clone());
                higher = members;
            }
            for &(high, low) in &self.model.priorities {
                if let Ok(position) = events.binary_search(&high) {
                    permissions[low] = permissions[low].intersection(&adjusted[position].empty_rows()?)?;
                }
            }
        }
        Ok(permissions)
    }
}

/// Fails if the priorities between single events form a cycle.
pub(super) fn check_priorities(model: &Model) -> Result<()> {
    if model.priorities.is_empty() {
        return Ok(());
    }
    let nothing = vec![Relation::empty(&Forest::new(&[])?); model.events.len()];
    match Relation::build_next_priority(&nothing, &model.priorities) {
        Err(md::Error::PriorityCycle { events }) => Err(Error::PriorityCycle {
            origin: model.events[events[0]].origin(),
            events: events.iter().chain(&events[..1]).map(|&event| model.event_name(event)).collect(),
        }),
        other => Ok(other.map(drop)?),
    }
}

impl Workshop {
    /// What the steps between tangible states are worth, once these states have been `found`. Their relation has a row
    /// for every state within the limits, reachable or not, so it can be vast for a net with a handful of markings.
    pub(super) fn terms_worth(&self, found: &Set) -> Result<usize> {
        let values = self.limits.iter().fold(0usize, |sum, &limit| sum.saturating_add(limit as usize));
        let states = usize::try_from(found.try_count()?).unwrap_or(usize::MAX).min(MOST_PAYING_STATES);
        let fixed = BASE_TERMS + TERMS_PER_EVENT * self.model.events.len() + TERMS_PER_STATE * states;
        Ok(fixed.saturating_add(TERMS_PER_VALUE.saturating_mul(values)))
    }

    /// The events' relations, for the values below the limits.
    pub(super) fn stored<'a>(&mut self, model: &'a Model) -> Result<Ranked<'a>> {
        let limits = self.limits.clone();
        loop {
            let relations = self.relations(RowsWanted::Below(&limits))?;
            if !self.compiler.learn(|| limits.iter().map(|&limit| (0..limit).collect()).collect()) {
                return Ok(Ranked { model, forest: self.forest.clone(), relations });
            }
        }
    }

    /// For each event, the diagonal relation of the states in which no other event of its kind pre-empts it.
    pub fn permissions(&mut self) -> Result<Vec<Relation>> {
        let model = self.model.clone();
        Ok(if model.has_ranks() {
            self.stored(&model)?.permissions()?
        } else {
            vec![Relation::identity(&self.forest); model.events.len()]
        })
    }
}
