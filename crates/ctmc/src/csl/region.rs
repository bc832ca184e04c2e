//! Solving a problem. The graph comes first: a state that can meet only zeros, or only ones, has that value exactly. The numerics
//! see the other states alone, and of those only the ones that the focus can reach.

use kron::internal::Span;
use kron::md::Set;

use super::numerics::Numerics;
use super::problem::{Horizon, Problem, STRICTLY_BETWEEN};
use super::steps::CountedWalk;
use crate::chain::part::Part;
use crate::chain::reward::Reward;
use crate::chain::values::Values;
use crate::error::Result;
use crate::exact;
use crate::linear::{Question, direct, solve};
use crate::numbers::bounds::Slack;
use crate::numbers::focus::Focus;
use crate::numbers::goal::Goal;
use crate::numbers::interval::Interval;
use crate::transient::{Request, Transient};

impl Numerics {
    /// The value of each state of `focus`.
    pub(super) fn solve(
        &mut self,
        mut problem: Problem,
        mut horizon: Horizon,
        focus: &Set,
        goal: Goal,
    ) -> Result<Values> {
        if let Horizon::Time(0.0, terminal) = horizon {
            problem.region = problem.region.intersection(&self.chain.vanishing)?;
            problem.boundary = problem.boundary.and(terminal);
            horizon = Horizon::Forever(0.0);
        }
        problem.region = self.chain.forward(focus, &problem.region)?;
        let reached = problem.region.clone();
        let first = if let Horizon::Forever(stuck) = horizon { stuck } else { 0.0 };
        for value in [first, 1.0 - first] {
            self.settle(&mut problem, &horizon, value)?;
        }
        let mut known = problem.boundary.restrict(focus)?;
        let mut focus = focus.intersection(&problem.region)?;
        let walk = CountedWalk::of(&self.chain, &problem, &horizon)?;
        if let Some(walk) = walk.as_ref().filter(|_| goal.qualitative) {
            let decided;
            (decided, focus) = walk.decide(&self.chain, &focus)?;
            known = known.and(decided);
        }
        if goal.qualitative || focus.is_empty() {
            return Ok(known.and(Values::constant(&focus, STRICTLY_BETWEEN)));
        }
        if problem.region != reached {
            problem.region = self.chain.forward(&focus, &problem.region)?;
        }
        if goal.is_exact {
            return Ok(known.and(self.solve_exactly(&problem, &horizon)?.restrict(&focus)?));
        }
        let found = self.solve_numerically(problem, horizon, &focus, goal)?;
        Ok(known.and(if let Some(walk) = walk { walk.sharpen(&self.chain, found)? } else { found }))
    }

    /// Moves the states that can meet nothing but `value` from the region to the boundary.
    fn settle(&self, problem: &mut Problem, horizon: &Horizon, value: f64) -> Result<()> {
        let differing = |values: &Values| values.states_of(self.chain.forest(), |piece| !piece.is_exactly(value));
        let mut inside = self.chain.forest().empty_set();
        if let Horizon::Time(_, terminal) = horizon {
            inside = differing(terminal)?;
        }
        if let Some(reward) = problem.reward {
            inside = inside.union(&reward.earners(&self.chain)?)?;
        }
        let others = differing(&problem.boundary)?.union(&inside.intersection(&problem.region)?)?;
        let open = self.chain.backward(&others, &problem.region)?.intersection(&problem.region)?;
        problem.boundary.pieces.extend(Values::exact(&problem.region.difference(&open)?, value).pieces);
        problem.region = open;
        Ok(())
    }

    fn solve_exactly(&self, problem: &Problem, horizon: &Horizon) -> Result<Values> {
        let Problem { region, boundary, reward } = problem;
        let mut solver = self.exact_solver()?;
        match horizon {
            Horizon::Time(steps, terminal) if self.chain.is_discrete() => {
                solver.steps(region, boundary, *reward, *steps as u64, terminal)
            }
            Horizon::Time(..) if !region.is_disjoint(&self.chain.tangible)? => Err(exact::TIME_BOUND),
            _ => solver.until_left(region, boundary, *reward),
        }
    }

    /// Solves for the tangible states, and then for the vanishing states of the focus from those.
    fn solve_numerically(&mut self, problem: Problem, horizon: Horizon, focus: &Set, goal: Goal) -> Result<Values> {
        let Problem { region, boundary, reward } = &problem;
        let (tangible, passed) =
            (region.intersection(&self.chain.tangible)?, region.intersection(&self.chain.vanishing)?);
        let nowhere = self.chain.forest().empty_set();
        let system = match horizon {
            _ if tangible.is_empty() => None,
            Horizon::Forever(_) => self.systems.eliminated(&self.chain, &tangible, &passed, boundary)?,
            Horizon::Time(..) => Some(self.systems.timed(&self.chain, &tangible, &passed, boundary)?),
        };
        let Some(system) = system else {
            // Without time, a vanishing state is a state like any other, whose weights serve as rates.
            let system = self.systems.embedded(&self.chain, region)?;
            return self.solve_system(&system, &problem, &nowhere, Horizon::Forever(0.0), focus, goal);
        };
        let first_steps = self.chain.forward(focus, &passed)?;
        if first_steps.is_empty() {
            return self.solve_system(&system, &problem, &passed, horizon, focus, goal);
        }
        let wanted = focus.union(&self.chain.exits(&first_steps)?)?.intersection(&tangible)?;
        let found = self.solve_system(&system, &problem, &passed, horizon, &wanted, goal.inner())?;
        let rest = Problem { region: first_steps, boundary: boundary.clone().and(found), reward: *reward };
        self.solve(rest, Horizon::Forever(0.0), focus, goal)
    }

