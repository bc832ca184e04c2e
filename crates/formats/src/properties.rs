//! Property files: constants, labels, and properties that may have names.

use model::internal::with_stack;
use model::{Expr, Value};

use crate::error::{Error, Mistake, Read, Result, mistake, unknown};
use crate::file::ModelFile;
use crate::options::ReadOptions;
use crate::scope::{Definition, Scope, in_quotes};
use crate::source::{MAX_BYTES, Source, too_large};
use crate::syntax::{Dialect, Node, Parser, STACK_DEPTH, Token, Tree};
use crate::{contest, pnpro, xml};

/// A property that was read for a model.
#[derive(Clone, Debug)]
pub struct Property {
    name: Option<String>,
    text: String,
    expr: Expr,
    listing: Option<Listing>,
    place: (Source, u32),
}

/// What a `print` or `printall` filter asks to see: the property's value in each of some states.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Listing {
    /// The states.
    pub among: Expr,
    /// Whether states with the value zero or false are shown too.
    pub shows_zeros: bool,
}

impl Property {
    /// The name before the colon, if there is one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The property as it was written, on one line.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The name, or else the text.
    pub fn title(&self) -> &str {
        self.name().unwrap_or(&self.text)
    }

    /// What to check.
    pub fn expr(&self) -> &Expr {
        &self.expr
    }

    /// The values to show besides the answer.
    pub fn listing(&self) -> Option<&Listing> {
        self.listing.as_ref()
    }
}

impl ModelFile {
    /// Reads one property.
    pub fn property(&self, text: &str) -> Result<Property> {
        let properties = self.properties(&[Source::new("property", text)], &[])?;
        let only = <[Property; 1]>::try_from(properties).map(|[only]| only);
        only.map_err(|all| Error::new(format!("expected one property, found {}", all.len())))
    }

    /// Reads the properties of some texts, which share their constants, labels and names. A text is in PRISM's syntax, or a
    /// formula file of the Model Checking Contest, or a GreatSPN project with saved measures.
    ///
    /// It is an error if one of `constants` means nothing to either the model or the texts.
    pub fn properties(&self, sources: &[Source], constants: &[(&str, Value)]) -> Result<Vec<Property>> {
        self.properties_with(sources, &ReadOptions::of_values(constants))
    }

    /// Reads properties as [`Self::properties`] does, with the constants of `options`.
    pub fn properties_with(&self, sources: &[Source], options: &ReadOptions) -> Result<Vec<Property>> {
        // Positions run on from one text to the next.
        let mut bases = vec![0];
        for source in sources {
            let next = bases[bases.len() - 1] as usize + source.text().len() + 1;
            bases.push(if next <= MAX_BYTES + 1 { next as u32 } else { return Err(too_large(source.name())) });
        }
        let place = |at: u32| {
            let number = bases[..sources.len()].partition_point(|&base| base <= at) - 1;
            (sources[number].clone(), at - bases[number])
        };
        let locate = |Mistake { at, what }| place(at).0.error(Mistake { at: place(at).1, what });
        with_stack(STACK_DEPTH, || {
            let mut scope = Scope::of_properties(self, &options.constants);
            let mut written = Vec::new();
            for (source, &base) in sources.iter().zip(&bases) {
                if source.text().trim_start().starts_with('<') && source.text().trim_end().ends_with('>') {
                    let read = self.xml_properties(source, options).map_err(|mistake| source.error(mistake))?;
                    let placed = |Found { at, name, text, expr }| Property {
                        name,
                        text,
                        expr,
                        listing: None,
                        place: (source.clone(), at),
                    };
                    written.extend(read.into_iter().map(placed).map(Item::Read));
                } else {
                    parse(source.text(), base, &mut scope, &mut written).map_err(locate)?;
                }
            }
            let resolve = |item| {
                let Written { at, name, text, tree } = match item {
                    Item::Read(property) => return Ok(property),
                    Item::Written(written) => written,
                };
                let expr = scope.resolve(&tree)?;
                let mut listing = None;
                if let Node::Filter(kind) = &tree.node
                    && kind.starts_with("print")
                {
                    listing = Some(Listing { among: scope.filter_operands(&tree)?.1, shows_zeros: kind == "printall" });
                }
                Ok(Property { name, text, expr, listing, place: place(at) })
            };
            let properties = written.into_iter().map(resolve).collect::<Read<_>>().map_err(locate)?;
            match options.constants.iter().find(|(name, _)| self.open_constant(name).is_none() && !scope.knows(name)) {
                Some((name, _)) => Err(Error::new(format!("--const: {}", unknown("constant", name, self.constants())))),
                None => Ok(properties),
            }
        })?
    }

    fn xml_properties(&self, source: &Source, options: &ReadOptions) -> Read<Vec<Found>> {
        let document = xml::parse(source.text())?;
        let root = xml::Element(document.root_element());
        match root.name() {
            "property-set" => contest::read(root, self),
            "project" => pnpro::measures::read(root, source.page, self, options),
            other => root
                .mistake(format!("expected properties, the contest's formulas or a GreatSPN project, found <{other}>")),
        }
    }

    /// Gives an error in checking `property` its place: in the model if that is at fault, and else in the property.
    pub fn locate_in(&self, property: &Property, error: model::Error) -> Error {
        match error.origin().is_some() || error.is_limit() {
            true => self.locate(error),
            false => Error::from(error).at(property.place.0.locate(property.place.1)),
        }
    }
}

/// A property from a text in XML, which refers to no other.
pub(crate) struct Found {
    pub at: u32,
    pub name: Option<String>,
    pub text: String,
    pub expr: Expr,
}

enum Item {
    Read(Property),
    Written(Written),
}

struct Written {
    at: u32,
    name: Option<String>,
    text: String,
    tree: Tree,
}

fn parse(text: &str, base: u32, scope: &mut Scope, written: &mut Vec<Item>) -> Read<()> {
    let mut parser = Parser::new(text, base, Dialect::Property)?;
    while parser.peek(0) != Token::End {
        if parser.eat(";") {
            continue;
        } else if let Some(definition) = parser.definition()? {
            scope.define(definition)?;
            continue;
        }
        let named_at = parser.at();
        let name = if parser.spelling(1) == ":" { parser.quoted() } else { None };
        if name.is_some() {
            parser.expect(":")?;
        }
        let at = parser.at();
        let tree = parser.expression()?;
        if matches!(parser.spelling(0), "U" | "W") {
            return mistake(parser.at(), "a path formula must stand inside P, E or A");
        }
        if let Some(name) = name.as_deref().map(in_quotes) {
            scope.define(Definition { at: named_at, name, is_constant: false, ty: None, body: Some(tree.clone()) })?;
        }
        written.push(Item::Written(Written { at, name, text: parser.text_since(at), tree }));
    }
    Ok(())
}
