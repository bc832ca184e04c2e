//! A model's rates and rewards as exact fractions, for one state at a time.
//!
//! The diagrams hold rounded numbers, so here the commands are evaluated again, as an explicit model checker would.

use std::sync::{Arc, OnceLock};

use ctmc::BigRational;
use ctmc::internal::{Effort, Exact, ExactRates, ExactReward, Map};
use ctmc::kron::md::{Matrix, Set};
use smallvec::SmallVec;

use crate::event::{Branching, Command};
use crate::explore::StateSpace;
use crate::expr::{Earner, Expr, Op, Outcome, Real, Rewards, Var};
use crate::model::Model;

type Result<T> = ctmc::Result<T>;

const NO_FRACTION: ctmc::Error =
    ctmc::Error::NoFraction { why: "a rate or a reward is irrational, or too long a fraction" };

/// In the unit of [`Effort`].
const WORK_PER_GUARD: u64 = 200;
const WORK_PER_FIRING: u64 = 1000;
const WORK_PER_VARIABLE: u64 = 20;
const WORK_PER_BYTE_OF_A_RATE: u64 = 200;

/// What can happen in the states of one chain.
pub(super) struct Firings {
    space: StateSpace,
    tangible: Set,
    /// For each event, the rows in which it is not pre-empted, unless that is all.
    masks: Vec<Option<Matrix>>,
    index: OnceLock<Index>,
}

/// One way for an event to happen.
#[derive(Clone)]
struct Occurrence {
    event: usize,
    /// The position of one command in each part.
    commands: SmallVec<[usize; 4]>,
    rate: Real,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Address {
    event: usize,
    part: usize,
    position: usize,
}

/// The commands by a value that their guards demand, so that a model with a command for each state is not searched whole.
#[derive(Default)]
struct Index {
    by_value: Map<(Var, i64), Vec<Address>>,
    others: Vec<Address>,
}

impl Index {
    fn new(model: &Model) -> Self {
        let mut index = Self::default();
        for (event, parts) in model.events.iter().map(|event| &event.parts).enumerate() {
            for (part, commands) in parts.iter().enumerate() {
                for (position, command) in commands.iter().enumerate() {
                    let demands =
                        command.guard.bounds().0.into_iter().filter(|(_, range)| range.start() == range.end());
                    let list = match demands.max_by_key(|(variable, _)| model.variables[variable.index()].span()) {
                        Some((variable, range)) => index.by_value.entry((variable, *range.start())).or_default(),
                        None => &mut index.others,
                    };
                    list.push(Address { event, part, position });
                }
            }
        }
        index
    }

    /// In order, the commands whose guards may hold.
    fn candidates(&self, model: &Model, stored: &[i64]) -> Vec<Address> {
        let demanded = model.vars().filter_map(|variable| self.by_value.get(&(variable, stored[variable.index()])));
        let mut candidates = Vec::from_iter(demanded.flatten().chain(&self.others).copied());
        candidates.sort_unstable();
        candidates
    }
}

impl Firings {
    pub fn new(space: &StateSpace, tangible: &Set, masks: &[Option<Matrix>]) -> Arc<Self> {
        Arc::new(Self {
            space: space.clone(),
            tangible: tangible.clone(),
            masks: masks.to_vec(),
            index: OnceLock::new(),
        })
    }

    pub fn rates(self: &Arc<Self>) -> ExactRates {
        let this = self.clone();
        Exact::new(move |state, effort| {
            let stored = this.space.stored(state);
            let step = |firing: &Occurrence| Ok((this.target(firing, &stored)?, fraction(&firing.rate)?));
            this.of(state, &stored, effort)?.iter().map(step).collect()
        })
    }

    pub fn reward(self: &Arc<Self>, rewards: &Arc<Rewards>, is_signed: bool) -> ExactReward {
        let this = self.clone();
        let items = rewards.clone();
        let states = Exact::new(move |state, effort| {
            sum_of_items(&items, |earner| usize::from(*earner == Earner::State), &this.space.stored(state), effort)
        });
        let this = self.clone();
        let items = rewards.clone();
        let steps = Exact::new(move |state, effort| {
            let stored = this.space.stored(state);
            let mut sum = BigRational::default();
            for firing in this.of(state, &stored, effort)? {
                sum += fraction(&firing.rate)? * earned_by(&items, &firing, this.space.flat(), &stored, effort)?;
            }
            Ok(sum)
        });
        let has_steps = rewards.items.iter().any(|item| item.earner != Earner::State);
        ExactReward { states, steps: has_steps.then_some(steps), is_signed }
    }

