//! The names that a text defines, and what is known of them so far. No name is defined twice.

use std::sync::Arc;

use model::Expr;
use model::internal::{Map, ModelExt};

use crate::composition::Composition;
use crate::constant::{Constant, Constants};
use crate::contents::Contents;
use crate::error::{Read, mistake};
use crate::meter::{Meter, NODE_BYTES, entry_bytes};
use crate::note::Difference;
use crate::syntax::{Definition, Dialect, unquoted};

pub(crate) struct Scope<'a> {
    pub meter: &'a Meter,
    pub(super) dialect: Dialect,
    pub(super) given: Constants<'a>,
    /// The model that properties speak of.
    pub(super) file: Option<&'a Contents>,
    pub(super) definitions: Map<String, Arc<Definition>>,
    /// The names of the definitions, in order.
    pub(super) order: Vec<String>,
    pub(super) known: Map<String, Expr>,
    /// The definitions that are being resolved.
    pub(super) pending: Vec<String>,
    pub(super) depth: usize,
    /// The replicas of the model that is being read.
    pub composition: Composition,
    pub(super) view: View,
    /// Whether the last error was a replica's variable, seen from outside.
    pub(super) met_hidden: bool,
    pub(super) rewards: Map<String, Arc<model::Rewards>>,
    /// Where the tool that the text was written for reads it otherwise.
    pub(super) differences: Vec<Difference>,
}

impl<'a> Scope<'a> {
    pub fn new(dialect: Dialect, given: Constants<'a>, meter: &'a Meter) -> Self {
        Self {
            meter,
            dialect,
            given,
            file: None,
            definitions: Map::default(),
            order: Vec::new(),
            known: Map::default(),
            pending: Vec::new(),
            depth: 0,
            composition: Composition::default(),
            view: View::default(),
            met_hidden: false,
            rewards: Map::default(),
            differences: Vec::new(),
        }
    }

    pub fn of_properties(file: &'a Contents, given: Constants<'a>, meter: &'a Meter) -> Self {
        Self { file: Some(file), ..Self::new(Dialect::Property, given, meter) }
    }

    /// For the measures that are saved in a GreatSPN project.
    pub fn of_measures(file: &'a Contents, given: Constants<'a>, meter: &'a Meter) -> Self {
        Self { file: Some(file), ..Self::new(Dialect::GreatSpn, given, meter) }
    }

    pub fn define(&mut self, definition: Definition) -> Read<()> {
        let Definition { at, name, is_constant, body, .. } = &definition;
        self.check_is_new(*at, name)?;
        if body.is_some() && *is_constant && self.given(name).is_some() {
            return mistake(*at, format!("{name} has a value here, so --const cannot set it"));
        }
        // The name is listed, defined, known once it is resolved, and handed to the model.
        self.meter.hold(size_of::<Definition>() + 4 * entry_bytes(name))?;
        self.order.push(name.clone());
        self.definitions.insert(name.clone(), Arc::new(definition));
        Ok(())
    }

    pub fn bind(&mut self, at: u32, name: &str, value: impl Into<Expr>) -> Read<()> {
        self.check_is_new(at, name)?;
        self.meter.hold(entry_bytes(name) + NODE_BYTES)?;
        self.known.insert(name.into(), value.into());
        Ok(())
    }

    fn check_is_new(&self, at: u32, name: &str) -> Read<()> {
        if self.knows(name) || self.of_model(name).is_some() {
            return mistake(at, format!("{name} is defined twice"));
        }
        Ok(())
    }

    pub fn knows(&self, name: &str) -> bool {
        self.known.contains_key(name) || self.definitions.contains_key(name)
    }

    pub(super) fn given(&self, name: &str) -> Option<&Constant> {
        self.given.iter().rfind(|given| given.0 == name).map(|given| &given.1)
    }

    pub(super) fn of_model(&self, name: &str) -> Option<Expr> {
        let model = self.file.map(|file| &file.model);
        match unquoted(name) {
            Some("init") => Some(Expr::is_initial()),
            Some("deadlock") => Some(Expr::is_deadlock()),
            Some(label) => model?.labelled(label).cloned(),
            // A colour that no token can reach has no place of its own.
            None => model?.named(name).cloned().or_else(|| model?.is_place(name).then(|| 0.into())),
        }
    }
}

/// The new name of each identifier that has one.
pub(crate) type Renaming = Map<String, String>;

/// From where names are seen. The default is the whole model.
#[derive(Default)]
pub(super) struct View {
    pub place: usize,
    pub renaming: Renaming,
    /// The formulas as they read from here.
    pub formulas: Map<String, Expr>,
}

impl View {
    pub fn at(&self, place: usize) -> Self {
        Self { place, renaming: self.renaming.clone(), formulas: Map::default() }
    }

    pub fn is_plain(&self) -> bool {
        self.renaming.is_empty() && self.place == 0
    }
}
