//! The system: which edges of which automata are taken together.
//!
//! A silent edge is an event alone. A synchronisation vector is an event with a part for each automaton in it.

use std::collections::BTreeSet;

use model::internal::{ExprExt, Map};
use model::{Event, Expr, Var};

use super::edges::Edge;
use super::names::{Instance, Target};
use super::network::Step;
use super::reader::Reader;
use crate::error::{At, Read};
use crate::json::{Json, Kind};
use crate::meter::{EVENT_BYTES, entry_bytes, slot_bytes};

/// What a combination of edges counts towards the limit on a model's expansion, beside its destinations.
const WORK_PER_COMBINATION: usize = 16;

/// The edges of an automaton by their action.
type Edges<'a> = Map<Option<&'a str>, Vec<Edge<'a>>>;

impl<'a> Reader<'a> {
    pub(super) fn add_events(&mut self) -> Read<Vec<Step>> {
        let edges = (0..self.automata.len()).map(|instance| self.edges(instance)).collect::<Read<Vec<_>>>()?;
        self.add_units(&edges);
        let mut steps = Vec::new();
        for silent in edges.iter().filter_map(|own| own.get(&None)).flatten() {
            steps.push(self.add_event(None, &[std::slice::from_ref(silent)])?);
        }
        let system = self.top.need("system")?;
        if let ([alone], None) = (&edges[..], system.get("syncs")) {
            // Tools write one automaton without vectors, and mean that all of its edges can be taken.
            for action in BTreeSet::from_iter(alone.keys().copied().flatten()) {
                steps.push(self.add_event(Some(action), &[&alone[&Some(action)]])?);
            }
        }
        for vector in system.list("syncs")? {
            steps.extend(self.synchronise(vector, &edges)?);
        }
        Ok(steps)
    }

