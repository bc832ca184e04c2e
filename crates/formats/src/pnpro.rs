//! GreatSPN projects: the one net in them, without colours.

use model::internal::Map;
use model::{Expr, Net, Origin, Servers, Transition, Type, Var};

use crate::error::{At, Read, mistake, unknown};
use crate::file::Contents;
use crate::scope::{Constants, Definition, Scope};
use crate::xml::{Element, Text};

/// The attributes that bear on behaviour, and then those of the drawing, of nodes and arcs.
const ATTRIBUTES: [&str; 25] = [
    "name",
    "type",
    "marking",
    "domain",
    "delay",
    "weight",
    "priority",
    "nservers",
    "guard",
    "consttype",
    "value",
    "head",
    "tail",
    "kind",
    "mult",
    "x",
    "y",
    "rotation",
    "broken",
    "label",
    "superposition-tags",
    "last-binding",
    "shown-name",
    "alt-name-fn",
    "magnets",
];

pub(crate) fn read(project: Element, constants: Constants) -> Read<Contents> {
    let mut nets = project.children().filter(|page| page.name() == "gspn");
    let gspn = match (nets.next(), nets.next()) {
        (Some(only), None) => only,
        (_, Some(second)) => return second.mistake("the project holds several nets; save the one to check on its own"),
        _ => return project.mistake("the project holds no net"),
    };
    gspn.allow(&["nodes", "edges"])?;
    let within = |name: &str| Ok(Vec::from_iter(gspn.child(name)?.into_iter().flat_map(Element::children)));
    let (nodes, arcs) = (within("nodes")?, within("edges")?);
    let named = |name: &'static str| nodes.iter().copied().filter(move |node| node.name() == name);
    let mut reader = Reader { scope: Scope::new(constants, None), net: Net::new(), places: Map::default() };
    reader.scope.is_greatspn = true;
    for &node in &nodes {
        match node.name() {
            "constant" | "template" => reader.constant(node)?,
            "place" | "transition" => check_attributes(node)?,
            "text-box" => {}
            "color-class" | "color-var" => return node.mistake("coloured nets are not supported"),
            _ => return node.unknown(),
        }
    }
    named("place").try_for_each(|place| reader.place(place))?;
    let (mut numbers, mut transitions) = (Map::default(), Vec::new());
    for element in named("transition") {
        let name = element.required("name")?.text;
        if numbers.insert(name, transitions.len()).is_some() || reader.scope.knows(name) {
            return element.mistake(format!("{name} is defined twice"));
        }
        transitions.push(Some(reader.transition(element)?));
    }
    for arc in arcs {
        if arc.name() != "arc" {
            return arc.unknown();
        }
        check_attributes(arc)?;
        let kind = arc.attribute("kind").map_or_else(|| arc.required("type").or_else(|_| arc.required("kind")), Ok)?;
        let (head, tail) = (arc.required("head")?, arc.required("tail")?);
        let (place, transition, add): (_, _, fn(Transition, Var, Expr) -> Transition) = match kind.text {
            "INPUT" => (tail, head, Transition::input),
            "INHIBITOR" => (tail, head, Transition::inhibitor),
            "OUTPUT" => (head, tail, Transition::output),
            other => return mistake(kind.at, format!("the arc type {other} is not supported")),
        };
        let (place, number) = (find(&reader.places, "place", place)?, find(&numbers, "transition", transition)?);
        let tokens = reader.value(arc, "mult", Type::Int)?;
        transitions[number] = transitions[number].take().map(|transition| add(transition, place, tokens));
    }
    for (transition, element) in transitions.into_iter().flatten().zip(named("transition")) {
        reader.net.transition(transition).at(element.at())?;
    }
    let constants = reader.scope.export(reader.net.model_mut())?;
    let transitions = numbers.keys().map(|&name| (name.into(), name.into())).collect();
    Ok(Contents { model: reader.net.into_model(), constants, transitions, composition: Default::default() })
}

fn find<T: Copy>(known: &Map<&str, T>, kind: &str, name: Text) -> Read<T> {
    known.get(name.text).copied().map_or_else(|| mistake(name.at, unknown(kind, name.text, known.keys().copied())), Ok)
}

fn check_attributes(element: Element) -> Read<()> {
    element.allow(&["point"])?;
    let is_known =
        |name: &str| ATTRIBUTES.contains(&name) || ["-x", "-y", "-k", "-magnet"].iter().any(|end| name.ends_with(end));
    match element.0.attributes().find(|attribute| !is_known(attribute.name()) && attribute.namespace().is_none()) {
        Some(other) => mistake(other.range().start as u32, unknown("attribute", other.name(), ATTRIBUTES)),
        None => Ok(()),
    }
}

struct Reader<'a> {
    scope: Scope<'a>,
    net: Net,
    places: Map<&'a str, Var>,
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
        let body = (!is_template).then(|| element.required("value")?.expression()).transpose()?;
        let name = element.required("name")?.text.into();
        self.scope.define(Definition { at: element.at(), name, is_constant: true, ty: Some(ty), body })
    }

    fn place(&mut self, element: Element<'a>) -> Read<()> {
        if element.attribute("domain").is_some() {
            return element.mistake("coloured nets are not supported");
        } else if let Some(kind) = element.attribute("type").filter(|kind| kind.text != "DISCRETE") {
            return mistake(kind.at, format!("places of type {} are not supported", kind.text));
        }
        let (name, tokens) = (element.required("name")?.text, self.count(element, "marking")?.unwrap_or(0));
        let place = self.net.place(name, tokens).at(element.at())?;
        self.places.insert(name, place);
        self.scope.bind(element.at(), name, place)
    }

    fn transition(&mut self, element: Element) -> Read<Transition> {
        let (name, kind) = (element.required("name")?.text, element.required("type")?);
        let transition = match kind.text {
            "EXP" if element.attribute("nservers").is_none_or(|servers| servers.text == "Infinite") => {
                Transition::timed(name, self.value(element, "delay", Type::Real)?).servers(Servers::Infinite)
            }
            "EXP" => Transition::timed(name, self.value(element, "delay", Type::Real)?)
                .servers(Servers::AtMost(self.count(element, "nservers")?.unwrap_or(1))),
            "IMM" => Transition::immediate(name, self.value(element, "weight", Type::Real)?)
                .priority(self.count(element, "priority")?.unwrap_or(1)),
            other => {
                return mistake(
                    kind.at,
                    format!("non-exponential delays are not supported, and {name} has type {other}"),
                );
            }
        };
        let guard = element.attribute("guard").map(|guard| self.scope.typed(&guard.expression()?, Type::Bool));
        Ok(transition.guard(guard.transpose()?.unwrap_or(true.into())).origin(Origin(element.at())))
    }

    /// An attribute that is 1 when absent, and may depend on the marking.
    fn value(&mut self, element: Element, attribute: &str, ty: Type) -> Read<Expr> {
        element.attribute(attribute).map_or(Ok(1.into()), |text| self.scope.typed(&text.expression()?, ty))
    }

    fn count<T: TryFrom<i64>>(&mut self, element: Element, attribute: &str) -> Read<Option<T>> {
        let Some(text) = element.attribute(attribute) else { return Ok(None) };
        let value = self.scope.integer(&text.expression()?)?;
        T::try_from(value).map(Some).or_else(|_| mistake(text.at, format!("{attribute} cannot be {value}")))
    }
}
