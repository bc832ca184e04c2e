//! Place/transition nets, and their final markings.

use model::internal::Map;
use model::{Expr, Origin};

use super::arcs;
use super::labels::{self, content, value};
use super::objects::{Names, names};
use super::reader::{MARKINGS, Place, Reader};
use super::timing::{DISTRIBUTION, TIMING};
use crate::contents::Contents;
use crate::error::{At, Read, mistake};
use crate::meter::{ARC_BYTES, NODE_BYTES, entry_bytes, slot_bytes, transition_bytes, variable_bytes};
use crate::xml::Element;

impl<'a> Reader<'a> {
    pub(super) fn read_plain(mut self) -> Read<Contents> {
        for (element, names) in self.objects.places.clone().into_iter().zip(names(&self.objects.places)?) {
            self.place(element, names)?;
        }
        let mut arcs = vec![Vec::new(); self.objects.transitions.len()];
        for element in std::mem::take(&mut self.objects.arcs) {
            for arc in self.arcs(element)? {
                self.meter.hold(slot_bytes::<arcs::Arc>() + NODE_BYTES)?;
                arcs[arc.transition].push(arc);
            }
        }
        let mut transitions = Map::default();
        let elements = std::mem::take(&mut self.objects.transitions);
        for ((&element, Names { id, shown }), arcs) in elements.iter().zip(names(&elements)?).zip(arcs) {
            self.meter.hold(transition_bytes(shown) + entry_bytes(id) + arcs.len() * ARC_BYTES)?;
            self.check_transition(element)?;
            let transition = self.timing(element, shown)?.origin(Origin(element.at()));
            self.net.transition(arcs::with_arcs(transition, arcs, &self.places)).at(element.at())?;
            transitions.extend([shown, id].map(|key| (key.into(), shown.into())));
        }
        for unit in &self.objects.units {
            let members = unit.text()?.text.split_whitespace().filter_map(|id| self.objects.place(id));
            self.net.model_mut().unit(members.map(|place| self.places[place].variable));
        }
        self.label_final_markings()?;
        Ok(Contents { transitions, differences: self.differences, ..Contents::of(self.net.into_model()) })
    }

    fn place(&mut self, element: Element, Names { id, shown }: Names<'a>) -> Read<()> {
        self.vocabulary
            .check(element, &[&MARKINGS[..], &["capacity", "finalMarking", "invariant", "tagged"]].concat())?;
        if let Some(ages) = value(element, &["invariant"])?.filter(|ages| ages.text.replace(' ', "") != "<inf") {
            self.vocabulary.drop_timing(ages.at, &format!("the invariant {} on the ages of tokens", ages.text))?;
        }
        if labels::flag(element, "tagged")? == Some(true) {
            return element.mistake("tagged places are not supported");
        }
        self.meter.hold(variable_bytes(shown) + entry_bytes(id))?;
        let tokens = self.count(element, &MARKINGS)?.unwrap_or(0);
        let capacity = self.count(element, &["capacity"])?.filter(|&most| most > 0);
        if capacity.is_some_and(|most| tokens > most) {
            return element.mistake(format!("{shown} starts with more tokens than its capacity"));
        }
        let variable = self.net.place(shown, tokens as u64).at(element.at())?;
        if shown != id {
            self.net.model_mut().define(id, variable).at(element.at())?;
        }
        self.numbers.add_place(id, variable, capacity);
        self.places.push(Place { variable, capacity });
        Ok(())
    }

    fn check_transition(&self, element: Element) -> Read<()> {
        let of_tapaal = if element.attribute("distribution").is_some() { &DISTRIBUTION[..] } else { &[] };
        self.vocabulary
            .check(element, &[&TIMING[..], of_tapaal, &["guard", "readVariable", "writeVariable"]].concat())?;
        match value(element, &["guard"])? {
            Some(guard) if guard.text != "true" => mistake(guard.at, "a guard over data is not supported"),
            _ => Ok(()),
        }
    }

    /// A final marking is listed in `<finalmarkings>`, or place by place. The places that it leaves out are empty.
    fn label_final_markings(&mut self) -> Read<()> {
        let mut markings = Vec::new();
        let mut by_place = Map::default();
        for (place, element) in self.objects.places.clone().into_iter().enumerate() {
            if let Some(tokens) = self.count(element, &["finalMarking"])? {
                by_place.insert(place, tokens);
            }
        }
        if !by_place.is_empty() {
            markings.push(by_place);
        }
        for marking in &self.objects.final_markings {
            let mut tokens = Map::default();
            for entry in marking.named("place") {
                let id = entry.required("idref")?;
                let Some(place) = self.objects.place(id.text) else {
                    return mistake(id.at, format!("a final marking names {}, which is no place", id.text));
                };
                let Some(count) = content(entry)? else {
                    return entry.mistake("this place lacks its number of tokens");
                };
                if tokens.insert(place, self.numbers.count(count)?).is_some() {
                    return mistake(id.at, format!("a final marking names {} twice", id.text));
                }
            }
            markings.push(tokens);
        }
        let is_in = |tokens: &Map<usize, i64>| {
            let places = self.places.iter().enumerate();
            Expr::all(places.map(|(number, place)| place.variable.equals(*tokens.get(&number).unwrap_or(&0))))
        };
        if !markings.is_empty() {
            let conditions = markings.iter().map(|tokens| {
                self.meter.hold(self.places.len() * 3 * NODE_BYTES)?;
                Ok(is_in(tokens))
            });
            let is_final = Expr::any(conditions.collect::<Read<Vec<_>>>()?);
            self.net.model_mut().label("final", is_final).at(0)?;
        }
        Ok(())
    }
}
