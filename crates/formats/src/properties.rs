//! Property files: constants, labels, and properties that may have names.

use model::{Expr, Value};

use crate::bytes::{MAX_BYTES, too_large};
use crate::error::{Error, Mistake, Read, Result, mistake, unknown};
use crate::file::ModelFile;
use crate::found::{Found, Listing};
use crate::meter::{Meter, slot_bytes};
use crate::note::{Difference, Note, notes};
use crate::options::ReadOptions;
use crate::scope::Scope;
use crate::source::{Source, is_jani};
use crate::syntax::{Definition, Dialect, Node, Parser, Token, Tree, in_quotes};
use crate::{contest, jani, json, pnpro, xml};

/// A note with its message and its excerpt.
const NOTE_BYTES: usize = 1 << 10;

/// A property that was read for a model.
#[derive(Clone, Debug)]
pub struct Property {
    name: Option<String>,
    text: String,
    expr: Expr,
    listing: Option<Listing>,
    place: (Source, u32),
    notes: Vec<Note>,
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

    /// Where PRISM reads the property otherwise, in a way that can change the answer. A note on a definition that several
    /// properties use comes with the first of them.
    pub fn notes(&self) -> &[Note] {
        &self.notes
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
    /// formula file of the Model Checking Contest, or a GreatSPN project with saved measures, or the model's own JANI file.
    ///
    /// It is an error if one of `constants` means nothing to either the model or the texts.
    pub fn properties(&self, sources: &[Source], constants: &[(&str, Value)]) -> Result<Vec<Property>> {
        self.properties_with(sources, &ReadOptions::of_values(constants))
    }

    /// Reads properties as [`Self::properties`] does, with the constants and the limits of `options`.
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
        let in_its_text = |Mistake { at, what }| place(at).0.error(Mistake { at: place(at).1, what });
        Meter::read(&options.limits, |meter| {
            let locate = |mistake| meter.error(mistake, in_its_text);
            let mut scope = Scope::of_properties(&self.contents, &options.constants, meter);
            // All texts are parsed first, since a property may use what a later text defines.
            let mut texts = Vec::new();
            for (source, &base) in sources.iter().zip(&bases) {
                meter.hold(source.text().len()).map_err(locate)?;
                let text = source.text().trim();
                let found = if text.starts_with('<') && text.ends_with('>') {
                    self.xml_properties(source, options, meter)
                } else if is_jani(source) {
                    self.jani_properties(source, options, meter)
                } else {
                    texts.push(selected(source, parse(source, base, &mut scope).map_err(locate)?)?);
                    continue;
                };
                let found = found.map_err(|mistake| meter.error(mistake, |mistake| source.error(mistake)))?;
                texts.push(selected(source, found.into_iter().map(|found| Item::Found(found, base)).collect())?);
            }
            let resolve = |item| {
                let (Found { at, name, text, expr, listing }, base) = match item {
                    Item::Found(found, base) => (found, base),
                    Item::Written(written) => (written.resolve(&mut scope)?, 0),
                };
                let notes = notes_of_texts(sources, &bases, &scope.take_differences());
                // Finding the line of a note reads the text up to it.
                meter.work(notes.len() * at as usize)?;
                meter.hold(slot_bytes::<Property>() + notes.len() * NOTE_BYTES)?;
                Ok(Property { name, text, expr, listing, place: place(base + at), notes })
            };
            let properties = texts.into_iter().flatten().map(resolve).collect::<Read<_>>().map_err(locate)?;
            let is_unknown = |name: &str| self.contents.open_constant(name).is_none() && !scope.knows(name);
            match options.constants.iter().find(|(name, _)| is_unknown(name)) {
                Some((name, _)) => Err(Error::new(format!("--const: {}", unknown("constant", name, self.constants())))),
                None => Ok(properties),
            }
        })?
    }

    fn jani_properties(&self, source: &Source, options: &ReadOptions, meter: &Meter) -> Read<Vec<Found>> {
        let top = json::parse(source.text(), meter)?;
        let Some(network) = &self.network else {
            return top.mistake("the properties of a JANI file need a JANI model");
        };
        // The places in the model's functions and constants mean nothing in another text.
        if self.source().text() != source.text() {
            return top.mistake("a JANI file's properties are for its own model; give that file alone");
        }
        jani::properties::read(&top, source, self.model(), network, &options.constants, meter)
    }

    fn xml_properties(&self, source: &Source, options: &ReadOptions, meter: &Meter) -> Read<Vec<Found>> {
        let document = xml::parse(source.text(), meter)?;
        let root = xml::Element(document.root_element());
        match root.name() {
            "property-set" => contest::read(root, source, &self.contents, meter),
            "project" => pnpro::measures::read(root, source.page, &self.contents, options, meter),
            other => root
                .mistake(format!("expected properties, the contest's formulas or a GreatSPN project, found <{other}>")),
        }
    }

