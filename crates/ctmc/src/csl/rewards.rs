//! The reward operators, but for the long-run one.

use kron::internal::{Graph, Numbering, RateMatrix, Span};
use kron::md::Set;

use super::numerics::Numerics;
use super::problem::{Horizon, Problem};
use crate::chain::reward::Reward;
use crate::chain::values::Values;
use crate::error::Result;
use crate::logic::Window;
use crate::numbers::bounds::Bounds;
use crate::numbers::goal::Goal;
use crate::numbers::interval::{Interval, ROUNDING, WHOLE_NUMBERS};

impl Numerics {
    /// What each state of `focus` earns in a unit of time, steps aside.
    pub fn state_rewards(&self, reward: &Reward, focus: &Set, goal: Goal) -> Result<Values> {
        reward.validate(&self.chain)?;
        let earners = reward.0.states.sources(focus)?;
        let zeros = Values::exact(&focus.difference(&earners)?, 0.0);
        if goal.is_exact {
            return Ok(zeros.and(self.exact_solver()?.state_rewards(&earners, reward)?));
        }
        Span::of(&reward.0.states)?;
        let states = Numbering::even(&earners)?;
        let mut bounds = Bounds::over(&states, Interval::exact(0.0))?;
        reward.0.states.add_row_sums(states.own(), &mut bounds.lower)?;
        let graph = Graph::of_sum(&reward.0.states);
        // A single term that was never rounded stays exact, and so does a sum of whole numbers.
        let is_unrounded = graph.entry_roundings() == 0;
        let is_single = graph.longest_row() <= 1.0;
        let is_whole = graph.has_whole_weights() && reward.0.states.parts().iter().all(|part| part.roundings() == 0);
        let error = reward.0.states.row_sum_roundings() * ROUNDING;
        bounds.update(|_, Interval { lower: sum, .. }| {
            let is_exact = is_whole && sum < WHOLE_NUMBERS || is_unrounded && is_single;
            if is_exact { Interval::exact(sum) } else { Interval::around(sum, error) }
        });
        Ok(zeros.and(Values::varying(&states, bounds)))
    }

    pub fn reward_at(&mut self, reward: &Reward, time: f64, focus: &Set, goal: Goal) -> Result<Values> {
        self.window(Window::between(time, time)?)?;
        let region = self.chain.forward(focus, &self.chain.reachable)?;
        let terminal = self.state_rewards(reward, &region.intersection(&self.chain.tangible)?, goal)?;
        self.solve(
            Problem { region, boundary: Values::default(), reward: None },
            Horizon::Time(time, terminal),
            focus,
            goal,
        )
    }

    pub fn reward_up_to(&mut self, reward: &Reward, time: f64, focus: &Set, goal: Goal) -> Result<Values> {
        self.window(Window::up_to(time)?)?;
        reward.validate(&self.chain)?;
        let region = self.chain.reachable.clone();
        let chain = &self.chain;
        if time == f64::INFINITY && reward.is_signed() {
            return self.bias(reward, focus, goal);
        } else if time == f64::INFINITY {
            // The total is finite exactly if the states that can earn nothing more are sure to be reached.
            let spent = chain.complement(&chain.backward(&reward.earners(chain)?, &region)?)?;
            return self.reward_until(reward, &spent, focus, goal);
        }
        let horizon = Horizon::Time(time, Values::exact(&chain.tangible, 0.0));
        self.solve(Problem { region, boundary: Values::default(), reward: Some(reward) }, horizon, focus, goal)
    }

    /// What a signed reward earns in all beyond its long-run rate. Where that rate is 0, this is its total.
    fn bias(&mut self, reward: &Reward, focus: &Set, goal: Goal) -> Result<Values> {
        let live = self.chain.forward(focus, &self.chain.reachable)?;
        let rates = self.long_run_reward(reward, &live, goal)?;
        let bottoms = self.bottoms_of(&live)?;
        self.exact_solver()?.bias(&live, &bottoms, reward, &rates)?.restrict(focus)
    }

    pub fn reward_until(&mut self, reward: &Reward, target: &Set, focus: &Set, goal: Goal) -> Result<Values> {
        reward.validate(&self.chain)?;
        let Approach { sure, unsure } = self.approach(target, focus)?;
        let boundary = Values::exact(&self.chain.complement(&sure)?, 0.0);
        self.unless_missed(Problem { region: sure, boundary, reward: Some(reward) }, &unsure, focus, goal)
    }

    pub fn reward_at_goal(&mut self, reward: &Reward, target: &Set, focus: &Set, goal: Goal) -> Result<Values> {
        let Approach { sure, unsure } = self.approach(target, focus)?;
        let entered = self.chain.exits(&sure)?.union(focus)?.intersection(target)?;
        let boundary = self.state_rewards(reward, &entered, goal)?;
        self.unless_missed(Problem { region: sure, boundary, reward: None }, &unsure, focus, goal)
    }

    fn approach(&self, target: &Set, focus: &Set) -> Result<Approach> {
        let chain = &self.chain;
        let waiting = chain.forward(focus, &chain.complement(target)?)?;
        let unsure = chain.backward(&waiting.difference(&chain.backward(target, &waiting)?)?, &waiting)?;
        Ok(Approach { sure: waiting.difference(&unsure)?, unsure })
    }

    /// The value of a state that may miss the target is infinite.
    fn unless_missed(&mut self, problem: Problem, unsure: &Set, focus: &Set, goal: Goal) -> Result<Values> {
        let finite = self.solve(problem, Horizon::Forever(0.0), &focus.difference(unsure)?, goal)?;
        Ok(finite.and(Values::exact(&focus.intersection(unsure)?, f64::INFINITY)))
    }
}

/// The states on the way to a target: those that are sure to reach it, and the others.
struct Approach {
    sure: Set,
    unsure: Set,
}
