//! The objects of a net, from all of its pages, and their ids and names.

use model::internal::Map;

use super::labels::{self, flag};
use super::vocabulary::Vocabulary;
use crate::error::{Read, mistake, unknown};
use crate::meter::{Meter, slot_bytes};
use crate::xml::{Element, Text};

/// In the order of the file.
#[derive(Default)]
pub(super) struct Objects<'a> {
    pub places: Vec<Element<'a>>,
    pub transitions: Vec<Element<'a>>,
    pub arcs: Vec<Element<'a>>,
    /// The lists of places of nested units.
    pub units: Vec<Element<'a>>,
    /// Kinds of token, named rates and constants.
    pub declarations: Vec<Element<'a>>,
    /// The declarations of sorts, variables and operators.
    pub sorts: Vec<Element<'a>>,
    pub final_markings: Vec<Element<'a>>,
    /// ProM's settings for a whole stochastic net.
    pub stochastic_settings: Option<Element<'a>>,
    /// Nothing refers to an arc or a page, so their ids are not in here, and may repeat.
    ids: Map<&'a str, Object<'a>>,
}

#[derive(Clone, Copy)]
pub(super) enum Object<'a> {
    Place(usize),
    Transition(usize),
    Reference(Element<'a>),
    /// A transition that WoPeD has refined into a page. The page's own arcs take the place of this one's.
    Subprocess,
}

/// What a place or a transition is called in properties and messages.
#[derive(Clone, Copy)]
pub(super) struct Names<'a> {
    pub id: &'a str,
    /// Its name, unless that could be taken for another node's. Then it is the id.
    pub shown: &'a str,
}

impl<'a> Objects<'a> {
    pub fn gather(&mut self, page: Element<'a>, vocabulary: Vocabulary, meter: &Meter) -> Read<()> {
        let subprocesses = Map::from_iter(page.named("page").filter_map(subprocess));
        for child in page.children() {
            meter.hold(slot_bytes::<(Element, &str, Object)>())?;
            match child.name() {
                "place" => self.add_place(child, page)?,
                "transition" if is_subprocess(child)? && subprocesses.contains_key(child.required("id")?.text) => {
                    self.add_id(child, Object::Subprocess)?;
                }
                "transition" => {
                    self.add_id(child, Object::Transition(self.transitions.len()))?;
                    self.transitions.push(child);
                }
                "referencePlace" | "referenceTransition" => {
                    vocabulary.check(child, &["ref"])?;
                    self.add_id(child, Object::Reference(child))?;
                }
                "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "transportArc" => self.arcs.push(child),
                "page" if child.child("net")?.is_some() => {}
                "page" => self.gather(child, vocabulary, meter)?,
                "token" | "tokenclass" | "definition" => self.declarations.push(child),
                "finalmarkings" => self.final_markings.extend(child.named("marking")),
                "toolspecific" if child.has_attribute("tool", "nupn") => {
                    self.units.extend(child.descendants().filter(|inner| inner.name() == "places"));
                }
                "toolspecific" if child.has_attribute("tool", "StochasticPetriNet") => {
                    self.stochastic_settings = Some(child);
                }
                "declaration" => self.sorts.push(child),
                // Data matter only to guards, which are refused.
                "stategroup" | "variables" => {}
                _ => vocabulary.check_child(page, child)?,
            }
        }
        // They come last, so that the places that they repeat are known.
        for (_, net) in page.named("page").filter_map(subprocess) {
            self.gather(net, vocabulary, meter)?;
        }
        Ok(())
    }

    /// A subprocess repeats the places on either side of its transition.
    fn add_place(&mut self, place: Element<'a>, page: Element) -> Read<()> {
        let is_in_subprocess =
            page.name() == "net" && page.0.parent_element().is_some_and(|outer| outer.has_tag_name("page"));
        if !(is_in_subprocess && matches!(self.ids.get(place.required("id")?.text), Some(Object::Place(_)))) {
            self.add_id(place, Object::Place(self.places.len()))?;
            self.places.push(place);
        }
        Ok(())
    }

    fn add_id(&mut self, node: Element<'a>, object: Object<'a>) -> Read<()> {
        let id = node.required("id")?;
        match self.ids.insert(id.text, object) {
            Some(_) => mistake(id.at, format!("the id {} is used twice", id.text)),
            None => Ok(()),
        }
    }

    /// Makes the id of each reference node stand for the node at the end of its chain.
    pub fn follow_references(&mut self) -> Read<()> {
        let references = self.ids.iter().filter(|(_, object)| matches!(object, Object::Reference(_)));
        let mut starts = Vec::from_iter(references.map(|(&id, _)| id));
        starts.sort_unstable();
        for start in starts {
            let mut chain = Vec::new();
            let mut object = self.ids[start];
            while let Object::Reference(reference) = object {
                chain.push(reference);
                object = self.find(reference.required("ref")?)?;
                if chain.len() > self.ids.len() {
                    return reference.mistake("these reference nodes form a cycle");
                }
            }
            for reference in chain {
                if !matches!(
                    (reference.name(), object),
                    ("referencePlace", Object::Place(_)) | ("referenceTransition", Object::Transition(_))
                ) {
                    return reference.mistake("this reference leads to a node of another kind");
                }
                self.ids.insert(reference.required("id")?.text, object);
            }
        }
        Ok(())
    }

    pub fn find(&self, id: Text) -> Read<Object<'a>> {
        match self.ids.get(id.text) {
            Some(&object) => Ok(object),
            None => mistake(id.at, unknown("node", id.text, self.ids.keys().copied())),
        }
    }

    /// The number of the place that has this id.
    pub fn place(&self, id: &str) -> Option<usize> {
        if let Some(&Object::Place(place)) = self.ids.get(id) { Some(place) } else { None }
    }
}

/// The id of a page in which WoPeD has drawn a subprocess, and its net.
fn subprocess(page: Element<'_>) -> Option<(&str, Element<'_>)> {
    let net = page.named("net").find(|net| net.named("transition").next().is_some())?;
    Some((page.attribute("id").map_or("", |id| id.text), net))
}

fn is_subprocess(transition: Element) -> Read<bool> {
    match transition.named("toolspecific").find(|block| block.has_attribute("tool", "WoPeD")) {
        Some(block) => Ok(flag(block, "subprocess")? == Some(true)),
        None => Ok(false),
    }
}

pub(super) fn names<'a>(nodes: &[Element<'a>]) -> Read<Vec<Names<'a>>> {
    let mut all = Vec::new();
    let mut claims = Map::<&str, usize>::default();
    for &node in nodes {
        let id = node.required("id")?.text;
        let shown = labels::name(node).unwrap_or(id);
        *claims.entry(id).or_default() += 1;
        if shown != id {
            *claims.entry(shown).or_default() += 1;
        }
        all.push(Names { id, shown });
    }
    for names in all.iter_mut().filter(|names| claims[names.shown] > 1) {
        names.shown = names.id;
    }
    Ok(all)
}
