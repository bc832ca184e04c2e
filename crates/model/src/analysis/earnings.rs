//! Reward structures as matrix diagrams.

use std::collections::BTreeMap;
use std::sync::Arc;

use ctmc::Reward;
use ctmc::internal::{Map, RewardExt, Span, Summands};
use ctmc::kron::md::{Matrix, Set};

use super::balance::{Earnings, Signed};
use super::built::Built;
use super::matrices::Steps;
use crate::error::Result;
use crate::event::Command;
use crate::explore::Workshop;
use crate::expr::{DUST, Earner, Expr, Op, Outcome, Rewards, Type};

/// The terms of the three matrices of a [`Reward`].
#[derive(Default)]
struct Terms {
    states: Vec<Matrix>,
    timed: Vec<Matrix>,
    immediate: Vec<Matrix>,
}

impl Terms {
    /// `each` is what a state earns, or else each of its `steps`.
    fn add(&mut self, each: Matrix, steps: Option<&Steps>) -> Result<()> {
        match steps {
            _ if each.is_zero() => {}
            None => self.states.push(each),
            Some(Steps { timed, immediate }) => {
                self.timed.extend_from_slice(timed.map(|part| each.multiply(part))?.parts());
                self.immediate.extend_from_slice(immediate.map(|part| each.multiply(part))?.parts());
            }
        }
        Ok(())
    }

    fn sum_unless_empty(self, workshop: &Workshop) -> Result<Option<Reward>> {
        if self.states.is_empty() && self.timed.is_empty() { Ok(None) } else { self.sum(workshop).map(Some) }
    }

    fn sum(self, workshop: &Workshop) -> Result<Reward> {
        let sum = |terms| Summands::of(&workshop.forest, terms);
        Ok(Reward::of_sums(sum(self.states)?, sum(self.timed)?, sum(self.immediate)?))
    }
}

impl Built {
    pub(super) fn earnings(&mut self, rewards: &Arc<Rewards>) -> Result<Earnings> {
        let address = Arc::as_ptr(rewards) as usize;
        if let Some((_, known)) = self.rewards.get(&address) {
            return Ok(known.clone());
        }
        let earnings = self.compile(rewards)?;
        self.rewards.insert(address, (rewards.clone(), earnings.clone()));
        Ok(earnings)
    }

    fn compile(&self, rewards: &Arc<Rewards>) -> Result<Earnings> {
        let model = self.space.flat();
        let mut items = BTreeMap::<&Earner, Vec<Command>>::new();
        for item in &rewards.items {
            let mut command = Command { origin: item.origin, ..Command::new(&item.guard, &item.value) };
            model.check(&mut command, "a reward")?;
            items.entry(&item.earner).or_default().push(command);
        }
        let mut named = Map::<&Option<String>, Vec<usize>>::default();
        for (number, event) in model.events.iter().enumerate() {
            named.entry(&event.name).or_default().push(number);
        }
        let depth = rewards.expressions().map(|expr| expr.0.depth).max().unwrap_or(0);
        let tangible = self.checker.chain().states();
        self.space.with_workshop(depth, |workshop| {
            let mut gains = Terms::default();
            let mut losses = Terms::default();
            let mut grains = Terms::default();
            for (earner, items) in &items {
                let steps = match earner {
                    Earner::State => None,
                    Earner::Events(name) => {
                        let events = named.get(name).map_or(&[][..], Vec::as_slice);
                        Some(workshop.steps(events, &self.masks, &self.states)?.shared(self.shares.as_ref())?)
                    }
                    Earner::Outcomes(outcomes) => {
                        let events = Vec::from_iter(outcomes.iter().map(|own| own.parts(&model.events)));
                        let timed = workshop.sum_of(&events, &self.states)?;
                        let immediate = Matrix::zero(&workshop.forest).into();
                        Some(Steps { timed, immediate }.shared(self.shares.as_ref())?)
                    }
                };
                let earning = || match &steps {
                    None => Ok(tangible.clone()),
                    Some(Steps { timed, immediate }) => {
                        Ok(timed.sources(tangible)?.union(&immediate.sources(&self.states)?)?)
                    }
                };
                let Signed { positive, negative, dust } = workshop.total(items, &self.states, earning)?;
                gains.add(positive, steps.as_ref())?;
                losses.add(negative, steps.as_ref())?;
                grains.add(dust, steps.as_ref())?;
            }
            let loss = losses.sum_unless_empty(workshop)?;
            let dust = grains.sum_unless_empty(workshop)?;
            let exact = self.firings.reward(rewards, loss.is_some() || dust.is_some());
            Ok(Earnings::new(gains.sum(workshop)?, loss, dust, exact))
        })
    }
}

impl Workshop {
    /// The sum of some items, which needs a value only in the states among `states` that `earning` gives.
    fn total(&mut self, items: &[Command], states: &Set, earning: impl FnOnce() -> Result<Set>) -> Result<Signed> {
        if !self.has_fault(items, states)? {
            let positive = self.diagonal(items, states)?;
            if Span::of(&positive.clone().into()).is_ok_and(|span| span.least() >= DUST) {
                return Ok(Signed { positive, negative: Matrix::zero(&self.forest), dust: Matrix::zero(&self.forest) });
            }
        }
        let earning = earning()?;
        let sizes = Vec::from_iter(items.iter().map(|item| Command { rate: size(&item.rate), ..item.clone() }));
        self.reject_faults(vec![&sizes], "reward", &earning)?;
        let terms = items.iter().map(|item| item.guard.clone().then_else(&item.rate, 0.0));
        self.signed(Expr::sum(terms), &earning, "reward")
    }

    /// A local number in the rows of `states`. `what` names it in an error.
    pub(super) fn signed(&mut self, number: Expr, states: &Set, what: &str) -> Result<Signed> {
        let number = number.expect(Type::Real);
        let mut part = |part: Expr| -> Result<Matrix> {
            let item = [Command::new(true, part)];
            self.reject_faults(vec![&item], what, states)?;
            self.diagonal(&item, states)
        };
        Ok(Signed {
            positive: part(positive_part(number.clone()))?,
            negative: part(positive_part(-number.clone()))?,
            dust: part(Expr::apply(Op::Dust, vec![number]))?,
        })
    }

    fn diagonal(&mut self, items: &[Command], states: &Set) -> Result<Matrix> {
        Ok(self.matrices(&[vec![items]], states)?.swap_remove(0))
    }
}

fn positive_part(number: Expr) -> Expr {
    Expr::apply(Op::PositivePart, vec![number])
}

/// A stand-in for a reward that is at fault only where the reward is, whatever its sign.
fn size(reward: &Expr) -> Expr {
    match reward.outcome() {
        Some(Outcome::Real(known)) if known.is_finite() => Expr::from(1.0),
        _ => positive_part(reward.clone()) + positive_part(-reward.clone()) + 1.0,
    }
}
