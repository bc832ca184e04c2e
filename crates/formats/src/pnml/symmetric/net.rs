//! The places, arcs and transitions of a symmetric net, which is unfolded once they are read.

use model::internal::{ColouredTransitionExt, Map};
use model::{Bag, ColouredNet, ColouredPlace, ColouredTransition, Origin};

use super::sorts::Signature;
use crate::contents::Contents;
use crate::error::{At, Read};
use crate::meter::{NODE_BYTES, entry_bytes, slot_bytes, transition_bytes, variable_bytes};
use crate::pnml::arcs::{self, Kind};
use crate::pnml::labels::value;
use crate::pnml::objects::{Names, Object, names};
use crate::pnml::reader::{MARKINGS, Reader};
use crate::pnml::timing::TIMING;
use crate::xml::Element;

const SORT: &str = "type";
const MARKING: &str = "hlinitialMarking";
const INSCRIPTION: &str = "hlinscription";
const GUARD: &str = "condition";

/// The term of a label. Its text is only a comment, so a label that has nothing else cannot be read.
fn structure<'a>(owner: Element<'a>, name: &str) -> Read<Option<Element<'a>>> {
    let Some(label) = owner.child(name)? else { return Ok(None) };
    label.allow(&["text", "structure", "graphics", "toolspecific"])?;
    let terms = Vec::from_iter(label.child("structure")?.into_iter().flat_map(Element::children));
    match terms[..] {
        [term] => Ok(Some(term)),
        [] if label.child("text")?.map(Element::text).transpose()?.is_none_or(|text| text.text.is_empty()) => Ok(None),
        [] => label.mistake(format!("<{name}> has only a text; a coloured net needs its <structure>")),
        _ => label.mistake(format!("<{name}> must hold one term")),
    }
}

impl<'a> Reader<'a> {
    pub fn has_colours(&self) -> bool {
        let has = |nodes: &[Element], name: &str| nodes.iter().any(|node| node.named(name).next().is_some());
        let is_guarded =
            |transition: &Element| transition.named(GUARD).any(|guard| guard.named("structure").next().is_some());
        has(&self.objects.places, SORT)
            || has(&self.objects.places, MARKING)
            || has(&self.objects.arcs, INSCRIPTION)
            || self.objects.transitions.iter().any(is_guarded)
    }

    pub fn read_symmetric(mut self) -> Read<Contents> {
        if let Some(marking) = self.objects.final_markings.first() {
            return marking.mistake("final markings of a coloured net are not supported");
        }
        let mut net = ColouredNet::new();
        let mut signature = Signature::new(&self.objects.sorts, self.meter)?;
        let elements = self.objects.places.clone();
        let place_names = names(&elements)?;
        let mut domains = Vec::new();
        for &element in &elements {
            self.vocabulary.check(element, &[&MARKINGS[..], &[SORT, MARKING]].concat())?;
            domains.push(structure(element, SORT)?.map_or(Ok(Vec::new()), |sort| signature.sort(sort))?);
        }
        let mut places = Vec::new();
        for ((&element, names), domain) in elements.iter().zip(&place_names).zip(&domains) {
            self.meter.hold(variable_bytes(names.shown) + entry_bytes(names.id) + 2 * size_of_val(&domain[..]))?;
            let initial = match structure(element, MARKING)? {
                Some(term) => signature.bag(term, domain, &mut net)?,
                None => self
                    .count(element, &MARKINGS)?
                    .filter(|&count| count > 0)
                    .map_or(Bag::empty(), |count| Bag::of([]).times(count)),
            };
            places.push(net.place(names.shown, &Vec::from_iter(domain), initial).at(element.at())?);
        }

        let elements = std::mem::take(&mut self.objects.transitions);
        let mut arcs = vec![Vec::new(); elements.len()];
        let mut variables = vec![Vec::new(); elements.len()];
        signature.named.clear();
        for element in std::mem::take(&mut self.objects.arcs) {
            self.meter.hold(slot_bytes::<(Element, ColouredPlace, Bag)>() + NODE_BYTES)?;
            let (transition, place, kind) = self.ends(element)?;
            let tokens = match structure(element, INSCRIPTION)? {
                Some(term) => signature.bag(term, &domains[place], &mut net)?,
                None => Bag::of([]).times(self.weight(element)?.map_or(Ok(1), |weight| self.numbers.count(weight))?),
            };
            arcs[transition].push((element, &places[place], kind, tokens));
            variables[transition].append(&mut signature.named);
        }
        let mut transitions = Map::default();
        let of_arcs = arcs.into_iter().zip(variables);
        for ((&element, Names { id, shown }), (arcs, variables)) in elements.iter().zip(names(&elements)?).zip(of_arcs)
        {
            self.vocabulary.check(element, &[&TIMING[..], &[GUARD]].concat())?;
            self.meter.hold(transition_bytes(shown))?;
            let mut plain = self.timing(element, shown)?.origin(Origin(element.at()));
            if let Some(guard) = structure(element, GUARD)? {
                plain = plain.guard(signature.condition(guard, &mut net)?);
            }
            let transition = ColouredTransition::new(plain).binding(variables).binding(signature.named.drain(..));
            let transition = arcs.into_iter().try_fold(transition, with_arc)?;
            net.transition(transition).at(element.at())?;
            transitions.extend([shown, id].map(|key| (key.into(), shown.into())));
        }

        let start = self.objects.places.first().map_or(0, |place| place.at());
        let mut model = self.meter.unfold(&net, start)?.into_model();
        for Names { id, shown } in place_names.into_iter().filter(|names| names.id != names.shown) {
            let tokens = model.named(shown).cloned().unwrap_or(0.into());
            model.define(id, tokens).at(start)?;
        }
        Ok(Contents { transitions, differences: signature.differences, ..Contents::of(model) })
    }

    /// The numbers of an arc's transition and place, and its kind.
    fn ends(&self, arc: Element) -> Read<(usize, usize, Kind)> {
        self.vocabulary.check(arc, &["source", "target", "type", "arctype", "inscription", "weight", INSCRIPTION])?;
        if arc.has_attribute("type", "tapnInhibitor") || arc.name() == "inhibitorArc" {
            return arc.mistake("TAPAAL's inhibitor arcs in a coloured net are not supported");
        } else if arc.attribute("inscription").is_some_and(|ages| ages.text.starts_with(['[', '('])) {
            self.weight(arc)?;
        } else if arc.child(INSCRIPTION)?.is_some()
            && arc.child("inscription")?.is_some()
            && value(arc, &["inscription"])?.is_some_and(|weight| weight.text != "1")
        {
            return arc.mistake("this arc has both a weight and colours");
        }
        match (self.objects.find(arc.required("source")?)?, self.objects.find(arc.required("target")?)?) {
            (Object::Place(place), Object::Transition(transition)) => {
                Ok((transition, place, arcs::kind(arc, Kind::Input)?))
            }
            (Object::Transition(transition), Object::Place(place)) => {
                Ok((transition, place, arcs::kind(arc, Kind::Output)?))
            }
            _ => arc.mistake("an arc must join a place and a transition"),
        }
    }
}

fn with_arc(
    transition: ColouredTransition,
    (element, place, kind, tokens): (Element, &ColouredPlace, Kind, Bag),
) -> Read<ColouredTransition> {
    match kind {
        Kind::Input => Ok(transition.input(place, tokens)),
        Kind::Output => Ok(transition.output(place, tokens)),
        Kind::Inhibitor => Ok(transition.inhibitor(place, tokens)),
        Kind::Read | Kind::Reset => element.mistake("read arcs and reset arcs in a coloured net are not supported"),
    }
}