    /// `passed` are the vanishing states of the region that `part` leaves out.
    fn solve_system(
        &mut self,
        part: &Part,
        problem: &Problem,
        passed: &Set,
        horizon: Horizon,
        focus: &Set,
        goal: Goal,
    ) -> Result<Values> {
        let (impulses, impulse_slack) = self.impulses(problem.reward, passed, goal)?;
        let system = &part.system;
        let mut inflow = system.vector()?;
        let mut rounding = part.add_inflow(&problem.boundary, &mut inflow)?;
        if let Some(reward) = problem.reward {
            rounding += reward.add_to(&self.chain, part.states(), &mut inflow)?;
            rounding += impulses.add_product(&self.chain.rates, part.states(), &mut inflow)?;
        }
        let ends = match &horizon {
            Horizon::Time(_, terminal) => problem.boundary.clone().and(terminal.clone()),
            Horizon::Forever(_) => problem.boundary.clone(),
        };
        let slack = ends.slack(goal.relative / 8.0).max(impulse_slack);
        let cap = if problem.reward.is_some() { f64::INFINITY } else { ends.hull().map_or(0.0, |hull| hull.upper) };
        drop(ends);
        let (focus, wanted) = Focus::new(focus, part.states())?;
        let own_goal = goal.scaled(if slack.relative + slack.absolute > 0.0 { 0.7 } else { 0.99 });
        let (mut bounds, is_met) = match horizon {
            Horizon::Forever(_) => {
                part.forget();
                let eliminate = |max_work| direct::absorption(system, &inflow, &focus, max_work);
                solve(system, Question::Absorption(&focus), &inflow, own_goal, self.options.method, &eliminate)?
            }
            Horizon::Time(time, values) => {
                let is_zero = values.pieces.iter().all(|piece| piece.is_exactly(0.0));
                let terminal = (!is_zero).then(|| values.ends(part.states(), |value| value.lower)).transpose()?;
                drop(values);
                let inflow = Some(inflow).filter(|inflow| inflow.norm() > 0.0);
                let request = Request { time, focus: &focus, goal: own_goal };
                part.kept().solve(system, Transient { terminal, inflow, cap }, request, self.options.time_method)?
            }
        };
        self.fell_short |= !is_met;
        // The graph has shown that none of these values is zero, or will have its say on those that may be.
        let possible = Interval { lower: 0.0, upper: cap };
        bounds.update(|_, computed| {
            let value = slack.apply(computed, rounding);
            possible.meet(Interval { upper: value.upper.max(f64::MIN_POSITIVE), ..value })
        });
        Ok(Values::varying(&wanted, bounds))
    }

    /// What each of the vanishing states `passed` earns until it leaves them, and the slack of that.
    pub(super) fn impulses(&mut self, reward: Option<&Reward>, passed: &Set, goal: Goal) -> Result<(Values, Slack)> {
        if passed.is_empty() || reward.is_none_or(|reward| reward.0.immediate.is_zero()) {
            return Ok(Default::default());
        }
        let problem =
            Problem { region: passed.clone(), boundary: Values::exact(&self.chain.complement(passed)?, 0.0), reward };
        // These values are summed over an unknown number of steps, so only a relative error carries over.
        let goal = Goal { relative: goal.relative.max(1e-11), absolute: 0.0, ..goal }.inner();
        let values = self.solve(problem, Horizon::Forever(0.0), passed, goal)?;
        // For the same reason, their products with the rates must not underflow.
        let least = values.min(1.0, |value| if value.upper > 0.0 { value.lower } else { 1.0 });
        Span::new(least, values.max(1.0, |value| value.lower))?.times(Span::of(&self.chain.rates)?)?;
        let slack = values.slack(f64::INFINITY);
        Ok((values, slack))
    }

    /// For each state of `focus`, the average of `values` over the tangible states that it first leads to.
    pub fn average_over_first_tangible(&mut self, values: Values, focus: &Set, goal: Goal) -> Result<Values> {
        let infinite = values.select(self.chain.forest(), |value| value.upper == f64::INFINITY)?;
        let certainly = values.select(self.chain.forest(), |value| value.lower == f64::INFINITY)?;
        let [infinite, certainly] = [infinite, certainly].map(|set| self.chain.backward(&set, &self.chain.vanishing));
        let (infinite, certainly) = (infinite?.intersection(&self.chain.reachable)?, certainly?);
        let finite = self.chain.complement(&infinite)?;
        let problem = Problem {
            region: self.chain.vanishing.intersection(&finite)?,
            boundary: values.restrict(&finite)?,
            reward: None,
        };
        let unknown = Interval { lower: 0.0, upper: f64::INFINITY };
        Ok(self
            .solve(problem, Horizon::Forever(0.0), &focus.intersection(&finite)?, goal)?
            .and(Values::exact(&focus.intersection(&certainly)?, f64::INFINITY))
            .and(Values::constant(&focus.intersection(&infinite)?.difference(&certainly)?, unknown)))
    }
}
