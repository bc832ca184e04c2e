//! The declarations of a symmetric net. Each is read when it is first used, so their order does not matter.
//!
//! A sort is a list of classes: the dot has none, and a product has those of all its factors.

use model::internal::Map;
use model::{Class, Colour, ColouredNet};

use super::values::Term;
use crate::error::{At, Read, mistake, unknown};
use crate::meter::{Meter, colour_bytes, variable_bytes};
use crate::note::Difference;
use crate::syntax::{MAX_NESTING, too_deep};
use crate::xml::{Element, Text};

pub(super) type Sort = Vec<Class>;

/// The most classes of a sort, and the most terms that all labels together expand to.
const MAX_CLASSES: usize = 256;
const MAX_STEPS: usize = 50_000_000;

/// The most colours that a class can have.
const MAX_COLOURS: u64 = 1 << 24;

const DECLARED: [&str; 6] =
    ["namedsort", "partition", "variabledecl", "namedoperator", "feconstant", "partitionelement"];

/// Neighbouring colours that lie in one element of a partition. They reach up to the next stretch.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub start: i64,
    pub part: i64,
}

pub(super) struct Signature<'a> {
    pub meter: &'a Meter,
    declarations: Map<&'a str, Element<'a>>,
    /// By the position of the element that lists the colours.
    classes: Map<u32, Class>,
    /// For the element of each of those colours, its position in its class.
    positions: Map<u32, i64>,
    /// Ranges with equal ends are one sort, wherever they are written.
    ranges: Map<(i64, i64), Class>,
    pub truth: Class,
    /// By id.
    variables: Map<&'a str, Vec<Colour>>,
    /// The variables that terms have named, whether or not their values depend on them.
    pub named: Vec<Colour>,
    /// What the parameters of an operator stand for while its term is read, by id.
    pub arguments: Map<&'a str, Term>,
    /// The sort of the tokens that are being read, if it is known.
    pub wanted: Option<Sort>,
    /// Of the partitions that have been checked, by their place in the text.
    pub stretches: Map<u32, Vec<Stretch>>,
    pub differences: Vec<Difference>,
    depth: usize,
    steps: usize,
}

pub(super) fn parent(element: Element) -> Element {
    element.0.parent_element().map_or(element, Element)
}

/// The name of a declaration, or else its id.
fn name(element: Element<'_>) -> &str {
    element.attribute("name").or(element.attribute("id")).map_or("a sort", |name| name.text)
}

fn integer(text: Text) -> Read<i64> {
    text.text.parse().or_else(|_| mistake(text.at, format!("expected a whole number, found {}", text.text)))
}

pub(super) fn value_of(constant: Element) -> Read<i64> {
    integer(constant.required("value")?)
}

impl<'a> Signature<'a> {
    pub fn new(labels: &[Element<'a>], meter: &'a Meter) -> Read<Self> {
        let mut declarations = Map::default();
        for element in
            labels.iter().flat_map(|label| label.descendants()).filter(|element| DECLARED.contains(&element.name()))
        {
            let id = element.required("id")?;
            meter.hold(colour_bytes(name(element).len()))?;
            if declarations.insert(id.text, element).is_some() {
                return mistake(id.at, format!("the id {} is used twice", id.text));
            }
        }
        Ok(Self {
            meter,
            declarations,
            classes: Map::default(),
            positions: Map::default(),
            ranges: Map::default(),
            truth: Class::new("bool", ["false", "true"]).at(0)?,
            variables: Map::default(),
            named: Vec::new(),
            arguments: Map::default(),
            wanted: None,
            stretches: Map::default(),
            differences: Vec::new(),
            depth: 0,
            steps: 0,
        })
    }

    pub fn declaration(&self, id: Text) -> Read<Element<'a>> {
        let found = self.declarations.get(id.text).copied();
        found.map_or_else(|| mistake(id.at, unknown("declaration", id.text, self.declarations.keys().copied())), Ok)
    }

