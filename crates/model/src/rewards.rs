//! Reward structures, as they are described.

use crate::error::Origin;
use crate::event::Command;
use crate::expr::Expr;

/// What a model earns in its states and by its events. Items add up, and may be negative.
#[derive(Clone, Debug, Default)]
pub struct Rewards {
    /// Each item is a guard, with its value as the rate.
    pub(crate) items: Vec<(Earner, Command)>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Earner {
    State,
    /// The events of this name, or those without a name.
    Events(Option<String>),
}

impl Rewards {
    /// A structure in which nothing earns anything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `value` for each unit of time in a state in which `guard` holds.
    pub fn state(mut self, guard: impl Into<Expr>, value: impl Into<Expr>) -> Self {
        self.items.push((Earner::State, Command::new(guard, value)));
        self
    }

    /// Adds `value` for each firing, from a state in which `guard` holds, of an event with this name or with none.
    pub fn event(mut self, name: Option<&str>, guard: impl Into<Expr>, value: impl Into<Expr>) -> Self {
        self.items.push((Earner::Events(name.map(String::from)), Command::new(guard, value)));
        self
    }

    /// Tags the item that was added last, for errors.
    pub fn origin(mut self, origin: Origin) -> Self {
        if let Some((_, item)) = self.items.last_mut() {
            item.origin = Some(origin);
        }
        self
    }

    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.items.iter().flat_map(|(_, item)| item.expressions())
    }
}
