//! The global verdicts on a model, as the Model Checking Contest asks for them.

use ctmc::internal::ChainExt;
use ctmc::kron::md::Set;

use super::built::Built;
use super::choice::{Analysis, Choice};
use crate::error::Result;
use crate::expr::{Linear, Var};
use crate::model::Model;

/// How a model behaves over all of its reachable states, vanishing ones included.
///
/// In a net that was unfolded, a place is a coloured place with all its colours, and a transition has all its bindings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Behaviour {
    /// Whether some state enables nothing.
    pub has_deadlock: bool,
    /// For a net, whether no place ever has two tokens.
    pub safe: Option<bool>,
    /// Whether every transition can fire.
    pub quasi_live: bool,
    /// Whether every transition can always fire again.
    pub live: bool,
    /// For a net, whether some place never changes.
    pub has_constant_place: Option<bool>,
    /// Whether an initial state can always be reached.
    pub reversible: bool,
}

impl Analysis {
    /// The global verdicts. They need no rates.
    pub fn behaviour(&mut self) -> Result<Behaviour> {
        // Lumping hides which replica fires.
        let choice =
            if self.space.is_counted() || self.space.is_sorted() { Choice::UnlumpedGraph } else { Choice::Graph };
        self.on(Some(choice), &true.into(), |built, _| built.behaviour())
    }
}

impl Built {
    fn behaviour(&mut self) -> Result<Behaviour> {
        let chain = self.checker.chain().clone();
        let has_deadlock = !chain.deadlocks()?.is_empty();
        let quasi_live = self.all_fire_in(&self.states)?;
        let is_stuck_elsewhere = !chain.deadlocks()?.is_subset(chain.initial_states())?;
        let returning =
            if is_stuck_elsewhere { None } else { Some(chain.backward(chain.initial_states(), &self.states)?) };
        let reversible = returning.as_ref() == Some(&self.states);
        let live = match quasi_live {
            true if transitions(self.space.flat()).is_empty() => true,
            true if reversible && chain.initial_states().try_count()? == 1u8.into() => true,
            true if !has_deadlock => self.is_live()?,
            _ => false,
        };
        let ranges = self.space.flat().is_net.then(|| self.token_ranges()).transpose()?;
        let safe = ranges.as_ref().map(|ranges| ranges.iter().all(|&(_, most)| most <= 1));
        let has_constant_place = ranges.map(|ranges| ranges.iter().any(|(least, most)| least == most));
        Ok(Behaviour { has_deadlock, safe, quasi_live, live, has_constant_place, reversible })
    }

    /// Whether each transition can fire in some state of `states`.
    fn all_fire_in(&self, states: &Set) -> Result<bool> {
        let model = self.space.flat();
        let mut fires = vec![false; model.events.len()];
        self.space.with_workshop(0, |workshop| {
            if !model.has_ranks() {
                fires = workshop.ever_enabled(&Vec::from_iter(0..model.events.len()), states)?;
                return Ok(());
            }
            for (rank, turn) in workshop.ranks_with_turns(states)? {
                for (&event, relation) in rank.events.iter().zip(&rank.relations) {
                    fires[event] = !relation.sources(&turn)?.is_empty();
                }
            }
            Ok(())
        })?;
        Ok(transitions(model).iter().all(|events| events.iter().any(|&event| fires[event])))
    }

    /// A model is live if all transitions fire in each bottom component. What a state reaches holds at least one of those, so
    /// the search for them can stop at any such set that lacks a transition.
    fn is_live(&self) -> Result<bool> {
        let chain = self.checker.chain();
        let mut remaining = self.states.clone();
        let mut candidates = remaining.clone();
        while let Some(pivot) = middle(if candidates.is_empty() { &remaining } else { &candidates })? {
            let reached = chain.forward(&pivot, &remaining)?;
            if !self.all_fire_in(&reached)? {
                return Ok(false);
            }
            let leading = chain.backward(&pivot, &remaining)?;
            candidates = reached.difference(&leading)?;
            remaining = remaining.difference(&leading)?;
        }
        Ok(true)
    }

    /// The least and the most tokens of each place.
    fn token_ranges(&self) -> Result<Vec<(i128, i128)>> {
        let model = self.space.flat();
        let Some(folding) = &model.folding else {
            let values = self.states.local_values();
            return self.space.with_workshop(0, |workshop| {
                let encoding = &workshop.compiler.encoding;
                let range = |place: Var| {
                    let on_level = values.get(encoding.place(place).0.index()).into_iter().flatten();
                    let tokens = on_level.map(|&value| encoding.stored(place, value)).chain(encoding.fixed(place));
                    (tokens.clone().min().unwrap_or(0).into(), tokens.max().unwrap_or(0).into())
                };
                Ok(model.vars().map(range).collect())
            });
        };
        let range = |colours: &Vec<Var>| {
            let greatest = |sign: i128| {
                let sum = Linear { terms: colours.iter().map(|&place| (place, sign)).collect(), constant: 0 };
                self.propositions.greatest(&sum, &self.states).map(|greatest| sign * greatest.unwrap_or(0))
            };
            Ok((greatest(-1)?, greatest(1)?))
        };
        folding.places.iter().map(range).collect()
    }
}

/// The events of each transition.
fn transitions(model: &Model) -> Vec<Vec<usize>> {
    match &model.folding {
        Some(folding) => folding.transitions.clone(),
        None => (0..model.events.len())
            .filter(|&event| !model.events[event].is_assertion())
            .map(|event| vec![event])
            .collect(),
    }
}

/// The state in the middle of a set, which on average halves a long sequence of components.
fn middle(states: &Set) -> Result<Option<Set>> {
    let ranks = states.ranks()?;
    Ok(ranks.state_at(&(ranks.count() / 2u8)).map(|state| states.forest().set_of([state])).transpose()?)
}
