//! Eliminating vanishing states one timed event at a time.
//!
//! In a tangible state no immediate event can fire. After a timed event, only those can that it may enable,
//! and those that these may enable: its *cone*. So `N_TT + N_TV · N_VV* · N_VT` can be built for each timed event
//! from its cone alone. Unlike the global relation, which looks at every level, the result is as local as the
//! cone is, and saturation stays fast.

use ctmc::internal::{Allowance, Map};
use ctmc::kron::md::{Relation, Result};

use super::priorities::Ranked;
use crate::model::Model;

/// A sequence of immediate firings that is longer than this is taken for a possible loop.
const LONGEST_SEQUENCE: usize = 48;

/// Beyond this many nodes in one relation, it is quicker to generate the vanishing states.
const MAX_NODES: usize = 2_000_000;

pub(super) struct Cascades {
    /// For each timed event, its steps from tangible states to tangible states. Other rows may hold anything.
    pub steps: Vec<Relation>,
    /// Whether every sequence of immediate firings was seen to end.
    pub are_loop_free: bool,
}

/// `None` if a relation grows too large, or the products have more than `terms` terms.
pub(super) fn cascades(ranked: &Ranked, terms: usize) -> Result<Option<Cascades>> {
    Ok(Allowance::of_terms(terms).attempt(|allowance| cascades_within(ranked, allowance))?.flatten())
}

fn cascades_within(ranked: &Ranked, allowance: &mut Allowance) -> Result<Option<Cascades>> {
    let (timed, triggers) = (ranked.events(false), Triggers::of(ranked.model));
    let mut by_cone = Map::<Vec<usize>, (Relation, Relation)>::default();
    let mut result = Cascades { steps: Vec::new(), are_loop_free: true };
    for (&event, relation) in timed.iter().zip(ranked.among(&timed)?) {
        let cone = triggers.cone(event);
        if !by_cone.contains_key(&cone) {
            let immediate = Relation::sum(&ranked.forest, &ranked.among(&cone)?)?;
            by_cone.insert(cone.clone(), (immediate.empty_rows()?, immediate));
        }
        let (tangible, immediate) = &by_cone[&cone];
        let mut frontier = allowance.mult(tangible, &relation)?;
        let (mut arrived, mut seen) = (Relation::empty(&ranked.forest), Relation::empty(&ranked.forest));
        for length in 0.. {
            if length > LONGEST_SEQUENCE {
                frontier = frontier.difference(&seen)?;
                seen = seen.binary_add(&frontier)?;
                result.are_loop_free = false;
            }
            if frontier.is_empty() {
                break;
            } else if frontier.node_count() > MAX_NODES {
                return Ok(None);
            }
            arrived = arrived.binary_add(&allowance.mult(&frontier, tangible)?)?;
            frontier = allowance.mult(&frontier, immediate)?;
        }
        result.steps.push(arrived);
    }
    Ok(Some(result))
}

/// Which events may enable which immediate events.
struct Triggers<'a> {
    model: &'a Model,
    /// For each variable, the immediate events that its fall, and its rise, may enable.
    waiting: Vec<[Vec<usize>; 2]>,
}

impl<'a> Triggers<'a> {
    fn of(model: &'a Model) -> Self {
        let mut waiting = vec![[Vec::new(), Vec::new()]; model.variables.len()];
        for (number, event) in model.events.iter().enumerate().filter(|(_, event)| event.is_immediate) {
            for command in event.commands() {
                let ((bounds, others), mut read) = (command.guard.bounds(), Vec::new());
                others.into_iter().chain([&command.rate]).for_each(|expr| expr.collect_variables(&mut read));
                let any_change = read.into_iter().map(|variable| (variable, [true; 2]));
                let one_way = bounds
                    .into_iter()
                    .map(|(variable, range)| (variable, [*range.end() < i64::MAX, *range.start() > i64::MIN]));
                for (variable, helps) in any_change.chain(one_way) {
                    waiting[variable.index()]
                        .iter_mut()
                        .zip(helps)
                        .for_each(|(events, helps)| events.extend(helps.then_some(number)));
                }
            }
        }
        Self { model, waiting }
    }

    /// By ascending index.
    fn cone(&self, start: usize) -> Vec<usize> {
        let (mut cone, mut pending) = (std::collections::BTreeSet::new(), vec![start]);
        while let Some(event) = pending.pop() {
            for (variable, value) in self.model.events[event].commands().flat_map(|command| &command.updates) {
                let moves = value.increment_of(*variable).map_or([true; 2], |change| [change < 0, change > 0]);
                let enabled =
                    self.waiting[variable.index()].iter().zip(moves).filter(|pair| pair.1).flat_map(|pair| pair.0);
                pending.extend(enabled.filter(|&&next| cone.insert(next)));
            }
        }
        cone.into_iter().collect()
    }
}
