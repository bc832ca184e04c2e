//! Events of unequal rank, without a relation that says where each is pre-empted.

use ctmc::internal::{RowsWanted, StateGraph, Steps, Tier};
use ctmc::kron::md::{Relation, Set};

use super::Workshop;
use super::cascade::cascades;
use super::priorities::Ranked;
use crate::error::Result;

/// Events that rank alike.
pub(crate) struct Rank {
    /// Their indices.
    pub events: Vec<usize>,
    /// In the same order.
    pub relations: Vec<Relation>,
    pub steps: Steps,
    is_immediate: bool,
}

impl Ranked<'_> {
    /// From the highest down. Priorities between single events are no ranks, so they stay in the relations.
    fn ranks(&self) -> Result<Vec<Rank>> {
        let mut ranks = Vec::new();
        for is_immediate in [true, false] {
            let mut events = self.events(is_immediate);
            let mut add = |events: &[usize], relations: Vec<Relation>| {
                let steps = Steps::of_events(&self.forest, relations.clone());
                ranks.push(Rank { events: events.to_vec(), relations, steps, is_immediate });
            };
            if !self.model.priorities.is_empty() {
                add(&events, self.among(&events)?);
                continue;
            }
            let class = |event: &usize| std::cmp::Reverse(self.model.events[*event].priority);
            events.sort_by_key(class);
            for events in events.chunk_by(|a, b| class(a) == class(b)) {
                add(events, events.iter().map(|&event| self.relations[event].clone()).collect());
            }
        }
        Ok(ranks)
    }
}

/// For each rank, the states of `states` in which it is the highest that can fire. Those in which none can come last.
fn turns(ranks: &[Rank], states: &Set) -> Result<Vec<Set>> {
    let mut rest = states.clone();
    let mut turns = Vec::new();
    for rank in ranks {
        let own = rank.steps.sources(&rest)?;
        rest = rest.difference(&own)?;
        turns.push(own);
    }
    turns.push(rest);
    Ok(turns)
}

impl Workshop {
    /// The reachable states, vanishing ones included.
    pub fn all_states(&mut self, initial: &Set, tangible: &Set) -> Result<Set> {
        if let Some(known) = &self.all_states {
            return Ok(known.clone());
        }
        let model = self.model.clone();
        let ranks = self.stored(&model)?.ranks()?;
        let (immediate, timed) = ranks.split_at(ranks.partition_point(|rank| rank.is_immediate));
        let step = |ranks: &[Rank], states: &Set| -> Result<Set> {
            let mut next = self.forest.empty_set();
            let mut rest = states.clone();
            for (number, rank) in ranks.iter().enumerate() {
                next = next.union(&rank.steps.image(&rest, None)?)?;
                if number + 1 < ranks.len() {
                    rest = rest.difference(&rank.steps.sources(&rest)?)?;
                }
            }
            Ok(next)
        };
        let mut all = tangible.clone();
        if let Some(highest) = immediate.first() {
            all = all.union(&step(timed, tangible)?)?.union(initial)?;
            loop {
                // Nothing pre-empts the highest rank, so saturation serves for it.
                let saturated = highest.steps.reachable(&all, None)?;
                all = if immediate.len() > 1 {
                    saturated.union(&step(immediate, &saturated)?)?
                } else {
                    saturated.clone()
                };
                if all == saturated {
                    break;
                }
            }
        }
        Ok(self.all_states.insert(all).clone())
    }

    /// Each rank with the states of `states` in which it may fire.
    pub fn ranks_with_turns(&mut self, states: &Set) -> Result<Vec<(Rank, Set)>> {
        let model = self.model.clone();
        let ranks = self.stored(&model)?.ranks()?;
        let turns = turns(&ranks, states)?;
        Ok(ranks.into_iter().zip(turns).collect())
    }

    /// The graph among all reachable `states`.
    pub fn graph(&mut self, states: &Set, tangible: &Set) -> Result<StateGraph> {
        let model = self.model.clone();
        if !model.has_ranks() {
            let reduction = self.reduction.clone();
            let needed = (0..model.events.len()).filter(|&event| !reduction.is_redundant(event));
            let events = self.relations_of(needed, RowsWanted::Of(states))?;
            return Ok(StateGraph::Plain(Steps::of_events(&self.forest, events)));
        }
        let ranked = self.stored(&model)?;
        let ranks = ranked.ranks()?;
        let (immediate, timed) = ranks.split_at(ranks.partition_point(|rank| rank.is_immediate));
        let vanishing = states.difference(tangible)?;
        let mut tiers = Vec::new();
        for (ranks, states) in [(immediate, &vanishing), (timed, tangible)] {
            // The lowest rank of a kind has whatever the others leave.
            let turns = turns(&ranks[..ranks.len().saturating_sub(1)], states)?;
            tiers.extend(ranks.iter().zip(turns).map(|(rank, sources)| Tier { steps: rank.steps.clone(), sources }));
        }
        let shortcuts = cascades(&ranked, self.terms_worth(states)?)?
            .map(|cascades| Steps::of_events(&self.forest, cascades.steps));
        Ok(StateGraph::Ranked { tiers, tangible: tangible.clone(), vanishing, shortcuts })
    }
}
