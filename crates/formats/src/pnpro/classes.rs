//! GreatSPN's colour classes, such as `circular c{1..N} is Many + {odd} is One`, and their products.

use std::ops::Range;

use model::internal::Map;
use model::{Class, Colour};

use crate::error::{At, Read, mistake, unknown};
use crate::meter::colour_bytes;
use crate::scope::Scope;
use crate::syntax::{Dialect, Parser, Token};
use crate::xml::{Element, Text};

/// An interval of more colours is refused before they are named.
const LONGEST_INTERVAL: i64 = 1 << 24;

pub(super) struct Declared {
    pub class: Class,
    pub is_circular: bool,
    /// The positions of each subclass, and its name if it has one.
    pub subclasses: Vec<(Range<i64>, Option<String>)>,
}

#[derive(Default)]
pub(super) struct Classes<'a> {
    pub simple: Vec<Declared>,
    /// Simple classes and products, by name.
    domains: Map<&'a str, Vec<Class>>,
}

impl<'a> Classes<'a> {
    pub fn new(elements: &[Element<'a>], scope: &mut Scope) -> Read<Self> {
        let mut classes = Self::default();
        let is_product =
            |element: &&Element| element.attribute("definition").is_some_and(|text| !text.text.contains('{'));
        let (products, simple): (Vec<&Element>, Vec<&Element>) = elements.iter().partition(is_product);
        for element in simple.into_iter().chain(products) {
            let name = element.required("name")?;
            let definition = element.required("definition")?;
            let domain = if is_product(&element) {
                let factors = definition.text.split('*').map(|factor| {
                    let own = classes.domain(Text { text: factor.trim(), ..definition })?;
                    scope.meter.hold(size_of_val(&own) + 2 * size_of_val(&own[..]))?;
                    Ok(own)
                });
                factors.collect::<Read<Vec<_>>>()?.concat()
            } else {
                let mut parser = Parser::new(definition.text, definition.at, Dialect::GreatSpn, scope.meter)?;
                let declared = parser.whole(|parser| declaration(name.text, parser, scope))?;
                let domain = vec![declared.class.clone()];
                classes.simple.push(declared);
                domain
            };
            /// Products of products can double at each step.
            const MAX_FACTORS: usize = 256;
            if domain.len() > MAX_FACTORS {
                return mistake(definition.at, format!("a domain has at most {MAX_FACTORS} factors"));
            } else if classes.domains.insert(name.text, domain).is_some() {
                return mistake(name.at, format!("{} is defined twice", name.text));
            }
        }
        Ok(classes)
    }

    pub fn domain(&self, name: Text) -> Read<Vec<Class>> {
        let found = self.domains.get(name.text).cloned();
        found.map_or_else(|| mistake(name.at, unknown("colour class", name.text, self.domains.keys().copied())), Ok)
    }

    pub fn of(&self, class: &Class) -> Option<&Declared> {
        self.simple.iter().find(|declared| declared.class == *class)
    }

    /// The colour of this name, of the `expected` class if that has one.
    pub fn colour(&self, name: &str, expected: Option<&Class>) -> Option<Colour> {
        expected
            .into_iter()
            .chain(self.simple.iter().map(|declared| &declared.class))
            .find_map(|class| class.colour(name))
    }

    /// The class and the positions of a simple class or a subclass.
    pub fn set(&self, name: &str, expected: Option<&Class>) -> Option<(&Class, Range<i64>)> {
        expected.and_then(|class| self.of(class)).into_iter().chain(&self.simple).find_map(
            |Declared { class, subclasses, .. }| {
                let subclass = subclasses
                    .iter()
                    .find(|(_, own)| own.as_deref() == Some(name))
                    .map(|(positions, _)| positions.clone());
                subclass
                    .or((class.name() == name).then_some(0..class.size() as i64))
                    .map(|positions| (class, positions))
            },
        )
    }
}

fn declaration(name: &str, parser: &mut Parser, scope: &mut Scope) -> Read<Declared> {
    let at = parser.at();
    let mut is_circular = false;
    while let word @ ("ordered" | "circular" | "unordered" | "enum" | "agent") = parser.spelling(0) {
        if word != "agent" {
            is_circular = matches!(word, "ordered" | "circular");
        }
        parser.advance();
    }
    let mut colours = Vec::new();
    let mut subclasses = Vec::new();
    while subclasses.is_empty() || parser.eat("+") {
        let start = colours.len() as i64;
        let prefix = if matches!(parser.peek(0), Token::Word(_)) { parser.name()? } else { String::new() };
        parser.expect("{")?;
        if prefix.is_empty() && matches!(parser.peek(0), Token::Word(_)) && matches!(parser.spelling(1), "," | "}") {
            colours.extend(parser.list("}", Parser::name)?);
        } else {
            let first = scope.integer(&parser.before("..", Parser::expression)?)?;
            let last = scope.integer(&parser.before("}", Parser::expression)?)?;
            if first < 0 || last < first || last - first >= LONGEST_INTERVAL - start {
                return mistake(at, format!("the colours of {name} cannot run from {first} to {last}"));
            }
            for colour in (first..=last).map(|number| format!("{prefix}{number}")) {
                scope.meter.hold(colour_bytes(colour.len()))?;
                colours.push(colour);
            }
        }
        subclasses.push((start..colours.len() as i64, parser.after("is", Parser::name)?));
    }
    Ok(Declared { class: Class::new(name, colours).at(at)?, is_circular, subclasses })
}