    fn edges(&mut self, instance: Instance) -> Read<Edges<'a>> {
        let mut edges = Edges::default();
        for json in self.automata[instance].json.list("edges")? {
            let edge = self.edge(instance, json)?;
            edges.entry(edge.action).or_default().push(edge);
        }
        let mut enabled = BTreeSet::new();
        for json in self.automata[instance].element.list("input-enable")? {
            let action = Some(self.action(json)?);
            if enabled.insert(action) {
                let own = edges.entry(action).or_default();
                own.push(Edge::idle(json.at, action, !Expr::any(own.iter().map(|edge| edge.guard.clone()))));
            }
        }
        Ok(edges)
    }

    /// An automaton's variables belong together, and so do the global ones that no other writes.
    fn add_units(&mut self, edges: &[Edges]) {
        let mut only_writer = Map::<Var, Option<Instance>>::default();
        for (instance, own) in edges.iter().enumerate() {
            for assignment in own.values().flatten().flat_map(Edge::assignments) {
                if let Target::State(variable) = assignment.target {
                    let writer = only_writer.entry(variable).or_insert(Some(instance));
                    *writer = writer.filter(|&earlier| earlier == instance);
                }
            }
        }
        let mut units = vec![Vec::new(); edges.len()];
        for declaration in self.top.list("variables").unwrap_or_default() {
            let name = declaration.get("name").and_then(|name| name.text().ok()).unwrap_or_default();
            if let Some(Target::State(variable)) = self.names.variable(None, name)
                && let Some(&Some(writer)) = only_writer.get(&variable)
            {
                units[writer].push(variable);
            }
        }
        for (global, automaton) in units.into_iter().zip(&self.automata) {
            self.model.unit(automaton.own.iter().copied().chain(global));
        }
    }

    /// `None` if some automaton has no edge for its action.
    fn synchronise(&mut self, vector: &'a Json, edges: &[Edges<'a>]) -> Read<Option<Step>> {
        let actions = vector.allow(&["synchronise", "result"])?.need("synchronise")?;
        if actions.items()?.len() != edges.len() {
            return actions.mistake(format!("expected an action or null for each of the {} automata", edges.len()));
        }
        let result = self.action_unless_silent(vector.get("result"))?;
        let mut parts = Vec::new();
        for (action, own) in actions.items()?.iter().zip(edges).filter(|pair| !matches!(pair.0.kind, Kind::Null)) {
            parts.push(own.get(&Some(self.action(action)?)).map_or(&[][..], Vec::as_slice));
        }
        if parts.is_empty() {
            return actions.mistake("a synchronisation needs at least one action");
        } else if parts.iter().any(|part| part.is_empty()) {
            return Ok(None);
        }
        self.resolver.charge(vector, parts.iter().copied().flatten().map(|edge| edge.destinations.len()).sum())?;
        let (entangled, mut apart) = split_entangled(&parts);
        if entangled.is_empty() {
            return self.add_event(result, &apart).map(Some);
        }
        let combined = self.combine(vector, &entangled)?;
        apart.push(&combined);
        self.add_event(result, &apart).map(Some)
    }

    /// An edge for each way to take one edge of every part. There is at least one.
    fn combine(&mut self, vector: &Json, parts: &[&[Edge<'a>]]) -> Read<Vec<Edge<'a>>> {
        let mut combined = parts[0].to_vec();
        let mut combined_bytes = 0;
        for part in &parts[1..] {
            let mut next = Vec::new();
            let mut next_bytes = 0;
            for (earlier, edge) in combined.iter().flat_map(|earlier| part.iter().map(move |edge| (earlier, edge))) {
                let assignments = earlier.assignments().count() + edge.assignments().count();
                let destinations = earlier.destinations.len().saturating_mul(edge.destinations.len());
                self.resolver.charge(vector, destinations.saturating_mul(WORK_PER_COMBINATION + assignments))?;
                let bytes = earlier.bytes_together_with(edge);
                self.meter.hold(bytes)?;
                let both = earlier.together_with(edge);
                // Where many automata write in turn, that leaves one combination for each.
                if both.guard.is_contradictory() {
                    self.meter.release(bytes);
                } else {
                    next.push(both);
                    next_bytes += bytes;
                }
            }
            self.meter.release(combined_bytes);
            combined = next;
            combined_bytes = next_bytes;
        }
        if combined.is_empty() {
            combined.push(Edge::idle(vector.at, None, false.into()));
        }
        Ok(combined)
    }

    fn add_event(&mut self, name: Option<&str>, parts: &[&[Edge<'a>]]) -> Read<Step> {
        self.meter.hold(EVENT_BYTES * parts.len() + slot_bytes::<Step>() + name.map_or(0, entry_bytes))?;
        let mut event = name.into_iter().fold(Event::default(), Event::named);
        let mut outcomes = Vec::new();
        for edges in parts {
            let (commands, own) = self.part(edges)?;
            event = event.together_with(commands);
            outcomes.push(own);
        }
        Ok(Step { event: self.model.event(event).at(parts[0][0].at)?, parts: outcomes })
    }
}

/// The parts that may see or overwrite what another assigns, and the others.
fn split_entangled<'p, 'a>(parts: &[&'p [Edge<'a>]]) -> (Vec<&'p [Edge<'a>]>, Vec<&'p [Edge<'a>]>) {
    let mut first_writer = Map::default();
    let mut is_contested = Map::default();
    let mut indices = BTreeSet::new();
    for (number, part) in parts.iter().enumerate() {
        for assignment in part.iter().flat_map(Edge::assignments) {
            indices.insert(assignment.index);
            let is_first = *first_writer.entry(assignment.target).or_insert(number) == number;
            is_contested.insert(assignment.target, !is_first);
        }
    }
    let is_ordered = indices.len() > 1 && parts.len() > 1;
    parts.iter().partition(|part| {
        part.iter().flat_map(Edge::assignments).any(|assignment| is_ordered || is_contested[&assignment.target])
    })
}
