//! GreatSPN projects: one of the nets in them, without colours.

mod pages;

use model::internal::Map;
use model::{Expr, Net, Origin, Servers, Transition, Type, Var};
use pages::{check_is_understood, chosen_net};

use crate::error::{At, Read, mistake, unknown};
use crate::file::Contents;
use crate::options::ReadOptions;
use crate::scope::{Definition, Reach, Scope};
use crate::syntax::Dialect;
use crate::xml::{Element, Text};

struct Reader<'a> {
    scope: Scope<'a>,
    net: Net,
    places: Map<&'a str, Var>,
    is_untimed: bool,
}

/// An arc, seen from its transition.
struct Arc {
    add: fn(Transition, Var, Expr) -> Transition,
    place: Var,
    tokens: Expr,
}

pub(crate) fn read(project: Element, options: &ReadOptions) -> Read<Contents> {
    let page = chosen_net(project, options.net.as_deref())?;
    page.allow(&["nodes", "edges"])?;
    let within = |name: &str| Ok(Vec::from_iter(page.child(name)?.into_iter().flat_map(Element::children)));
    let nodes = within("nodes")?;
    let named = |name: &'static str| nodes.iter().copied().filter(move |node| node.name() == name);

    let scope = Scope::new(Dialect::GreatSpn, &options.constants);
    let mut reader = Reader { scope, net: Net::new(), places: Map::default(), is_untimed: options.untimed };
    for &node in &nodes {
        match node.name() {
            "constant" | "template" => reader.constant(node)?,
            "place" | "transition" => check_is_understood(node)?,
            "text-box" | "color-class" | "color-var" => {}
            _ => return node.unknown(),
        }
    }
    for place in named("place") {
        reader.place(place)?;
    }
    let mut arcs = Map::<&str, Vec<Arc>>::default();
    for element in named("transition") {
        let name = element.required("name")?.text;
        if arcs.insert(name, Vec::new()).is_some() || reader.scope.knows(name) {
            return element.mistake(format!("{name} is defined twice"));
        }
    }
    for element in within("edges")? {
        let (transition, arc) = reader.arc(element)?;
        let Some(own) = arcs.get_mut(transition.text) else {
            return mistake(transition.at, unknown("transition", transition.text, arcs.keys().copied()));
        };
        own.push(arc);
    }
    let mut transitions = Map::default();
    for element in named("transition") {
        let name = element.required("name")?.text;
        let mut transition = reader.transition(element, name)?;
        for Arc { add, place, tokens } in arcs.remove(name).unwrap_or_default() {
            transition = add(transition, place, tokens);
        }
        reader.net.transition(transition).at(element.at())?;
        transitions.insert(name.into(), name.into());
    }
    let constants = reader.scope.export(reader.net.model_mut())?;
    Ok(Contents { model: reader.net.into_model(), constants, transitions, composition: Default::default() })
}

impl<'a> Reader<'a> {
    fn constant(&mut self, element: Element) -> Read<()> {
        let is_template = element.name() == "template";
        let ty = match element.required(if is_template { "type" } else { "consttype" })?.text {
            "INTEGER" => Type::Int,
            "REAL" => Type::Real,
            other => return element.mistake(format!("constants of type {other} are not supported")),
        };
        if element.attribute("domain").is_some() {
            return element.mistake("coloured nets are not supported");
        }
        let body = if is_template { None } else { Some(element.required("value")?.expression(Dialect::GreatSpn)?) };
        let name = element.required("name")?.text.into();
        self.scope.define(Definition { at: element.at(), name, is_constant: true, ty: Some(ty), body })
    }

    fn place(&mut self, element: Element<'a>) -> Read<()> {
        if element.attribute("domain").is_some() {
            return element.mistake("coloured nets are not supported");
        } else if let Some(kind) = element.attribute("type").filter(|kind| kind.text != "DISCRETE") {
            return mistake(kind.at, format!("places of type {} are not supported", kind.text));
        }
        let name = element.required("name")?.text;
        let tokens = self.count(element, "marking")?.unwrap_or(0);
        let place = self.net.place(name, tokens).at(element.at())?;
        self.places.insert(name, place);
        self.scope.bind(element.at(), name, place)
    }

