//! Reachability and rewards on a chain whose states are numbers.

use std::sync::Arc;

use kron::internal::Access;
use kron::md::mdd::Limits;
use kron::md::{self, Forest};

use super::masked::Masked;
use crate::error::{Error, Result};
use crate::linear::{self, Question, direct};
use crate::logic::{Estimate, Window};
use crate::numbers::bounds::Slack;
use crate::numbers::focus::{Element, Focus};
use crate::numbers::goal::Goal;
use crate::numbers::interval::Interval;
use crate::numbers::vector::{Vector, reserve};
use crate::operator::csr::check_entry;
use crate::operator::public::{Given, Operator};
use crate::operator::system::System;
use crate::options::Options;
use crate::transient::{Kept, Request, Transient};

/// Answers questions about a chain that is given as a matrix, with the same methods and the same proven bounds as a
/// [`Checker`](crate::Checker). States are numbers, and rewards and sets of states are slices.
///
/// ```
/// use ctmc::{Csr, Options, Solver};
///
/// // Two machines that fail at rate 1 each, and one crew that repairs at rate 10.
/// let rates = Csr::from_entries(3, [(0, 1, 2.0), (1, 0, 10.0), (1, 2, 1.0), (2, 1, 10.0)])?;
/// let solver = Solver::new(&rates, Options::default())?;
/// let both_down = [false, false, true];
/// assert!(solver.reward_until(0, &[1.0; 3], &both_down)?.bounds.contains(6.5));
/// assert!(solver.reach(0, &both_down, 1.0)?.bounds.upper < 0.14);
/// # Ok::<(), ctmc::Error>(())
/// ```
pub struct Solver<'a> {
    operator: Given<'a>,
    options: Options,
    goal: Goal,
    /// It has no levels, and keeps the accounts of memory and time.
    forest: Forest,
}

impl std::fmt::Debug for Solver<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver").field("states", &self.len()).field("options", &self.options).finish_non_exhaustive()
    }
}

/// The share of the precision that is left to a solver. The rest is for the rounding of its inputs.
const SOLVER_SHARE: f64 = 0.9;

impl<'a> Solver<'a> {
    /// A solver without limits.
    pub fn new(operator: &'a dyn Operator, options: Options) -> Result<Self> {
        Self::with_limits(operator, options, Limits::default())
    }

    /// A solver whose own vectors and time obey `limits`. If the operator lists its entries, they are checked here.
    pub fn with_limits(operator: &'a dyn Operator, options: Options, limits: Limits) -> Result<Self> {
        let solver = Self {
            operator: Given(operator),
            options,
            goal: Goal::of(options)?,
            forest: Forest::with_limits(&[], limits)?,
        };
        let rates = solver.operator.rates();
        if rates.states() == 0 || !rates.is_square() {
            return Err(Error::invalid("a chain's matrix must be square, with at least one row"));
        }
        let mut outcome = Ok(());
        if rates.entries().is_some() {
            rates.for_each_entry(&mut |row, column, rate| {
                if outcome.is_ok() {
                    let is_negative = rate < 0.0;
                    outcome = if is_negative {
                        Err(Error::Negative { what: "a rate" })
                    } else {
                        check_entry(solver.len(), row, column, rate)
                    };
                }
            });
        }
        outcome.map(|()| solver)
    }

    /// The probability that a `target` state is met from `start` within `time`, which may be infinite.
    pub fn reach(&self, start: usize, target: &[bool], time: f64) -> Result<Estimate> {
        Window::up_to(time)?;
        self.check_start(start)?;
        self.check_length(target.len())?;
        let may_reach = self.leading_to(target, &vec![true; self.len()])?;
        let is_live = Vec::from_iter(may_reach.iter().zip(target).map(|(&may, &is)| may && !is));
        if !is_live[start] || time == 0.0 {
            return Ok(self.estimate(Interval::exact(target[start].into())));
        }
        let system = self.system(Some(is_live))?;
        let mut inflow = system.vector()?;
        system.product(
            &self.indicator(target)?,
            [&mut inflow],
            || (),
            |(), _, sums, [inflow]| inflow.copy_from_slice(sums),
        );
        let found = if time.is_finite() {
            self.at(&system, start, Transient { terminal: None, inflow: Some(inflow), cap: 1.0 }, time)?
        } else {
            self.until_left(&system, start, &inflow)?
        };
        Ok(self.estimate(Slack::default().apply(found, system.rounding()).meet(Interval { lower: 0.0, upper: 1.0 })))
    }

