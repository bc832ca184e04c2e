//! PNML place/transition nets, and the stochastic labels that PIPE writes.

use model::internal::Map;
use model::{Expr, Net, Origin, Servers, Transition, Var};

use crate::error::{At, Read, mistake, unknown};
use crate::file::Contents;

use crate::xml::{Element, Text};

/// What any object may hold without a change in behaviour.
const ANNOTATIONS: [&str; 3] = ["name", "graphics", "toolspecific"];

/// The objects of all pages, in the order of the file.
#[derive(Default)]
struct Objects<'a> {
    places: Vec<Element<'a>>,
    transitions: Vec<Element<'a>>,
    arcs: Vec<Element<'a>>,
    /// The lists of places of nested units.
    units: Vec<Element<'a>>,
    ids: Map<&'a str, Object<'a>>,
}

#[derive(Clone, Copy)]
enum Object<'a> {
    Place(usize),
    Transition(usize),
    Reference(Element<'a>),
    Other,
}

/// An arc's place, kind and multiplicity.
type Arc = (usize, Kind, i64);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Input,
    Output,
    Inhibitor,
    Read,
    Reset,
}

pub(crate) fn read(root: Element) -> Read<Contents> {
    root.allow(&["net"])?;
    let Some(element) = root.child("net")? else { return root.mistake("the file holds no net") };
    let is_coloured =
        |kind: &Text| ["symmetricnet", "highlevel", "hlpng"].iter().any(|word| kind.text.to_lowercase().contains(word));
    if let Some(kind) = element.attribute("type").filter(is_coloured) {
        return mistake(kind.at, "coloured nets are not supported");
    }
    let mut objects = Objects::default();
    objects.gather(element)?;
    objects.follow_references()?;
    let (mut net, mut places) = (Net::new(), Vec::new());
    for (&place, (name, id)) in objects.places.iter().zip(names(&objects.places)?) {
        allow(place, &["initialMarking", "capacity"])?;
        let (tokens, capacity) =
            (count(place, "initialMarking")?.unwrap_or(0), count(place, "capacity")?.filter(|&most| most > 0));
        if capacity.is_some_and(|most| tokens > most) {
            return place.mistake(format!("{name} starts with more tokens than its capacity"));
        }
        let variable = net.place(name, tokens as u64).at(place.at())?;
        (name != id).then(|| net.model_mut().define(id, variable)).transpose().at(place.at())?;
        places.push((variable, capacity));
    }
    let (mut arcs, mut transitions) = (vec![Vec::new(); objects.transitions.len()], Map::default());
    objects.arcs.iter().try_for_each(|&arc| objects.arc(arc).map(|(transition, arc)| arcs[transition].push(arc)))?;
    for ((&element, (name, id)), arcs) in objects.transitions.iter().zip(names(&objects.transitions)?).zip(arcs) {
        net.transition(with_arcs(transition(element, name)?, arcs, &places)).at(element.at())?;
        transitions.extend([name, id].map(|key| (key.into(), name.into())));
    }
    for unit in &objects.units {
        let place =
            |id| if let Some(&Object::Place(place)) = objects.ids.get(id) { Some(places[place].0) } else { None };
        net.model_mut().unit(unit.text()?.text.split_whitespace().filter_map(place));
    }
    Ok(Contents { model: net.into_model(), constants: Vec::new(), transitions, composition: Default::default() })
}