    /// The arc, and the name of its transition.
    fn arc<'e>(&mut self, element: Element<'e>) -> Read<(Text<'e>, Arc)> {
        if element.name() != "arc" {
            return element.unknown();
        }
        check_is_understood(element)?;
        let kind =
            element.attribute("kind").or(element.attribute("type")).map_or_else(|| element.required("kind"), Ok)?;
        let head = element.required("head")?;
        let tail = element.required("tail")?;
        let (place, transition, add): (_, _, fn(_, _, Expr) -> _) = match kind.text {
            "INPUT" => (tail, head, Transition::input),
            "INPUT_OR_OUTPUT" if self.places.contains_key(tail.text) => (tail, head, Transition::input),
            "OUTPUT" | "INPUT_OR_OUTPUT" => (head, tail, Transition::output),
            "INHIBITOR" => (tail, head, Transition::inhibitor),
            other => return mistake(kind.at, format!("the arc type {other} is not supported")),
        };
        let Some(&place) = self.places.get(place.text) else {
            return mistake(place.at, unknown("place", place.text, self.places.keys().copied()));
        };
        // Projects from before version 120 spell it out.
        let tokens = match (element.attribute("mult"), element.attribute("multiplicity")) {
            (Some(_), Some(second)) => return mistake(second.at, "the multiplicity is given twice"),
            (short, long) => self.value(short.or(long), Type::Int)?,
        };
        Ok((transition, Arc { add, place, tokens }))
    }

    fn transition(&mut self, element: Element, name: &str) -> Read<Transition> {
        let kind = element.required("type")?;
        let mut transition = match kind.text {
            "EXP" | "IMM" | "GEN" if self.is_untimed => Transition::untimed(name),
            "EXP" => {
                let rate = self.value(element.attribute("delay"), Type::Real)?;
                Transition::timed(name, rate).servers(self.servers(element)?)
            }
            "IMM" => Transition::immediate(name, self.value(element.attribute("weight"), Type::Real)?)
                .priority(self.count(element, "priority")?.unwrap_or(1)),
            "GEN" => {
                let delay = element.attribute("delay").map_or("a general one", |delay| delay.text);
                let what = format!("non-exponential delays are not supported, and {name}, of type GEN, has {delay}");
                return mistake(kind.at, format!("{what}; --untimed reads the net without its timing"));
            }
            other => {
                return mistake(kind.at, format!("transitions of type {other}, such as {name}, are not supported"));
            }
        };
        if let Some(guard) = element.attribute("guard") {
            transition = transition.guard(self.value(Some(guard), Type::Bool)?);
        }
        Ok(transition.origin(Origin(element.at())))
    }

    /// A rate that depends on the marking is the whole rate, whatever the number of servers.
    fn servers(&mut self, element: Element) -> Read<Servers> {
        if let Some(rate) = element.attribute("delay") {
            let rate = rate.expression(Dialect::GreatSpn)?;
            if self.scope.identifiers([&rate], Reach::Everything).into_iter().any(|name| self.places.contains_key(name))
            {
                return Ok(Servers::AtMost(1));
            }
        }
        if element.has_attribute("nservers", "Infinite") {
            return Ok(Servers::Infinite);
        }
        Ok(self.count(element, "nservers")?.map_or(Servers::Infinite, Servers::AtMost))
    }

    /// An attribute that is 1 when absent, and may depend on the marking.
    fn value(&mut self, attribute: Option<Text>, ty: Type) -> Read<Expr> {
        match attribute {
            Some(text) => self.scope.typed(&text.expression(Dialect::GreatSpn)?, ty),
            None => Ok(1.into()),
        }
    }

    fn count<T: TryFrom<i64>>(&mut self, element: Element, attribute: &str) -> Read<Option<T>> {
        let Some(text) = element.attribute(attribute) else { return Ok(None) };
        let value = self.scope.integer(&text.expression(Dialect::GreatSpn)?)?;
        T::try_from(value).map(Some).or_else(|_| mistake(text.at, format!("{attribute} cannot be {value}")))
    }
}
