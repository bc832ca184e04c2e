//! What a reader finds in a model's text, and so what properties can speak of.

use model::internal::{Map, ModelExt};
use model::{Expr, Model, Type};

use crate::composition::Composition;
use crate::error::{At, Read, mistake, unknown};
use crate::meter::Meter;
use crate::note::Difference;

#[derive(Clone, Debug)]
pub(crate) struct Contents {
    pub model: Model,
    /// The constants that the user sets.
    pub constants: Vec<OpenConstant>,
    /// For each name or id of a net's transition, the name of its event.
    pub transitions: Map<String, String>,
    pub composition: Composition,
    /// In a GreatSPN project, the name of the net's page.
    pub net_name: Option<String>,
    /// Where the tool that the text was written for reads it otherwise.
    pub differences: Vec<Difference>,
}

impl Contents {
    pub fn of(model: Model) -> Self {
        Self {
            model,
            constants: Vec::new(),
            transitions: Map::default(),
            composition: Composition::default(),
            net_name: None,
            differences: Vec::new(),
        }
    }

    pub fn open_constant(&self, name: &str) -> Option<&OpenConstant> {
        self.constants.iter().find(|constant| constant.name == name)
    }

    /// The model's name for a transition of a net, or for one of its bindings.
    pub fn transition<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        let is_own = || self.model.is_net() && self.model.transition_events(name).is_some();
        self.transitions.get(name).map(String::as_str).or_else(|| is_own().then_some(name))
    }

    /// The condition that one of some transitions or actions can fire. Each name comes with its position.
    pub fn can_fire<'a>(&'a self, at: u32, names: impl Iterator<Item = (u32, &'a str)>, meter: &Meter) -> Read<Expr> {
        let model = &self.model;
        let known = |(at, name)| match self.transition(name).or(model.transition_events(name).map(|_| name)) {
            Some(own) => Ok(own),
            None => {
                let names = self.transitions.keys().map(String::as_str).chain(model.event_names());
                mistake(at, unknown(if model.is_net() { "transition" } else { "action" }, name, names))
            }
        };
        let known = names.map(known).collect::<Read<Vec<_>>>()?;
        // The model looks at the priorities of all events.
        meter.work(self.transitions.len())?;
        meter.keep(model.can_fire(known).at(at)?)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct OpenConstant {
    pub name: String,
    pub ty: Option<Type>,
}
