//! A model with the text that it came from.

use std::path::Path;

use model::internal::{Map, with_stack};
use model::{Model, Value};

use crate::error::{Error, Read, Result};
use crate::scope::{Composition, Constants};
use crate::source::{MAX_BYTES, Source, too_large};
use crate::syntax::STACK_DEPTH;
use crate::{pnml, pnpro, prism, xml};

/// A model that was read from a text. It reads properties, and gives errors their place in that text.
#[derive(Clone, Debug)]
pub struct ModelFile {
    source: Source,
    contents: Contents,
}

/// What a reader finds.
#[derive(Clone, Debug)]
pub(crate) struct Contents {
    pub model: Model,
    /// The constants that the user sets.
    pub constants: Vec<String>,
    /// For each name or id of a net's transition, the name of its event.
    pub transitions: Map<String, String>,
    pub composition: Composition,
}

impl ModelFile {
    /// Reads the file at `path`, as [`Self::read`] does.
    pub fn load(path: impl AsRef<Path>, constants: &[(&str, Value)]) -> Result<Self> {
        Self::read(Source::load(path)?, constants)
    }

    /// Reads a PRISM model, a PNML net or a GreatSPN project; the content tells which. `constants` sets the
    /// constants and templates that the text leaves open, and may also hold some that only properties use.
    pub fn read(source: Source, constants: &[(&str, Value)]) -> Result<Self> {
        if source.text().len() > MAX_BYTES {
            return Err(too_large(source.name()));
        }
        let contents = with_stack(STACK_DEPTH, || contents(source.text(), constants))?;
        Ok(Self { contents: contents.map_err(|mistake| source.error(mistake))?, source })
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.contents.model
    }

    /// The names of the constants that the text leaves open.
    pub fn constants(&self) -> impl Iterator<Item = &str> {
        self.contents.constants.iter().map(String::as_str)
    }

    /// Gives an error in exploring the model its place in the text, if it has one.
    pub fn locate(&self, error: model::Error) -> Error {
        match error.origin() {
            Some(origin) => Error::from(error).at(self.source.locate(origin.0)),
            None => error.into(),
        }
    }

    /// The place in the text of a part of the model.
    pub fn location(&self, origin: model::Origin) -> crate::Location {
        self.source.locate(origin.0)
    }

    pub(crate) fn composition(&self) -> &Composition {
        &self.contents.composition
    }

    pub(crate) fn has_constant(&self, name: &str) -> bool {
        self.constants().any(|own| own == name)
    }

    pub(crate) fn transition(&self, name: &str) -> Option<&str> {
        self.contents.transitions.get(name).map(String::as_str)
    }
}

fn contents(text: &str, constants: Constants) -> Read<Contents> {
    if !text.trim_start().starts_with('<') {
        return prism::read(text, constants);
    }
    let document = xml::parse(text)?;
    let root = xml::Element(document.root_element());
    match root.name() {
        "pnml" => pnml::read(root),
        "project" => pnpro::read(root, constants),
        other => root.mistake(format!("expected a PNML net or a GreatSPN project, found <{other}>")),
    }
}
