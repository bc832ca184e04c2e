//! Finding the reachable states.
//!
//! Where all events rank alike, saturation asks the compiler for rows as it needs them (`plain`). Priorities and
//! immediate events need stored diagrams (`ranked`, `cascade`). Either runs under several variable orders at
//! once (`race`), and `growth` deals with state spaces that have no end. `details` counts what else there is.

mod cascade;
mod details;
mod growth;
mod initial;
mod plain;
mod prepare;
mod race;
mod ranked;

use std::sync::Arc;

use ctmc::internal::{Budget, with_stack};
use ctmc::kron::md::mdd::Limits;
use ctmc::kron::md::{BigUint, Exploration, Forest, Set};
pub use details::Details;
use parking_lot::Mutex;
pub(crate) use plain::Workshop;

use crate::error::Result;
use crate::expr::Value;
use crate::model::Model;
use crate::order::{Levels, Order, candidates};

/// When vanishing states are left out. All ways give the same tangible states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Elimination {
    /// During generation, for each timed event with just the immediate events that it can set off. That keeps
    /// events local, which saturation needs.
    #[default]
    Auto,
    /// During generation, by the closure of all immediate events.
    During,
    /// After the vanishing states have been generated too.
    After,
}

/// How a model is explored. Only the limits can change an answer.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Bounds on the exploration, and on all that is computed from it.
    pub limits: Limits,
    /// The order in which states are found.
    pub exploration: Exploration,
    /// How variables are put on levels.
    pub order: Order,
    /// When vanishing states are left out.
    pub elimination: Elimination,
}

/// The reachable states of a model. It is cheap to clone.
#[derive(Clone)]
pub struct StateSpace(Arc<Explored>);

struct Explored {
    model: Arc<Model>,
    initial: Set,
    tangible: Set,
    workshop: Mutex<Workshop>,
}

/// What exploration finds.
struct Found {
    initial: Set,
    tangible: Set,
}

impl Model {
    /// Finds the reachable states. It is an error if an event is at fault in one of them.
    pub fn explore(&self, settings: &Settings) -> Result<StateSpace> {
        let budget = Budget::new(settings.limits.clone());
        with_stack(self.stack_depth(), || {
            let model = Arc::new(self.clone().prepared());
            ranked::check_priorities(&model)?;
            growth::check_for_pumping(&model)?;
            let may_group = !model.has_ranks() && model.initial.is_none();
            let layouts = candidates(&model, settings.order, may_group, &budget)?;
            race::run(layouts, &budget, |levels, budget| {
                growth::watch(levels, |levels, is_wary| explore_on(&model, levels, is_wary, settings, &budget))
            })
        })?
    }

    /// Whether some events pre-empt others.
    pub(crate) fn has_ranks(&self) -> bool {
        !self.priorities.is_empty()
            || self.events.iter().any(|event| event.is_immediate || event.priority != self.events[0].priority)
    }

    /// How deep a recursion over the levels, and then into an expression, can go.
    pub(crate) fn stack_depth(&self) -> usize {
        self.variables.len() + self.depth
    }
}

fn explore_on(
    model: &Arc<Model>,
    levels: Levels,
    is_wary: bool,
    settings: &Settings,
    budget: &Budget,
) -> Result<StateSpace, growth::Failure> {
    let mut workshop = Workshop::new(model, levels, budget)?;
    if is_wary {
        workshop.compiler.suspicious_value = growth::suspicious_value(model);
    }
    let found = with_stack(model.stack_depth(), || match model.has_ranks() {
        true => workshop.explore_ranked(settings),
        false => workshop.explore_plain(settings.exploration),
    });
    let Found { initial, tangible } = found
        .map_err(Into::into)
        .and_then(|found| found)
        .map_err(|error| growth::Failure::new(error, &workshop.compiler))?;
    workshop.compiler.suspicious_value = i64::MAX;
    Ok(StateSpace(Arc::new(Explored { model: model.clone(), initial, tangible, workshop: Mutex::new(workshop) })))
}

impl StateSpace {
    /// The model that was explored.
    pub fn model(&self) -> &Model {
        &self.0.model
    }

    /// The forest that holds the states.
    pub fn forest(&self) -> &Forest {
        self.0.tangible.forest()
    }

    /// The reachable tangible states. [`Self::decode`] tells what their tuples mean.
    pub fn states(&self) -> &Set {
        &self.0.tangible
    }

    /// The initial states, which may be vanishing.
    pub fn initial_states(&self) -> &Set {
        &self.0.initial
    }

    /// The exact number of reachable tangible states.
    pub fn count(&self) -> BigUint {
        self.states().count()
    }

    /// The values of the variables, in the order of their declaration, in a state of the forest.
    pub fn decode(&self, state: &[u32]) -> Option<Vec<Value>> {
        let encoding = &self.0.workshop.lock().compiler.encoding;
        let is_known = |(level, &value)| encoding.found(level).is_none_or(|found| value < found);
        let stored = (state.len() == encoding.levels().len() && encoding.levels().zip(state).all(is_known))
            .then(|| encoding.decode_state(state))?;
        Some(
            self.model().vars().zip(stored).map(|(variable, stored)| Value::from_stored(variable.ty, stored)).collect(),
        )
    }

    /// Runs `work`, which may also enter expressions that are `depth` deep.
    pub(crate) fn with_workshop<T: Send>(
        &self,
        depth: usize,
        work: impl FnOnce(&mut Workshop) -> Result<T> + Send,
    ) -> Result<T> {
        with_stack(self.model().stack_depth() + depth, || work(&mut self.0.workshop.lock()))?
    }
}

impl std::fmt::Debug for StateSpace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("StateSpace").field("states", &self.count()).finish_non_exhaustive()
    }
}
