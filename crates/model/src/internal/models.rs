//! What readers of files do with models, commands and transitions.

use crate::discrete::scale_to_one;
use crate::event::{Command, Delay};
use crate::expr::{Earner, Expr, Outcomes, Rewards, Value};
use crate::model::Model;
use crate::net::Transition;
use crate::scope::Replicas;

/// The names that a [`Model`] knows, and its scopes.
pub trait ModelExt {
    /// Whether the model was built as a [`Net`](crate::Net).
    fn is_net(&self) -> bool;

    /// Whether a name is that of a place of a net, of a coloured place, or of one of its colours, even one that it never holds.
    fn is_place(&self, name: &str) -> bool;

    /// Every name, and every label in its quotes, in no particular order.
    fn names(&self) -> impl Iterator<Item = String>;

    /// The names of the events that have one.
    fn event_names(&self) -> impl Iterator<Item = &str>;

    /// The names of the events that a name stands for, if it is that of a transition or of a binding.
    fn transition_events(&self, name: &str) -> Option<Vec<&str>>;

    /// Puts later variables and events into `scope`.
    fn enter(&mut self, scope: Replicas);
}

impl ModelExt for Model {
    fn is_net(&self) -> bool {
        self.is_net
    }

    fn is_place(&self, name: &str) -> bool {
        self.is_net && self.named(name).is_some_and(|named| named.constant().is_err())
            || self.folding.as_ref().is_some_and(|folding| folding.is_place(name))
    }

    fn names(&self) -> impl Iterator<Item = String> {
        self.names.keys().cloned().chain(self.labels.keys().map(|label| format!("\"{label}\"")))
    }

    fn event_names(&self) -> impl Iterator<Item = &str> {
        self.events.iter().filter_map(|event| event.name.as_deref())
    }

    fn transition_events(&self, name: &str) -> Option<Vec<&str>> {
        let mut names =
            Vec::from_iter(self.events_named(name)?.iter().filter_map(|&event| self.events[event].name.as_deref()));
        names.dedup();
        Some(names)
    }

    fn enter(&mut self, scope: Replicas) {
        self.scope = scope;
    }
}

/// Further kinds of [`Command`].
pub trait CommandExt {
    /// For continuous time, the commands of a choice that is made at `rate`, with this command's branches as its
    /// probabilities. There is one for each branch, in order, and perhaps one more.
    fn at_rate(self, rate: &Expr) -> Vec<Command>;

    /// Makes it an error to fire the outcome that is being described, in a reachable state.
    fn at_fault(self, what: &str) -> Command;
}

impl CommandExt for Command {
    fn at_rate(self, rate: &Expr) -> Vec<Command> {
        let mut outcomes = self.into_outcomes();
        // Where the rate is zero, a probability may well be 0/0.
        let needs_shield = outcomes.iter().any(|outcome| outcome.rate.constant_rate().is_none());
        for outcome in outcomes.iter_mut().filter(|_| needs_shield) {
            outcome.guard = outcome.guard.clone() & !rate.clone().equals(0);
        }
        let fault = scale_to_one(&mut outcomes);
        for outcome in &mut outcomes {
            let is_certain = outcome.rate.clone().equals(1).constant() == Ok(Value::Bool(true));
            outcome.rate = if is_certain { rate.clone() } else { rate.clone() * &outcome.rate };
        }
        outcomes.extend(fault);
        outcomes
    }

    fn at_fault(self, what: &str) -> Command {
        Command { fault: Some(what.into()), ..self }
    }
}

/// A transition whose delay is not exponential, but `what`. A property that needs rates is refused with those words.
pub fn with_other_delay(name: impl Into<String>, what: impl Into<String>) -> Transition {
    let mut transition = Transition::timed(name, 1.0);
    transition.event.delay = Delay::Other(what.into());
    transition
}

impl Outcomes {
    /// Adds to `rewards` a `value` for each firing that goes one of these ways. The model must have no replicas.
    pub fn earn(outcomes: Vec<Self>, value: Expr, rewards: Rewards) -> Rewards {
        rewards.with(Earner::Outcomes(outcomes), true.into(), value)
    }
}