impl<'a> Objects<'a> {
    fn gather(&mut self, page: Element<'a>) -> Read<()> {
        let mut tokens = 0;
        for child in page.children() {
            let object = match child.name() {
                "place" => (Object::Place(self.places.len()), self.places.push(child)).0,
                "transition" => (Object::Transition(self.transitions.len()), self.transitions.push(child)).0,
                "referencePlace" | "referenceTransition" => allow(child, &[]).map(|()| Object::Reference(child))?,
                "arc" => (Object::Other, self.arcs.push(child)).0,
                "page" => self.gather(child).map(|()| Object::Other)?,
                "toolspecific" if child.attribute("tool").is_some_and(|tool| tool.text == "nupn") => {
                    self.units.extend(child.0.descendants().map(Element).filter(|inner| inner.name() == "places"));
                    continue;
                }
                "token" | "tokenclass" => {
                    tokens += usize::from(child.attribute("enabled").is_none_or(|enabled| enabled.text != "false"));
                    if tokens > 1 { return child.mistake("coloured nets are not supported") } else { continue }
                }
                "declaration" => return child.mistake("coloured nets are not supported"),
                "name" | "graphics" | "toolspecific" | "labels" | "stategroup" | "definition" => continue,
                _ => return child.unknown(),
            };
            // PIPE gives an arc and an inhibitor arc between the same nodes one id.
            let id = if let Object::Other = object {
                child.attribute("id").filter(|id| !id.text.contains(' '))
            } else {
                Some(child.required("id")?)
            };
            if let Some(id) = id.filter(|id| self.ids.insert(id.text, object).is_some()) {
                return mistake(id.at, format!("the id {} is used twice", id.text));
            }
        }
        Ok(())
    }

    /// Makes the id of each reference node stand for the node at the end of its chain.
    fn follow_references(&mut self) -> Read<()> {
        let mut starts =
            Vec::from_iter(self.ids.iter().filter(|pair| matches!(pair.1, Object::Reference(_))).map(|pair| *pair.0));
        starts.sort_unstable();
        for start in starts {
            let (mut chain, mut object) = (Vec::new(), self.ids[start]);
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

    fn find(&self, id: Text) -> Read<Object<'a>> {
        self.ids
            .get(id.text)
            .copied()
            .map_or_else(|| mistake(id.at, unknown("node", id.text, self.ids.keys().copied())), Ok)
    }

    fn arc(&self, arc: Element) -> Read<(usize, Arc)> {
        allow(arc, &["inscription", "type", "arctype", "arcpath", "tagged"])?;
        if flag(arc, "tagged")? == Some(true) {
            return arc.mistake("tagged arcs are not supported");
        }
        let written = [label(arc, "type")?, label(arc, "arctype")?, arc.attribute("type")];
        let special = written.into_iter().flatten().find(|kind| kind.text != "normal");
        let tokens = count(arc, "inscription")?.unwrap_or(1);
        let (place, transition, kind) = match (self.find(arc.required("source")?)?, self.find(arc.required("target")?)?)
        {
            (Object::Place(place), Object::Transition(transition)) => (place, transition, Kind::Input),
            (Object::Transition(transition), Object::Place(place)) => (place, transition, Kind::Output),
            _ => return arc.mistake("an arc must join a place and a transition"),
        };
        let kind = match (special.map(|kind| kind.text), kind) {
            (None, kind) => kind,
            (Some("inhibitor" | "inhibition"), Kind::Input) => Kind::Inhibitor,
            (Some("read" | "test"), Kind::Input) => Kind::Read,
            (Some("reset"), Kind::Input) => Kind::Reset,
            (Some(other), Kind::Input) => return arc.mistake(format!("the arc type {other} is not supported")),
            (Some(other), _) => return arc.mistake(format!("an arc of type {other} cannot start at a transition")),
        };
        Ok((transition, (place, kind, tokens)))
    }
}

/// The name and the id of each node. Names are used only if none can be taken for another node's.
fn names<'a>(nodes: &[Element<'a>]) -> Read<Vec<(&'a str, &'a str)>> {
    let (mut pairs, mut owners, mut is_clear) = (Vec::new(), Map::default(), true);
    for &node in nodes {
        let id = node.required("id")?.text;
        let name = label(node, "name").ok().flatten().map_or(id, |name| name.text);
        is_clear &= [name, id].into_iter().all(|key| *owners.entry(key).or_insert(id) == id);
        pairs.push((name, id));
    }
    Ok(pairs.into_iter().map(|(name, id)| (if is_clear { name } else { id }, id)).collect())
}