    /// The expected reward of the state at `time`.
    pub fn reward_at(&self, start: usize, rewards: &[f64], time: f64) -> Result<Estimate> {
        let rewards = self.rewards(rewards)?;
        let question = Transient { cap: rewards.norm(), terminal: Some(rewards), inflow: None };
        Ok(self.estimate(self.at(&self.system(None)?, start, question, time)?))
    }

    /// What is earned up to a finite `time`, where each state earns its reward in a unit of time.
    pub fn reward_up_to(&self, start: usize, rewards: &[f64], time: f64) -> Result<Estimate> {
        let question = Transient { terminal: None, inflow: Some(self.rewards(rewards)?), cap: f64::INFINITY };
        Ok(self.estimate(self.at(&self.system(None)?, start, question, time)?))
    }

    /// What is earned until a `target` state is met. That is infinite if the target may be missed.
    pub fn reward_until(&self, start: usize, rewards: &[f64], target: &[bool]) -> Result<Estimate> {
        self.check_start(start)?;
        self.check_length(target.len())?;
        let mut rewards = self.rewards(rewards)?;
        let not = |set: &[bool]| Vec::from_iter(set.iter().map(|is| !is));
        let hopeless = not(&self.leading_to(target, &not(target))?);
        let may_miss = self.leading_to(&hopeless, &not(target))?;
        if target[start] || may_miss[start] {
            return Ok(self.estimate(Interval::exact(if target[start] { 0.0 } else { f64::INFINITY })));
        }
        let is_live = Vec::from_iter(may_miss.iter().zip(target).map(|(&misses, &is)| !misses && !is));
        for (reward, &is_live) in rewards.iter_mut().zip(&is_live) {
            *reward = if is_live { *reward } else { 0.0 };
        }
        Ok(self.estimate(self.until_left(&self.system(Some(is_live))?, start, &rewards)?))
    }

    /// What is earned in a unit of time in the long run. The bounds hold for every start state, so they stay wide if the
    /// chain has several bottom components that earn differently.
    pub fn long_run(&self, rewards: &[f64]) -> Result<Estimate> {
        let rewards = self.rewards(rewards)?;
        let system = self.system(None)?;
        let time = self.indicator(&vec![true; self.len()])?;
        let eliminate = |max_work| direct::long_run(&system, &rewards, &time, max_work);
        let question = Question::LongRun { pivot: &Element::at(0) };
        let goal = self.goal.scaled(SOLVER_SHARE);
        let (bounds, _) = linear::solve(&system, question, &rewards, goal, self.options.method, &eliminate)?;
        Ok(self.estimate(bounds.get(0).meet(Interval { lower: 0.0, upper: rewards.norm() })))
    }

    fn len(&self) -> usize {
        self.operator.rates().states() as usize
    }

    fn estimate(&self, bounds: Interval) -> Estimate {
        Estimate::new(bounds, self.goal.shortfall(bounds) <= 1.0)
    }

    fn at(&self, system: &System, start: usize, question: Transient, time: f64) -> Result<Interval> {
        Window::between(time, time)?;
        self.check_start(start)?;
        let request = Request { time, focus: &Focus::one(start), goal: self.goal.scaled(SOLVER_SHARE) };
        let (bounds, _) = Kept::default().solve(system, question, request, self.options.time_method)?;
        Ok(Interval { lower: bounds.lower[0].max(0.0), upper: bounds.upper[0] })
    }

