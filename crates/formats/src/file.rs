//! A model with the text that it came from.

use std::path::Path;
use std::sync::Arc;

use model::{Model, Value};

use crate::contents::Contents;
use crate::error::{Error, Location, Read, Result, mistake};
use crate::meter::Meter;
use crate::note::{Note, notes};
use crate::options::ReadOptions;
use crate::source::{Source, is_jani};
use crate::{foreign, jani, pnml, pnpro, prism, xml};

/// A model that was read from a text. It reads properties, and gives errors their place in that text.
#[derive(Clone, Debug)]
pub struct ModelFile {
    source: Source,
    pub(crate) contents: Contents,
    /// In a JANI file, what else its properties can speak of.
    pub(crate) network: Option<Arc<jani::Network>>,
    notes: Vec<Note>,
}

impl ModelFile {
    /// Reads the file at `path`, as [`Self::read`] does.
    pub fn load(path: impl AsRef<Path>, constants: &[(&str, Value)]) -> Result<Self> {
        Self::read(Source::load(path)?, constants)
    }

    /// Reads a PRISM or JANI model, a PNML net or a GreatSPN project; the content tells which. `constants` sets the
    /// constants and templates that the text leaves open, and may also hold some that only properties use.
    pub fn read(source: Source, constants: &[(&str, Value)]) -> Result<Self> {
        Self::read_with(source, &ReadOptions::of_values(constants))
    }

    /// Reads a model as [`Self::read`] does, with exact constants, a choice of net, without a net's timing, or within
    /// limits.
    pub fn read_with(source: Source, options: &ReadOptions) -> Result<Self> {
        let (mut contents, network) = source.read(&options.limits, |meter| contents(&source, options, meter))?;
        let notes = notes(&source, std::mem::take(&mut contents.differences));
        Ok(Self { source, contents, network: network.map(Arc::new), notes })
    }

    /// Where the tool that the model was written for reads it otherwise, in a way that can change an answer.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.contents.model
    }

    /// The names of the constants that the text leaves open.
    pub fn constants(&self) -> impl Iterator<Item = &str> {
        self.contents.constants.iter().map(|constant| constant.name.as_str())
    }

    /// Gives an error in exploring the model its place in the text, if it has one.
    pub fn locate(&self, error: model::Error) -> Error {
        let origin = error.origin();
        let is_trap = matches!(error, model::Error::TimelessTrap { .. });
        let mut error = Error::from(error);
        if is_trap {
            error = error.with_advice("--untimed reads the net without its timing");
        }
        match origin {
            Some(origin) => self.source.placed(error, origin.0),
            None => error,
        }
    }

    /// The place in the text of a part of the model.
    pub fn location(&self, origin: model::Origin) -> Location {
        self.source.locate(origin.0)
    }

    /// The text of the model. That of a JANI file also serves as one of properties.
    pub fn source(&self) -> &Source {
        &self.source
    }
}

fn contents(source: &Source, options: &ReadOptions, meter: &Meter) -> Read<(Contents, Option<jani::Network>)> {
    let text = source.text();
    if text.trim().is_empty() {
        return mistake(0, "the model is empty");
    }
    if !text.trim_start().starts_with('<') {
        let found = if is_jani(source) {
            let (contents, network) = jani::read(text, &options.constants, meter)?;
            (contents, Some(network))
        } else {
            let contents = prism::read(text, &options.constants, meter);
            (contents.map_err(|error| foreign::text(source).unwrap_or(error))?, None)
        };
        if options.net.is_some() || options.untimed {
            return mistake(0, "--net and --untimed are for Petri nets, and this is a PRISM or JANI model");
        }
        return Ok(found);
    }
    let document = xml::parse(text, meter)?;
    let root = xml::Element(document.root_element());
    match root.name() {
        "pnml" => Ok((pnml::read(root, options, meter)?, None)),
        "project" => Ok((pnpro::read(root, options, meter)?, None)),
        _ => Err(foreign::xml(root)),
    }
}
