//! Long-run shares and rewards (Buchholz, Katoen, Kemper and Tepper 2003, section 5.2).
//!
//! Each bottom component has one value. Any other state has their average, by its chance to end in each.

use kron::internal::Numbering;
use kron::md::{Components, Set};

use super::numerics::Numerics;
use super::problem::{Horizon, Problem, STRICTLY_BETWEEN};
use crate::chain::part::Part;
use crate::chain::reward::Reward;
use crate::chain::values::Values;
use crate::error::Result;
use crate::linear::{Question, direct, solve};
use crate::numbers::bounds::{Bounds, Slack};
use crate::numbers::goal::Goal;
use crate::numbers::interval::Interval;

impl Numerics {
    pub fn long_run_share(&mut self, set: &Set, focus: &Set, goal: Goal) -> Result<Values> {
        self.long_run(&Reward::indicator(set)?, Some(set), focus, goal)
    }

    pub fn long_run_reward(&mut self, reward: &Reward, focus: &Set, goal: Goal) -> Result<Values> {
        reward.validate(&self.chain)?;
        self.long_run(reward, None, focus, goal)
    }

    /// `indicated` is the set whose indicator `reward` is, if it is one.
    fn long_run(&mut self, reward: &Reward, indicated: Option<&Set>, focus: &Set, goal: Goal) -> Result<Values> {
        let live = self.chain.forward(focus, &self.chain.reachable)?;
        let Components { singles: absorbing, larger: components, .. } = self.bottoms_of(&live)?;
        let is_alone = absorbing.is_empty() && components.len() == 1;
        let earners = reward.earners(&self.chain)?;
        let nowhere = self.chain.forest().empty_set();

        let mut ones = absorbing.intersection(indicated.unwrap_or(&nowhere))?;
        let mut zeros = absorbing.difference(&earners)?;
        let mut boundary = self.absorbing_rates(reward, &absorbing.difference(&ones)?.difference(&zeros)?, goal)?;
        let mut region = live.difference(&absorbing)?;
        for component in components {
            region = region.difference(&component)?;
            if component.is_disjoint(&earners)? {
                zeros = zeros.union(&component)?;
            } else if component.intersection(&self.chain.tangible)?.is_subset(indicated.unwrap_or(&nowhere))? {
                ones = ones.union(&component)?;
            } else {
                let rate = if goal.is_exact {
                    Values::fraction(&live, self.exact_solver()?.long_run(&component, reward)?)
                } else {
                    let mut rate =
                        self.component_rate(reward, &component, if is_alone { goal } else { goal.inner() })?;
                    rate.upper = rate.upper.min(if indicated.is_some() { 1.0 } else { f64::INFINITY });
                    Values::constant(&live, rate)
                };
                if is_alone {
                    return rate.restrict(focus);
                }
                boundary = boundary.and(rate.restrict(&component)?);
            }
        }
        boundary = boundary.and(Values::exact(&zeros, 0.0)).and(Values::exact(&ones, 1.0));
        self.solve(Problem { region, boundary, reward: None }, Horizon::Forever(0.0), focus, goal)
    }

    pub(super) fn bottoms_of(&mut self, live: &Set) -> Result<Components> {
        let bottoms = match self.bottoms.take() {
            Some((known, bottoms)) if known == *live => bottoms,
            _ => self.chain.bottoms(live)?,
        };
        self.bottoms = Some((live.clone(), bottoms.clone()));
        Ok(bottoms)
    }

    fn absorbing_rates(&self, reward: &Reward, states: &Set, goal: Goal) -> Result<Values> {
        if goal.qualitative {
            return Ok(Values::constant(states, STRICTLY_BETWEEN));
        } else if goal.is_exact {
            return self.exact_solver()?.earnings(states, reward);
        }
        let states = Numbering::even(states)?;
        let mut bounds = Bounds::over(&states, Interval::exact(0.0))?;
        let rounding = reward.add_to(&self.chain, &states, &mut bounds.upper)?;
        bounds.update(|_, sum| Slack::default().apply(Interval::exact(sum.upper), rounding));
        Ok(Values::varying(&states, bounds))
    }

    fn component_rate(&mut self, reward: &Reward, component: &Set, goal: Goal) -> Result<Interval> {
        if goal.qualitative {
            return Ok(STRICTLY_BETWEEN);
        }
        let (tangible, passed) =
            (component.intersection(&self.chain.tangible)?, component.intersection(&self.chain.vanishing)?);
        let (impulses, slack) = self.impulses(Some(reward), &passed, goal)?;
        let part = self.systems.timed(&self.chain, &tangible, &passed, &Values::default())?;
        part.forget();
        let system = &part.system;
        let mut earnings = system.vector()?;
        let rounding = reward.add_to(&self.chain, part.states(), &mut earnings)?
            + impulses.add_product(&self.chain.rates, part.states(), &mut earnings)?;
        if system.states() == 1 {
            return Ok(slack.apply(Interval::exact(system.element(0).of(&earnings)), rounding));
        }

        let chain = &self.chain;
        let eliminate = |max_work| {
            let time = |part: &Part| Values::exact(&tangible, 1.0).ends(part.states(), |one| one.lower);
            if system.all_entries().is_some() {
                return direct::long_run(system, &earnings, &time(&part)?, max_work);
            }
            // Elimination needs entries, so here the vanishing states take part, and take no time.
            let embedded = Part::plain(chain, &chain.embedded()?, component)?;
            let mut earnings = embedded.system.vector()?;
            let rounding = reward.add_to(chain, embedded.states(), &mut earnings)?;
            let mut rate = direct::long_run(&embedded.system, &earnings, &time(&embedded)?, max_work)?;
            if let Some(rate) = &mut rate {
                rate.update(|_, rate| Slack::default().apply(rate, rounding));
            }
            Ok(rate)
        };
        let start = chain.first_tangible(&chain.initial)?.intersection(&tangible)?.first();
        let pivot = &system.element(start.and_then(|state| part.states().all().index_of(&state)).unwrap_or(0));
        let (bounds, is_met) =
            solve(system, Question::LongRun { pivot }, &earnings, goal.scaled(0.8), self.options.method, &eliminate)?;
        self.fell_short |= !is_met;
        Ok(slack.apply(bounds.get(0), rounding))
    }
}
