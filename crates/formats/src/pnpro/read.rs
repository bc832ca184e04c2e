//! A net's constants, places, transitions and arcs. One with colours is unfolded.

use model::internal::Map;
use model::{Bag, ColouredTransition, Model, Net, Transition, Type};

use super::colours::Colours;
use super::pages::{check_is_understood, chosen_net};
use super::reader::Reader;
use crate::contents::Contents;
use crate::error::{At, Read, mistake, unknown};
use crate::meter::{ARC_BYTES, Meter, slot_bytes, transition_bytes, variable_bytes};
use crate::options::ReadOptions;
use crate::scope::Scope;
use crate::syntax::{Definition, Dialect};
use crate::xml::{Element, Text};

/// An arc, seen from its transition.
struct Arc<'a> {
    kind: ArcKind,
    place: usize,
    tokens: Option<Text<'a>>,
}

#[derive(Clone, Copy)]
enum ArcKind {
    Input,
    Output,
    Inhibitor,
}

/// The elements of a net.
struct Drawing<'a> {
    places: Vec<Element<'a>>,
    transitions: Vec<(Element<'a>, Vec<Arc<'a>>)>,
}

pub(crate) fn read(project: Element, options: &ReadOptions, meter: &Meter) -> Read<Contents> {
    let page = chosen_net(project, options.net.as_deref())?;
    page.allow(&["nodes", "edges"])?;
    let within = |name: &str| Ok(Vec::from_iter(page.child(name)?.into_iter().flat_map(Element::children)));
    let nodes = within("nodes")?;
    let named = |name: &'static str| nodes.iter().copied().filter(move |node| node.name() == name);

    let scope = Scope::new(Dialect::GreatSpn, &options.constants, meter);
    let mut reader = Reader { scope, places: Map::default(), is_untimed: options.untimed };
    for &node in &nodes {
        let name = node.attribute("name").map_or("", |name| name.text);
        meter.hold(if node.name() == "transition" { transition_bytes(name) } else { variable_bytes(name) })?;
        match node.name() {
            "constant" if node.attribute("domain").is_some() => {}
            "constant" | "template" => reader.constant(node)?,
            "place" | "transition" => check_is_understood(node)?,
            "text-box" | "color-class" | "color-var" => {}
            _ => return node.unknown(),
        }
    }
    let drawing = reader.drawing(named("place").collect(), named("transition").collect(), within("edges")?)?;
    let names = drawing.transitions.iter().filter_map(|(element, _)| element.attribute("name"));
    let transitions = names.map(|name| (name.text.into(), name.text.into())).collect();
    let has_colours =
        named("color-var").next().is_some() || drawing.places.iter().any(|place| place.attribute("domain").is_some());
    let mut model =
        if has_colours { reader.coloured_net(page, &nodes, drawing)? } else { reader.plain_net(drawing)? };
    let constants = reader.scope.export(&mut model)?;
    let net_name = page.attribute("name").map(|name| name.text.into());
    let differences = reader.scope.take_differences();
    Ok(Contents { constants, transitions, net_name, differences, ..Contents::of(model) })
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
            return element.mistake("templates with colours are not supported");
        }
        let body = if is_template {
            None
        } else {
            Some(element.required("value")?.expression(Dialect::GreatSpn, self.scope.meter)?)
        };
        let name = element.required("name")?.text.into();
        self.scope.define(Definition { at: element.at(), name, is_constant: true, ty: Some(ty), body })
    }

    fn drawing(
        &mut self,
        places: Vec<Element<'a>>,
        transitions: Vec<Element<'a>>,
        arcs: Vec<Element<'a>>,
    ) -> Read<Drawing<'a>> {
        for (number, place) in places.iter().enumerate() {
            if let Some(kind) = place.attribute("type").filter(|kind| kind.text != "DISCRETE") {
                return mistake(kind.at, format!("places of type {} are not supported", kind.text));
            }
            self.places.insert(place.required("name")?.text, number);
        }
        let mut numbers = Map::default();
        for (number, element) in transitions.iter().enumerate() {
            let name = element.required("name")?.text;
            if numbers.insert(name, number).is_some() || self.scope.knows(name) || self.places.contains_key(name) {
                return element.mistake(format!("{name} is defined twice"));
            }
        }
        let mut transitions = Vec::from_iter(transitions.into_iter().map(|element| (element, Vec::new())));
        for element in arcs {
            self.scope.meter.hold(slot_bytes::<Arc>() + ARC_BYTES)?;
            let (transition, arc) = self.arc(element)?;
            let Some(&number) = numbers.get(transition.text) else {
                return mistake(transition.at, unknown("transition", transition.text, numbers.keys().copied()));
            };
            transitions[number].1.push(arc);
        }
        Ok(Drawing { places, transitions })
    }

    fn plain_net(&mut self, drawing: Drawing) -> Read<Model> {
        let mut net = Net::new();
        let mut places = Vec::new();
        for element in drawing.places {
            let name = element.required("name")?.text;
            let place = net.place(name, self.count(element, "marking")?.unwrap_or(0)).at(element.at())?;
            self.scope.bind(element.at(), name, place)?;
            places.push(place);
        }
        for (element, arcs) in drawing.transitions {
            self.scope.meter.work(1 + arcs.len())?;
            let mut transition = self.plain_transition(element)?;
            for Arc { kind, place, tokens } in arcs {
                let add = match kind {
                    ArcKind::Input => Transition::input,
                    ArcKind::Output => Transition::output,
                    ArcKind::Inhibitor => Transition::inhibitor,
                };
                transition = add(transition, places[place], self.value(tokens, Type::Int)?);
            }
            net.transition(transition).at(element.at())?;
        }
        Ok(net.into_model())
    }

    fn coloured_net(&mut self, page: Element, nodes: &[Element<'a>], drawing: Drawing<'a>) -> Read<Model> {
        let mut colours = Colours::new(nodes, &mut self.scope)?;
        let places =
            drawing.places.iter().map(|&place| colours.place(place, &mut self.scope)).collect::<Read<Vec<_>>>()?;
        for (element, arcs) in drawing.transitions {
            self.scope.meter.work(1 + arcs.len())?;
            let mut bags = Vec::new();
            for arc in &arcs {
                let bag = arc.tokens.map(|tokens| colours.tokens(tokens, places[arc.place].domain(), &mut self.scope));
                bags.push(bag.transpose()?.unwrap_or_else(|| Bag::of([])));
            }
            let mut transition = self.coloured_transition(element, &mut colours)?;
            for (Arc { kind, place, .. }, bag) in arcs.into_iter().zip(bags) {
                let add = match kind {
                    ArcKind::Input => ColouredTransition::input,
                    ArcKind::Output => ColouredTransition::output,
                    ArcKind::Inhibitor => ColouredTransition::inhibitor,
                };
                transition = add(transition, &places[place], bag);
            }
            colours.net.transition(transition).at(element.at())?;
        }
        Ok(self.scope.meter.unfold(&colours.net, page.at())?.into_model())
    }

    /// The arc, and the name of its transition.
    fn arc(&mut self, element: Element<'a>) -> Read<(Text<'a>, Arc<'a>)> {
        if element.name() != "arc" {
            return element.unknown();
        }
        check_is_understood(element)?;
        let kind =
            element.attribute("kind").or(element.attribute("type")).map_or_else(|| element.required("kind"), Ok)?;
        let head = element.required("head")?;
        let tail = element.required("tail")?;
        let (place, transition, kind) = match kind.text {
            "INPUT" => (tail, head, ArcKind::Input),
            "INPUT_OR_OUTPUT" if self.places.contains_key(tail.text) => (tail, head, ArcKind::Input),
            "OUTPUT" | "INPUT_OR_OUTPUT" => (head, tail, ArcKind::Output),
            "INHIBITOR" => (tail, head, ArcKind::Inhibitor),
            other => return mistake(kind.at, format!("the arc type {other} is not supported")),
        };
        let Some(&place) = self.places.get(place.text) else {
            return mistake(place.at, unknown("place", place.text, self.places.keys().copied()));
        };
        // Projects from before version 120 spell it out.
        let tokens = match (element.attribute("mult"), element.attribute("multiplicity")) {
            (Some(_), Some(second)) => return mistake(second.at, "the multiplicity is given twice"),
            (short, long) => short.or(long),
        };
        Ok((transition, Arc { kind, place, tokens }))
    }
}