    fn until_left(&self, system: &System, start: usize, gains: &Vector) -> Result<Interval> {
        let focus = Focus::one(start);
        let eliminate = |max_work| direct::absorption(system, gains, &focus, max_work);
        let goal = self.goal.scaled(SOLVER_SHARE);
        let (bounds, _) =
            linear::solve(system, Question::Absorption(&focus), gains, goal, self.options.method, &eliminate)?;
        Ok(Interval { lower: bounds.lower[0].max(0.0), upper: bounds.upper[0] })
    }

    /// A state that is not live is left at once and earns nothing, so its value is 0.
    fn system(&self, is_live: Option<Vec<bool>>) -> Result<System<'a>> {
        let mut leak = Vector::zeros(&self.forest, self.operator.rates().states())?;
        let operator = Arc::new(Masked { inner: self.operator, is_live });
        if let Some(is_live) = &operator.is_live {
            // A rate above all others would shorten the steps of uniformization.
            let fastest =
                System::with_leak(&self.forest, operator.clone(), Vector::of(&self.forest, &leak)?, 0.0)?.exit.norm();
            for (leak, &is_live) in leak.iter_mut().zip(is_live) {
                *leak = if is_live { 0.0 } else { fastest };
            }
        }
        System::with_leak(&self.forest, operator, leak, 0.0)
    }

    /// `goal`, and the states from which a path through `allowed` leads there.
    fn leading_to(&self, goal: &[bool], allowed: &[bool]) -> Result<Vec<bool>> {
        let mut found = goal.to_vec();
        let Some(entries) = self.operator.rates().entries() else {
            let system = self.system(None)?;
            let mut rates = system.vector()?;
            loop {
                self.forest.budget().check()?;
                system.product(
                    &self.indicator(&found)?,
                    [&mut rates],
                    || (),
                    |(), _, sums, [rates]| rates.copy_from_slice(sums),
                );
                let next =
                    Vec::from_iter((0..self.len()).map(|state| found[state] || allowed[state] && rates[state] > 0.0));
                if next == found {
                    return Ok(found);
                }
                found = next;
            }
        };
        let _room = reserve(&self.forest, entries.count().saturating_mul(size_of::<(usize, usize)>() as u64))?;
        let mut backwards = Vec::new();
        self.operator.rates().for_each_entry(&mut |row, column, rate| {
            backwards.extend((allowed[row] && rate > 0.0).then_some((column, row)));
        });
        backwards.sort_unstable();
        let mut pending = Vec::from_iter((0..self.len()).filter(|&state| goal[state]));
        while let Some(state) = pending.pop() {
            let first = backwards.partition_point(|&(to, _)| to < state);
            for &(_, from) in backwards[first..].iter().take_while(|&&(to, _)| to == state) {
                if !std::mem::replace(&mut found[from], true) {
                    pending.push(from);
                }
            }
        }
        Ok(found)
    }

    fn indicator(&self, set: &[bool]) -> Result<Vector> {
        let mut ones = Vector::zeros(&self.forest, set.len() as u64)?;
        for (one, &is_inside) in ones.iter_mut().zip(set) {
            *one = is_inside.into();
        }
        Ok(ones)
    }

    fn rewards(&self, rewards: &[f64]) -> Result<Vector> {
        self.check_length(rewards.len())?;
        if rewards.iter().any(|reward| !reward.is_finite()) {
            return Err(Error::invalid("a reward is not a finite number"));
        } else if rewards.iter().any(|&reward| reward < 0.0) {
            return Err(Error::Negative { what: "a reward" });
        }
        Vector::of(&self.forest, rewards)
    }

    fn check_length(&self, found: usize) -> Result<()> {
        if found == self.len() { Ok(()) } else { Err(md::Error::WrongLength { expected: self.len(), found }.into()) }
    }

    fn check_start(&self, start: usize) -> Result<()> {
        if start < self.len() {
            Ok(())
        } else {
            Err(Error::invalid(format!("there is no state {start} among {}", self.len())))
        }
    }
}