fn transition(element: Element, name: &str) -> Read<Transition> {
    allow(element, &["rate", "timed", "infiniteServer", "priority", "orientation"])?;
    let number = |rate: Text| match rate.text.parse::<f64>() {
        Ok(rate) if rate >= 0.0 && rate.is_finite() => Ok(rate),
        _ => mistake(rate.at, format!("expected a rate that is a number and not negative, found {}", rate.text)),
    };
    let class = count(element, "priority")?
        .map(u32::try_from)
        .transpose()
        .or_else(|_| element.mistake("the priority is too large"))?;
    let servers = if flag(element, "infiniteServer")? == Some(true) { Servers::Infinite } else { Servers::AtMost(1) };
    let transition = match (flag(element, "timed")?, label(element, "rate")?.map(number).transpose()?) {
        (Some(false), weight) => Transition::immediate(name, weight.unwrap_or(1.0)).priority(class.unwrap_or(1)),
        // PIPE writes a priority for a timed transition too, and does not use it.
        (Some(true), rate) => rate.map_or(Transition::untimed(name), |rate| Transition::timed(name, rate)),
        (None, rate) => {
            rate.map_or(Transition::untimed(name), |rate| Transition::timed(name, rate)).priority(class.unwrap_or(0))
        }
    };
    Ok(transition.servers(servers).origin(Origin(element.at())))
}

/// `places` holds each place with its capacity, which the marking after a firing must respect.
fn with_arcs(mut transition: Transition, mut arcs: Vec<Arc>, places: &[(Var, Option<i64>)]) -> Transition {
    arcs.sort_by_key(|arc| arc.0);
    let mut guards = Vec::new();
    for arcs in arcs.chunk_by(|a, b| a.0 == b.0) {
        let (place, capacity) = places[arcs[0].0];
        let of_kind = |kind: Kind| arcs.iter().filter(move |arc| arc.1 == kind).map(|arc| arc.2);
        transition = of_kind(Kind::Input).fold(transition, |transition, tokens| transition.input(place, tokens));
        transition = of_kind(Kind::Output).fold(transition, |transition, tokens| transition.output(place, tokens));
        transition =
            of_kind(Kind::Inhibitor).fold(transition, |transition, tokens| transition.inhibitor(place, tokens));
        guards.extend(of_kind(Kind::Read).map(|tokens| place.at_least(tokens)));
        let mut left = place - Expr::sum(of_kind(Kind::Input));
        if of_kind(Kind::Reset).next().is_some() {
            (transition, left) = (transition.input(place, left.max(0)), 0.into());
        }
        let capacity = capacity.filter(|_| of_kind(Kind::Output).next().is_some());
        guards.extend(capacity.map(|most| (left + Expr::sum(of_kind(Kind::Output))).at_most(most)));
    }
    transition.guard(Expr::all(guards))
}

fn allow(element: Element, labels: &[&str]) -> Read<()> {
    element.allow(&[&ANNOTATIONS, labels].concat())
}

/// The text of a label, wherever one of the dialects puts it.
fn label<'a>(owner: Element<'a>, name: &str) -> Read<Option<Text<'a>>> {
    let Some(label) = owner.child(name)? else { return Ok(None) };
    label.allow(&["text", "value", "graphics", "toolspecific"])?;
    let holder = label.child("text")?.or(label.child("value")?).unwrap_or(label);
    holder.allow(&["graphics", "toolspecific"])?;
    Ok(Some(label.attribute("value").map_or_else(|| holder.text(), Ok)?).filter(|value| !value.text.is_empty()))
}

fn count(owner: Element, name: &str) -> Read<Option<i64>> {
    let Some(Text { at, text }) = label(owner, name)? else { return Ok(None) };
    // PIPE puts the name of the one kind of token first.
    let digits =
        text.split_once(',').filter(|(token, _)| token.starts_with(char::is_alphabetic)).map_or(text, |pair| pair.1);
    match digits.trim().parse() {
        Ok(count @ 0..) => Ok(Some(count)),
        _ => mistake(at, format!("expected a whole number that is not negative in <{name}>, found {text}")),
    }
}

fn flag(owner: Element, name: &str) -> Read<Option<bool>> {
    let parse = |Text { at, text }| {
        text.to_lowercase().parse().or_else(|_| mistake(at, format!("expected true or false, found {text}")))
    };
    label(owner, name)?.map(parse).transpose()
}