    /// Reads something that may refer to itself.
    pub fn nested<T>(&mut self, element: Element, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.steps += 1;
        self.meter.work(1)?;
        if self.depth >= MAX_NESTING {
            return too_deep(element.at());
        } else if self.steps > MAX_STEPS {
            return element.mistake(format!("the declarations expand to more than {MAX_STEPS} terms"));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// Reads tokens of a known sort, or with `None` terms that must tell their own.
    pub fn wanting<T>(&mut self, sort: Option<Sort>, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let outer = std::mem::replace(&mut self.wanted, sort);
        let result = read(self);
        self.wanted = outer;
        result
    }

    /// The sort that is the only child of `holder`.
    pub fn sort_in(&mut self, holder: Element<'a>) -> Read<Sort> {
        match Vec::from_iter(holder.children().filter(|child| child.name() != "partitionelement"))[..] {
            [sort] => self.sort(sort),
            _ => holder.mistake(format!("<{}> must hold one sort", holder.name())),
        }
    }

    pub fn sort(&mut self, element: Element<'a>) -> Read<Sort> {
        self.nested(element, |this| match element.name() {
            "dot" => Ok(Vec::new()),
            "bool" => Ok(vec![this.truth.clone()]),
            "usersort" => this.sort(this.declaration(element.required("declaration")?)?),
            "namedsort" => this.sort_in(element),
            "finiteenumeration" | "cyclicenumeration" => {
                element.allow(&["feconstant"])?;
                Ok(vec![this.enumeration(element, name(parent(element)), "feconstant")?])
            }
            "partition" => Ok(vec![this.enumeration(element, name(element), "partitionelement")?]),
            "finiteintrange" => Ok(vec![this.range(element)?.0]),
            "productsort" => {
                let classes = element.children().map(|factor| this.sort(factor)).collect::<Read<Vec<_>>>()?.concat();
                if classes.len() > MAX_CLASSES {
                    return element.mistake(format!("a sort has at most {MAX_CLASSES} factors"));
                }
                Ok(classes)
            }
            other => {
                element.mistake(format!("the sort <{other}> is not supported; a symmetric net has finite sorts only"))
            }
        })
    }

    /// The colours go by their names, unless two have the same.
    fn enumeration(&mut self, list: Element, title: &str, kind: &str) -> Read<Class> {
        if let Some(known) = self.classes.get(&list.at()) {
            return Ok(known.clone());
        }
        let ids = list.named(kind).map(|colour| Ok(colour.required("id")?.text)).collect::<Read<Vec<_>>>()?;
        let class = Class::new(title, list.named(kind).map(name)).or_else(|_| Class::new(title, ids)).at(list.at())?;
        self.positions.extend(list.named(kind).map(Element::at).zip(0..));
        self.classes.insert(list.at(), class.clone());
        Ok(class)
    }

    /// The class of a range, and its first number.
    pub fn range(&mut self, range: Element) -> Read<(Class, i64)> {
        let ends @ (start, end) = (integer(range.required("start")?)?, integer(range.required("end")?)?);
        if let Some(known) = self.ranges.get(&ends) {
            return Ok((known.clone(), start));
        }
        let mut colours = Vec::new();
        // The colours of a vast range stay unnamed, and the class says how many it may have.
        if end.abs_diff(start) < MAX_COLOURS {
            for colour in (start..=end).map(|number| number.to_string()) {
                self.meter.hold(colour_bytes(colour.len()))?;
                colours.push(colour);
            }
        }
        let class = Class::new(format!("{start}..{end}"), colours).at(range.at())?;
        self.ranges.insert(ends, class.clone());
        Ok((class, start))
    }

    /// The first and the last number of a class that is a range.
    pub fn ends_of_range(&self, class: &Class) -> Option<(i64, i64)> {
        self.ranges.iter().find(|(_, own)| *own == class).map(|(&ends, _)| ends)
    }

    /// The colour that an element of an enumeration or of a partition is.
    pub fn constant(&mut self, element: Element<'a>) -> Read<Colour> {
        let sort = self.sort(parent(element))?;
        let colour = sort.first().zip(self.positions.get(&element.at())).map(|(class, &position)| class.at(position));
        colour.map_or_else(|| element.mistake("this constant belongs to no enumeration"), Ok)
    }

    /// A variable of a product is one for each factor.
    pub fn variable(&mut self, id: Text<'a>, net: &mut ColouredNet) -> Read<Vec<Colour>> {
        if let Some(known) = self.variables.get(id.text) {
            return Ok(known.clone());
        }
        let declaration = self.declaration(id)?;
        if declaration.name() != "variabledecl" {
            return mistake(id.at, format!("{} is no variable", id.text));
        }
        let sort = self.sort_in(declaration)?;
        self.meter.work(self.declarations.len())?;
        self.meter.hold(sort.len() * variable_bytes(id.text))?;
        let same_name = self
            .declarations
            .values()
            .filter(|other| other.name() == "variabledecl" && name(**other) == name(declaration));
        let shown = if same_name.count() > 1 { id.text } else { name(declaration) };
        let title = |factor: usize| if sort.len() == 1 { shown.into() } else { format!("{shown}.{}", factor + 1) };
        let colours = Vec::from_iter(sort.iter().enumerate().map(|(factor, class)| net.variable(title(factor), class)));
        self.variables.insert(id.text, colours.clone());
        Ok(colours)
    }
}
