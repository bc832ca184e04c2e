//! A model while it is read, and what the names of its actions, variables and locations stand for.

use model::internal::Map;
use model::{Expr, Model, Var};

use super::expression::Resolver;
use super::names::{Instance, Names, Target};
use crate::error::{Read, unknown};
use crate::json::Json;
use crate::meter::Meter;

/// An automaton at its place in the system.
pub(super) struct Automaton<'a> {
    /// With a number, if it stands in the system more than once.
    pub name: String,
    pub json: &'a Json,
    pub element: &'a Json,
    pub locations: Map<&'a str, i64>,
    /// The number of its location, if it has several.
    pub location: Option<Var>,
    /// Its local variables.
    pub own: Vec<Var>,
}

pub(super) struct Reader<'a> {
    pub meter: &'a Meter,
    pub top: &'a Json,
    pub model: Model,
    pub names: Names,
    pub resolver: Resolver<'a>,
    pub automata: Vec<Automaton<'a>>,
    pub actions: Map<&'a str, ()>,
}

impl<'a> Reader<'a> {
    pub fn action(&self, json: &'a Json) -> Read<&'a str> {
        match json.text()? {
            name if self.actions.contains_key(name) => Ok(name),
            name => json.mistake(unknown("action", name, self.actions.keys().copied())),
        }
    }

    /// `None` for the silent action, which Storm writes as an empty name.
    pub fn action_unless_silent(&self, json: Option<&'a Json>) -> Read<Option<&'a str>> {
        json.filter(|json| !json.text().is_ok_and(str::is_empty)).map(|json| self.action(json)).transpose()
    }

    pub fn target(&self, instance: Instance, json: &Json) -> Read<Target> {
        let name = json.text()?;
        let unknown = || json.mistake(unknown("variable", name, self.names.all(Some(instance))));
        match self.names.variable(Some(instance), name) {
            None if self.names.constants.contains_key(name) => json.mistake(format!("{name} is a constant")),
            target => target.map_or_else(unknown, Ok),
        }
    }
}

impl Automaton<'_> {
    pub fn location_named(&self, json: &Json) -> Read<i64> {
        let name = json.text()?;
        let unknown = || json.mistake(unknown("location", name, self.locations.keys().copied()));
        self.locations.get(name).copied().map_or_else(unknown, Ok)
    }

    pub fn is_at(&self, location: i64) -> Expr {
        self.location.map_or(true.into(), |variable| variable.equals(location))
    }
}
