//! Arcs of each kind, and what they make of their transition.

use model::{Expr, Transition, Value};

use super::labels::{flag, label, value};
use super::objects::Object;
use super::reader::{Place, Reader};
use crate::error::Read;
use crate::note::{Difference, DifferenceKind};
use crate::xml::{Element, Text};

const WEIGHTS: [&str; 3] = ["inscription", "weight", "multiplicity"];
pub(super) const READ: [&str; 10] =
    ["source", "target", "transition", "transportID", "type", "arctype", "tagged", WEIGHTS[0], WEIGHTS[1], WEIGHTS[2]];

#[derive(Clone)]
pub(super) struct Arc {
    pub transition: usize,
    place: usize,
    kind: Kind,
    tokens: Expr,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Input,
    Output,
    Inhibitor,
    Read,
    Reset,
}

impl Reader<'_> {
    /// An element is one arc as a rule. TAPAAL's `<transportArc>` is two, and one of a subprocess is none.
    pub(super) fn arcs(&mut self, element: Element) -> Read<Vec<Arc>> {
        self.vocabulary.check(element, &READ)?;
        if flag(element, "tagged")? == Some(true) {
            return element.mistake("tagged arcs are not supported");
        }
        let tokens = match self.weight(element)? {
            Some(text) => self.numbers.multiplicity(text)?,
            None => 1.into(),
        };
        let ends =
            [Some(element.required("source")?), element.attribute("transition"), Some(element.required("target")?)];
        let ends = ends.into_iter().flatten().map(|id| self.objects.find(id)).collect::<Read<Vec<_>>>()?;
        let mut arcs = Vec::new();
        for pair in ends.windows(2) {
            let (place, transition, direction) = match (pair[0], pair[1]) {
                (Object::Place(place), Object::Transition(transition)) => (place, transition, Kind::Input),
                (Object::Transition(transition), Object::Place(place)) => (place, transition, Kind::Output),
                (Object::Place(_), Object::Subprocess) | (Object::Subprocess, Object::Place(_)) => continue,
                _ => return element.mistake("an arc must join a place and a transition"),
            };
            arcs.push(Arc { transition, place, kind: kind(element, direction)?, tokens: tokens.clone() });
        }
        let is_inhibitor = arcs.iter().any(|arc| arc.kind == Kind::Inhibitor);
        if is_inhibitor && tokens.constant() != Ok(Value::Int(1)) && self.is_of_pipe(element) {
            self.differences.push(Difference { kind: DifferenceKind::InhibitorWeight, at: element.at() });
        }
        Ok(arcs)
    }

    /// PIPE does not sign its files. But it declares kinds of token, gives an arc a path, and puts a weight in `<value>`.
    fn is_of_pipe(&self, arc: Element) -> bool {
        self.numbers.has_kind_of_token()
            || arc.named("arcpath").next().is_some()
            || arc.named("inscription").any(|weight| weight.named("value").next().is_some())
    }

    /// In TAPAAL, the attribute `inscription` holds the ages that tokens must have, or on an output arc a mere 1.
    pub(super) fn weight<'e>(&self, arc: Element<'e>) -> Read<Option<Text<'e>>> {
        match arc.attribute("inscription") {
            Some(ages) if ages.text.starts_with(['[', '(']) => {
                if !ages.text.replace(' ', "").starts_with("[0,inf)") {
                    self.vocabulary.drop_timing(ages.at, &format!("the interval of ages {}", ages.text))?;
                }
                value(arc, &WEIGHTS[1..])
            }
            Some(one) if one.text == "1" && arc.attribute("weight").is_some() => value(arc, &WEIGHTS[1..]),
            _ => value(arc, &WEIGHTS),
        }
    }
}

pub(super) fn kind(arc: Element, direction: Kind) -> Read<Kind> {
    let written = [label(arc, "type")?, label(arc, "arctype")?, arc.attribute("type"), arc.attribute("arctype")];
    let by_element = (arc.name() == "inhibitorArc").then_some("inhibitor");
    let mut kinds = written.into_iter().flatten().map(|kind| kind.text).chain(by_element);
    let special = kinds.find(|kind| !matches!(*kind, "normal" | "timed" | "transport"));
    match (special, direction) {
        (None, _) => Ok(direction),
        (Some("inhibitor" | "inhibition" | "tapnInhibitor"), Kind::Input) => Ok(Kind::Inhibitor),
        (Some("read" | "test"), Kind::Input) => Ok(Kind::Read),
        (Some("reset"), Kind::Input) => Ok(Kind::Reset),
        (Some(other), Kind::Input) => arc.mistake(format!("the arc type {other} is not supported")),
        (Some(other), _) => arc.mistake(format!("an arc of type {other} cannot start at a transition")),
    }
}

/// The marking after a firing must respect the capacities.
pub(super) fn with_arcs(mut transition: Transition, mut arcs: Vec<Arc>, places: &[Place]) -> Transition {
    arcs.sort_by_key(|arc| arc.place);
    let mut guards = Vec::new();
    for arcs in arcs.chunk_by(|a, b| a.place == b.place) {
        let Place { variable, capacity } = places[arcs[0].place];
        for Arc { kind, tokens, .. } in arcs {
            match kind {
                Kind::Input => transition = transition.input(variable, tokens),
                Kind::Output => transition = transition.output(variable, tokens),
                Kind::Inhibitor => transition = transition.inhibitor(variable, tokens),
                Kind::Read => guards.push(variable.at_least(tokens)),
                Kind::Reset => {}
            }
        }
        let has = |kind: Kind| arcs.iter().any(|arc| arc.kind == kind);
        let total = |kind: Kind| Expr::sum(arcs.iter().filter(|arc| arc.kind == kind).map(|arc| &arc.tokens));
        let mut left = variable - total(Kind::Input);
        if has(Kind::Reset) {
            transition = transition.input(variable, left.max(0));
            left = 0.into();
        }
        if let Some(most) = capacity.filter(|_| has(Kind::Output)) {
            guards.push((left + total(Kind::Output)).at_most(most));
        }
    }
    transition.guard(Expr::all(guards))
}