    /// Gives an error in checking `property` its place: in the model if that is at fault, and else in the property.
    pub fn locate_in(&self, property: &Property, error: model::Error) -> Error {
        match error.origin().is_some() || error.is_limit() {
            true => self.locate(error),
            false => property.place.0.placed(error.into(), property.place.1),
        }
    }
}

/// Each text has the positions from its base up to the next.
fn notes_of_texts(sources: &[Source], bases: &[u32], differences: &[Difference]) -> Vec<Note> {
    if differences.is_empty() {
        return Vec::new();
    }
    let of_text = |(source, ends): (&Source, &[u32])| {
        let own = differences.iter().filter(|difference| (ends[0]..ends[1]).contains(&difference.at));
        notes(source, own.map(|&difference| Difference { at: difference.at - ends[0], ..difference }).collect())
    };
    sources.iter().zip(bases.windows(2)).flat_map(of_text).collect()
}

#[derive(Clone)]
enum Item {
    /// With the position of its text's first byte.
    Found(Found, u32),
    Written(Written),
}

impl Item {
    fn name(&self) -> Option<&str> {
        let (Self::Found(Found { name, .. }, _) | Self::Written(Written { name, .. })) = self;
        name.as_deref()
    }
}

/// The items that `source` means, in its order.
fn selected(source: &Source, items: Vec<Item>) -> Result<Vec<Item>> {
    let Some(selection) = &source.selection else { return Ok(items) };
    let find = |name: &String| match items.iter().find(|item| item.name() == Some(name)) {
        Some(item) => Ok(item.clone()),
        None => {
            let what = unknown("property", name, items.iter().filter_map(Item::name));
            Err(Error::new(format!("--select: in {}: {what}", source.name())))
        }
    };
    selection.iter().map(find).collect()
}

#[derive(Clone)]
struct Written {
    at: u32,
    name: Option<String>,
    text: String,
    tree: Tree,
}

impl Written {
    fn resolve(self, scope: &mut Scope) -> Read<Found> {
        let Self { at, name, text, tree } = self;
        let mut found = Found::new(at, name, text, scope.resolve(&tree)?);
        if let Node::Filter(kind) = &tree.node
            && kind.starts_with("print")
        {
            found.listing = Some(Listing { among: scope.filter_operands(&tree)?.1, shows_zeros: kind == "printall" });
        }
        Ok(found)
    }
}

fn parse(source: &Source, base: u32, scope: &mut Scope) -> Read<Vec<Item>> {
    let mut parser = match source.selection {
        Some(_) => Parser::lenient(source.text(), base, Dialect::Property, scope.meter)?,
        None => Parser::new(source.text(), base, Dialect::Property, scope.meter)?,
    };
    let mut items = Vec::new();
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
        let tree = match parser.property() {
            Ok(tree) => tree,
            Err(error) if source.selects(name.as_deref()) => return Err(error),
            Err(_) => {
                parser.skip_property(at);
                items.extend(name.map(|name| Item::Found(Found::passed_over(&name), base)));
                continue;
            }
        };
        // What is left of a selected property must not pass for another that is not.
        let is_picked = source.selection.is_some() && source.selects(name.as_deref());
        if is_picked && !(parser.spelling(0) == ";" || parser.is_at_a_name() || parser.is_on_a_new_line()) {
            return parser.unexpected("`;`");
        }
        if let Some(name) = name.as_deref().map(in_quotes) {
            scope.meter.hold(tree.bytes())?;
            scope.define(Definition { at: named_at, name, is_constant: false, ty: None, body: Some(tree.clone()) })?;
        }
        let text = parser.text_since(at);
        scope.meter.hold(slot_bytes::<Item>() + text.capacity())?;
        items.push(Item::Written(Written { at, name, text, tree }));
    }
    Ok(items)
}

impl Parser<'_> {
    fn property(&mut self) -> Read<Tree> {
        let tree = self.expression()?;
        if matches!(self.spelling(0), "U" | "W") {
            return mistake(self.at(), "a path formula must stand inside P, E or A");
        }
        Ok(tree)
    }

    fn is_at_a_name(&self) -> bool {
        matches!(self.peek(0), Token::Quoted(_)) && self.spelling(1) == ":"
    }

    /// Goes from the property that starts `at` a position to the next name or definition.
    fn skip_property(&mut self, at: u32) {
        self.rewind(at);
        let mut open_brackets = 0usize;
        loop {
            match self.advance() {
                Token::End | Token::Symbol(";") => return,
                Token::Symbol("(" | "[") => open_brackets += 1,
                Token::Symbol(")" | "]") => open_brackets = open_brackets.saturating_sub(1),
                _ => {}
            }
            if (self.is_at_a_name() && open_brackets == 0) || matches!(self.spelling(0), "const" | "label" | "formula")
            {
                return;
            }
        }
    }
}
