//! Reward structures, as they are described.

use super::earner::Earner;
use super::tree::{Expr, RewardItem, Rewards};
use crate::error::Origin;

impl Rewards {
    /// A structure in which nothing earns anything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `value` for each unit of time in a state in which `guard` holds.
    pub fn state(self, guard: impl Into<Expr>, value: impl Into<Expr>) -> Self {
        self.with(Earner::State, guard.into(), value.into())
    }

    /// Adds `value` for each firing, from a state in which `guard` holds, of an event with this name or with none.
    pub fn event(self, name: Option<&str>, guard: impl Into<Expr>, value: impl Into<Expr>) -> Self {
        self.with(Earner::Events(name.map(String::from)), guard.into(), value.into())
    }

    pub(crate) fn with(mut self, earner: Earner, guard: Expr, value: Expr) -> Self {
        self.items.push(RewardItem { earner, guard, value, origin: None });
        self
    }

    /// Whether an item depends on how the model numbers its events and commands.
    pub(crate) fn names_outcomes(&self) -> bool {
        self.items.iter().any(|item| matches!(item.earner, Earner::Outcomes(_)))
    }

    /// Tags the item that was added last, for errors.
    pub fn origin(mut self, origin: Origin) -> Self {
        if let Some(item) = self.items.last_mut() {
            item.origin = Some(origin);
        }
        self
    }

    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.items.iter().flat_map(|item| [&item.guard, &item.value])
    }
}
