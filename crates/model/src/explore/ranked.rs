//! Exploration where some events pre-empt others (Miner 2002, sections 4 and 5).
//!
//! Priorities need each event's whole relation, which a place without a bound does not have. So relations are
//! stored for the values below a limit at each level. An event has no row at a larger value, so such a value,
//! once it is met, stays for good: the states without one are all truly reachable. If any state has one, that
//! level's limit grows, and exploration goes on from the others with new relations.

use ctmc::internal::{Access, Events, Level, Stop};
use ctmc::kron::md::{self, Relation, Search, Set};

use super::cascade::{Cascades, cascades};
use super::growth::likely_bounds;
use super::priorities::Ranked;
use super::settings::{Elimination, Settings};
use super::workshop::{Found, Workshop};
use crate::error::{Error, Result};

/// Products that were given up are tried again once they may have this many times the terms.
const RETRY_FACTOR: usize = 4;

impl Workshop {
    pub(super) fn explore_ranked(&mut self, settings: &Settings) -> Result<Found> {
        let (model, initial) = (self.model.clone(), self.initial_states()?);
        self.guess_limits();
        let (forward, mut start) = (Search::forward().by(settings.exploration), initial.clone());
        let mut too_few_terms = 0;
        loop {
            let ranked = self.stored(&model)?;
            let any_immediate =
                Relation::sum(&self.forest, ranked.events(true).iter().map(|&event| &ranked.relations[event]))?;
            let tangible_part = |states: &Set| states.difference(&any_immediate.sources(states)?);
            let terms = self.terms_worth(&start)?;
            let tries = |way: Elimination| settings.elimination == way && terms / RETRY_FACTOR >= too_few_terms;
            let local = if tries(Elimination::Auto) { cascades(&ranked, terms)? } else { None };
            let global = if tries(Elimination::During) { ranked.tangible_steps(terms)? } else { None };
            if tries(settings.elimination) && local.is_none() && global.is_none() {
                too_few_terms = terms;
            }
            let first = match tangible_part(&start)? == start {
                true => start.clone(),
                false => ranked.union(true)?.reachable(&start, &forward)?,
            };
            let mut may_loop = true;
            let reached = match (local, global) {
                (Some(Cascades { steps, are_loop_free }), _) => {
                    may_loop = !are_loop_free;
                    let start = tangible_part(&first)?;
                    let mut events = Events::stored(&self.forest, &steps)?;
                    events.components = self.components();
                    events.reachable(&start, None, settings.exploration)?
                }
                (_, Some(steps)) => steps.reachable(&tangible_part(&first)?, &forward)?,
                _ => {
                    let timed = any_immediate.empty_rows()?.binary_mult(&ranked.union(false)?)?;
                    timed.binary_add(&ranked.union(true)?)?.reachable(&first, &forward)?
                }
            };
            let met = reached.union(&first)?;
            if let Some(inside) = self.raise_limits(&met)? {
                start = inside;
                continue;
            }
            let tangible = tangible_part(&met)?;
            let passed = if may_loop { self.all_states(&initial, &tangible)? } else { first };
            reject_traps(&ranked, &any_immediate.sources(&passed)?, |state| {
                model.describe(&self.compiler.encoding.decode_state(state))
            })?;
            if self.compiler.met_fault {
                let all = self.all_states(&initial, &tangible)?;
                for (event, permitted) in model.events.iter().zip(ranked.permissions()?) {
                    let states = permitted.sources(if event.is_immediate { &all } else { &tangible })?;
                    self.reject_faults(event.borrowed_parts(), event.rate_is(), &states)?;
                }
            }
            // A trap that is entered beyond a limit shows in no tangible state.
            if may_loop && self.raise_limits(&passed)?.is_some() {
                self.all_states = None;
                continue;
            }
            return Ok(Found { initial, tangible });
        }
    }

    fn guess_limits(&mut self) {
        let (bounds, encoding) = (likely_bounds(&self.model), &self.compiler.encoding);
        let guess = |(level, size): (Level, u32)| {
            let variable = encoding.variables(level)[0].index();
            let likely =
                bounds[variable].abs_diff(*self.model.variables[variable].range.start()).min(1 << 12) as u32 + 1;
            encoding.found(level).unwrap_or(likely.max(size))
        };
        self.limits = encoding.levels().zip(self.forest.sizes()).map(guess).collect();
    }

    /// If `states` pass a limit: raises those limits, and gives the states that were within them.
    fn raise_limits(&mut self, states: &Set) -> Result<Option<Set>> {
        let (mut values, mut is_passed) = (states.local_values(), false);
        let encoding = &self.compiler.encoding;
        for ((level, limit), values) in encoding.levels().zip(&mut self.limits).zip(&mut values) {
            let Some(&largest) = values.last().filter(|&&largest| largest >= *limit) else { continue };
            values.retain(|&value| value < *limit);
            let span = self.model.variables[encoding.variables(level)[0].index()].span();
            let doubled = u64::from((2 * *limit - 1).max(largest)).min(span) as u32 + 1;
            (*limit, is_passed) = (encoding.found(level).unwrap_or(doubled), true);
            if *limit > Level::MAX_SIZE {
                return Err(self.forest.budget().error(Stop::Value).into());
            }
        }
        is_passed.then(|| Ok(states.intersection(&self.forest.product_of(values)?)?)).transpose()
    }
}

/// Fails if some of the `vanishing` states, among which are all their vanishing successors, cannot be left.
fn reject_traps(ranked: &Ranked, vanishing: &Set, describe: impl Fn(&[u32]) -> String) -> Result<()> {
    if vanishing.is_empty() {
        return Ok(());
    }
    let steps = ranked.union(true)?;
    // The states that a path can enter again and again, and those after them.
    let recurring = |mut states: Set| loop {
        let later = steps.image(&states)?.intersection(&states)?;
        if later == states {
            return Ok::<_, md::Error>(states);
        }
        states = later;
    };
    let looping = recurring(vanishing.clone())?;
    let outside = steps.image(&looping)?.difference(&looping)?;
    let leaving = steps.reachable(&outside, &Search::backward().within(&looping.union(&outside)?))?;
    let trapped = recurring(looping.difference(&leaving)?)?;
    let Some(state) = trapped.first() else { return Ok(()) };
    let (immediates, mut firing) = (ranked.events(true), Vec::new());
    for (&event, relation) in immediates.iter().zip(ranked.among(&immediates)?) {
        firing.extend((!relation.sources(&trapped)?.is_empty()).then_some(event));
    }
    Err(Error::TimelessTrap {
        origin: firing.first().and_then(|&event| ranked.model.events[event].origin()),
        events: firing.into_iter().map(|event| ranked.model.event_name(event)).collect(),
        state: describe(&state),
    })
}
