//! A model's rates and rewards as matrix diagrams.

use std::sync::Arc;

use ctmc::internal::Map;
use ctmc::kron::md::{Matrix, Relation};
use ctmc::{Chain, Checker, Options, Reward};

use super::Built;
use crate::error::{Error, Result};
use crate::explore::StateSpace;
use crate::model::Model;
use crate::rewards::{Earner, Rewards};

impl Model {
    pub(super) fn require_rates(&self) -> Result<()> {
        let events: Vec<_> = (0..self.events.len())
            .filter(|&event| self.events[event].lacks_rate)
            .map(|event| self.event_name(event))
            .collect();
        if events.is_empty() { Ok(()) } else { Err(Error::MissingRates { events }) }
    }
}

impl Built {
    /// For properties that need no rates. Where all events rank alike, they are then not added up.
    pub(super) fn of_graph(space: &StateSpace, options: Options) -> Result<Self> {
        if space.flat().has_ranks() || space.is_sorted() {
            return Self::new(space, options);
        }
        let (states, masks) = (space.states().clone(), vec![None; space.flat().events.len()]);
        let events = space.with_workshop(0, |workshop| workshop.relations(ctmc::internal::RowsWanted::Of(&states)))?;
        let checker = Checker::new(&Chain::of_graph(events, space.initial_states(), &states), options);
        Ok(Self { space: space.clone(), checker, states, masks, sets: Map::default(), rewards: Map::default() })
    }
    pub(super) fn new(space: &StateSpace, options: Options) -> Result<Self> {
        let (model, initial, states) = (space.flat(), space.initial_states(), space.all_states()?);
        space.with_workshop(0, |workshop| {
            let everywhere = Relation::identity(space.forest());
            let mask =
                |permitted: &Relation| (*permitted != everywhere).then(|| Matrix::indicator(permitted)).transpose();
            let masks = workshop.permissions()?.iter().map(mask).collect::<Result<Vec<_>, _>>()?;
            let matrices =
                workshop.matrices(&Vec::from_iter(model.events.iter().map(|event| event.borrowed_parts())), &states)?;
            let [rates, weights] = sum_by_kind(space, &masks, matrices.into_iter().enumerate())?;
            let (rates, weights) = (space.lumped(rates, &states)?, space.lumped(weights, &states)?);
            let checker = Checker::new(&Chain::explored(&rates, &weights, initial, &states)?, options);
            Ok(Self { space: space.clone(), checker, states, masks, sets: Map::default(), rewards: Map::default() })
        })
    }

    pub(super) fn reward(&mut self, rewards: &Arc<Rewards>) -> Result<Reward> {
        if let Some((_, known)) = self.rewards.get(&(Arc::as_ptr(rewards) as usize)) {
            return Ok(known.clone());
        }
        let reward = self.compile_reward(rewards, self.checker.chain().states())?;
        self.rewards.insert(Arc::as_ptr(rewards) as usize, (rewards.clone(), reward.clone()));
        Ok(reward)
    }

    /// A step's reward is one more part of its event, whose rate is the reward. The rewards of states must have
    /// a value in `earning` states.
    pub(super) fn compile_reward(&self, rewards: &Rewards, earning: &ctmc::kron::md::Set) -> Result<Reward> {
        let (model, mut items) = (self.space.flat(), rewards.items.clone());
        items.iter_mut().try_for_each(|item| model.check(&mut item.1, "a reward"))?;
        let depth = items.iter().flat_map(|item| item.1.expressions()).map(|expr| expr.0.depth).max().unwrap_or(0);
        self.space.with_workshop(depth, |workshop| {
            let (mut of_states, mut of_events, mut events) = (Vec::new(), Vec::new(), Vec::new());
            for (earner, item) in &items {
                let item = std::slice::from_ref(item);
                let Earner::Events(name) = earner else {
                    workshop.reject_faults(vec![item], "reward", earning)?;
                    of_states.push(vec![item]);
                    continue;
                };
                for (number, event) in model.events.iter().enumerate().filter(|(_, event)| event.name == *name) {
                    let parts = [vec![item], event.borrowed_parts()].concat();
                    let rows = if event.is_immediate { &self.states } else { self.checker.chain().states() };
                    let rows =
                        self.masks[number].as_ref().map_or(Ok(rows.clone()), |mask| mask.support()?.sources(rows))?;
                    workshop.reject_faults(parts.clone(), "reward", &rows)?;
                    of_events.push(parts);
                    events.push(number);
                }
            }
            let of_states = Matrix::sum(self.space.forest(), &workshop.matrices(&of_states, &self.states)?)?;
            let [timed, immediate] = sum_by_kind(
                &self.space,
                &self.masks,
                events.into_iter().zip(workshop.matrices(&of_events, &self.states)?),
            )?;
            Ok(Reward::of_states(&of_states).with_timed_steps(&timed).with_immediate_steps(&immediate))
        })
    }
}

/// The sums of the matrices of timed and of immediate events, each kept to the rows of its event's mask.
fn sum_by_kind(
    space: &StateSpace,
    masks: &[Option<Matrix>],
    matrices: impl Iterator<Item = (usize, Matrix)>,
) -> Result<[Matrix; 2]> {
    let mut terms = [Vec::new(), Vec::new()];
    for (event, matrix) in matrices {
        let masked = masks[event].as_ref().map_or(Ok(matrix.clone()), |mask| mask.multiply(&matrix))?;
        terms[usize::from(space.flat().events[event].is_immediate)].push(masked);
    }
    Ok([Matrix::sum(space.forest(), &terms[0])?, Matrix::sum(space.forest(), &terms[1])?])
}
