//! Further figures of a state space, all found on the diagrams.

use ctmc::internal::{Events, Level, RowsWanted};
use ctmc::kron::md::{self, BigUint, Relation, Set};

use super::cascade::cascades;
use super::{StateSpace, Workshop};
use crate::compose::Lumping;
use crate::error::Result;

/// Figures of a state space beyond its size.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Details {
    /// The tangible states in which no event can fire.
    pub deadlocks: BigUint,
    /// The pairs of a tangible state and an event that can fire in it.
    pub firings: BigUint,
    /// For a net, the most tokens in one place, over all reachable markings, vanishing ones included.
    pub max_tokens_in_place: Option<u128>,
    /// For a net, the most tokens in all places together, over the same markings.
    pub max_tokens_per_marking: Option<u128>,
}

impl StateSpace {
    /// Counts deadlocks and firings, and for a net the tokens.
    pub fn details(&self) -> Result<Details> {
        // Counters hide which replica fires, and where the tokens are.
        if self.is_counted() {
            return self.relumped(Lumping::Sorting)?.details();
        }
        let states = self.states();
        self.with_workshop(0, |workshop| {
            let count = |events: &mut Events, groups: &[Vec<u32>]| -> Result<_> {
                Ok((events.enabled(states)?, events.count_enabled(states, groups)?))
            };
            let model = workshop.model.clone();
            let (busy, firings) = if model.has_ranks() {
                let ranked = workshop.stored(&model)?;
                let timed = ranked.among(&ranked.events(false))?;
                let mut events = Events::stored(&workshop.forest, &timed)?;
                let groups = events.each_alone();
                count(&mut events, &groups)?
            } else {
                let nodes = workshop.event_nodes()?;
                count(&mut Events::new(&workshop.forest, &mut workshop.compiler, nodes.concat()), &nodes)?
            };
            let all = model.is_net.then(|| workshop.all_states(self.initial_states(), &self.0.unsorted)).transpose()?;
            let (max_tokens_in_place, max_tokens_per_marking) =
                all.map(|all| workshop.most_tokens(&all)).transpose()?.unzip();
            Ok(Details {
                deadlocks: states.difference(&busy)?.try_count()?,
                firings,
                max_tokens_in_place,
                max_tokens_per_marking,
            })
        })
    }

    /// The number of ordered pairs of different tangible states that a positive rate joins.
    pub fn arcs(&self) -> Result<BigUint> {
        let states = self.states();
        let count = |steps: Relation| Ok(steps.off_diagonal()?.count(states, states)?);
        self.with_workshop(0, |workshop| {
            let model = workshop.model.clone();
            let steps = match model.has_ranks() {
                true => {
                    cascades(&workshop.stored(&model)?, usize::MAX)?
                        .ok_or(md::Error::TooLarge { what: "the tangible steps" })?
                        .steps
                }
                false => workshop.relations(RowsWanted::Of(states))?,
            };
            let steps = Relation::sum(&workshop.forest, &steps)?;
            count(if self.is_sorted() {
                self.lumped(&md::Matrix::indicator(&steps)?, states)?.support()?
            } else {
                steps
            })
        })
    }
}

impl Workshop {
    /// The most tokens in a place, and in a marking.
    fn most_tokens(&self, markings: &Set) -> Result<(u128, u128)> {
        let encoding = &self.compiler.encoding;
        let fixed = || self.model.vars().filter_map(|place| encoding.fixed(place)).map(|tokens| tokens as u128);
        let mut in_place = fixed().max().unwrap_or(0);
        let in_marking = markings.fold(fixed().sum::<u128>(), |level, edges| {
            let totals = edges.iter().map(|&(value, below)| {
                let local = encoding.decode(Level(level as u32), value);
                in_place = local.iter().fold(in_place, |most, &tokens| most.max(tokens as u128));
                below + local.iter().map(|&tokens| tokens as u128).sum::<u128>()
            });
            totals.max().unwrap_or(0)
        })?;
        Ok((in_place, in_marking.unwrap_or(0)))
    }
}