    fn of(&self, state: &[u32], stored: &[i64], effort: &mut Effort) -> Result<Vec<Occurrence>> {
        let model = self.space.flat();
        let command = |at: &Address| &model.events[at.event].parts[at.part][at.position];
        let mut enabled = self.index.get_or_init(|| Index::new(model)).candidates(model, stored);
        effort.spend(enabled.len() as u64 * WORK_PER_GUARD + stored.len() as u64 * WORK_PER_VARIABLE)?;
        enabled.retain(|at| command(at).guard.evaluate(stored) == Outcome::TRUE);

        let is_vanishing = !self.tangible.contains(state);
        let mut firings = Vec::new();
        let mut moves = Real::ZERO;
        for of_event in enabled.chunk_by(|a, b| a.event == b.event) {
            let event = of_event[0].event;
            let parts = Vec::from_iter(of_event.chunk_by(|a, b| a.part == b.part));
            let is_enabled = parts.len() == model.events[event].parts.len();
            if !is_enabled || model.events[event].is_immediate != is_vanishing || self.is_pre_empted(event, state)? {
                continue;
            }
            let choices =
                |part: &[Address]| part.iter().filter(|at| matches!(command(at).branching, Branching::First)).count();
            moves = moves.plus(&parts.iter().fold(Real::ONE, |all, part| all.times(&(choices(part) as i64).into())));
            let outcomes = |part: &&[Address]| live_outcomes(part.iter().map(|at| (at.position, command(at))), stored);
            firings.extend(combinations(event, &Vec::from_iter(parts.iter().map(outcomes)), stored.len(), effort)?);
        }
        if model.is_discrete {
            firings.iter_mut().for_each(|firing| firing.rate = firing.rate.divided_by(&moves));
        }
        Ok(firings)
    }

    fn is_pre_empted(&self, event: usize, state: &[u32]) -> Result<bool> {
        let Some(mask) = &self.masks[event] else { return Ok(false) };
        Ok(mask.row(state)?.is_empty())
    }

    fn target(&self, firing: &Occurrence, stored: &[i64]) -> Result<Vec<u32>> {
        let mut next = stored.to_vec();
        for (part, &position) in self.space.flat().events[firing.event].parts.iter().zip(&firing.commands) {
            for (variable, value) in &part[position].updates {
                next[variable.index()] = value.evaluate(stored).stored().map_err(|_| NO_FRACTION)?;
            }
        }
        self.space.representative(&next).ok_or(NO_FRACTION)
    }
}

/// A number that one state decides, as a reward.
pub(super) fn function(space: &StateSpace, number: &Expr) -> ExactReward {
    let space = space.clone();
    let number = number.clone();
    let states = Exact::new(move |state, effort| {
        effort.spend(WORK_PER_FIRING)?;
        fraction(&real(&number.evaluate(&space.stored(state)))?)
    });
    ExactReward { states, steps: None, is_signed: true }
}

/// The positions and rates of those commands whose rate is not zero.
fn live_outcomes<'a>(commands: impl Iterator<Item = (usize, &'a Command)>, stored: &[i64]) -> Vec<(usize, Outcome)> {
    let mut outcomes = Vec::new();
    for (position, command) in commands {
        let rate = command.rate.evaluate(stored);
        if rate != Outcome::REAL_ZERO {
            let factor = command.factor.as_ref().map(|factor| factor.evaluate(stored));
            outcomes.push((position, factor.iter().fold(rate, |rate, factor| Op::Multiply.combine(&rate, factor))));
        }
    }
    outcomes
}

/// Each way to pick one outcome from every part.
fn combinations(
    event: usize,
    parts: &[Vec<(usize, Outcome)>],
    variables: usize,
    effort: &mut Effort,
) -> Result<Vec<Occurrence>> {
    if parts.iter().any(Vec::is_empty) {
        return Ok(Vec::new());
    }
    let mut firings = vec![Occurrence { event, commands: SmallVec::new(), rate: Real::ONE }];
    for outcomes in parts {
        for earlier in std::mem::take(&mut firings) {
            for (position, rate) in outcomes {
                let mut firing = Occurrence { rate: earlier.rate.times(&real(rate)?), ..earlier.clone() };
                firing.commands.push(*position);
                let of_rate = firing.rate.heap_bytes() as u64 * WORK_PER_BYTE_OF_A_RATE;
                effort.spend(WORK_PER_FIRING + of_rate + variables as u64 * WORK_PER_VARIABLE)?;
                firings.push(firing);
            }
        }
    }
    Ok(firings)
}

fn earned_by(
    rewards: &Rewards,
    firing: &Occurrence,
    model: &Model,
    stored: &[i64],
    effort: &mut Effort,
) -> Result<BigRational> {
    let times = |earner: &Earner| match earner {
        Earner::State => 0,
        Earner::Events(name) => usize::from(*name == model.events[firing.event].name),
        Earner::Outcomes(outcomes) => {
            outcomes.iter().filter(|own| own.includes(firing.event, &firing.commands)).count()
        }
    };
    sum_of_items(rewards, times, stored, effort)
}

/// The items whose guards hold, each as many `times` as its earner says.
fn sum_of_items(
    rewards: &Rewards,
    times: impl Fn(&Earner) -> usize,
    stored: &[i64],
    effort: &mut Effort,
) -> Result<BigRational> {
    effort.spend(rewards.items.len() as u64 * WORK_PER_GUARD)?;
    let mut sum = Real::ZERO;
    for item in &rewards.items {
        let times = times(&item.earner);
        if times > 0 && item.guard.evaluate(stored) == Outcome::TRUE {
            sum = sum.plus(&real(&item.value.evaluate(stored))?.times(&(times as i64).into()));
        }
    }
    fraction(&sum)
}

/// Exploration has reported the faults of reachable states.
fn real(outcome: &Outcome) -> Result<Real> {
    outcome.real().map_err(|_| NO_FRACTION)
}

fn fraction(number: &Real) -> Result<BigRational> {
    number.to_fraction().ok_or(NO_FRACTION)
}
