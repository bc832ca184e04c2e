//! The edges of an automaton, and the commands that they become.

use model::internal::CommandExt;
use model::{Command, Expr, Origin, Type, Var};

use super::assignments::{Assignment, Effect};
use super::context::Context;
use super::expression::operands_of_chain;
use super::names::{Instance, Target};
use super::network::Outcome;
use super::reader::Reader;
use crate::error::Read;
use crate::json::Json;
use crate::meter::{BLOCK_BYTES, COMMAND_BYTES, NODE_BYTES, UPDATE_BYTES, slot_bytes};

/// An edge with its guard and its rate, and without its destinations.
const EDGE_BYTES: usize = slot_bytes::<Edge>() + 2 * size_of::<Destination>() + 3 * NODE_BYTES;
/// A destination with its probability, and without its assignments.
const DESTINATION_BYTES: usize = slot_bytes::<Destination>() + 2 * BLOCK_BYTES + NODE_BYTES;
/// What a destination becomes in an event: a command, whose rate is scaled and whose guard is shielded, and an outcome.
const BRANCH_BYTES: usize = COMMAND_BYTES + 3 * NODE_BYTES + slot_bytes::<Outcome>();
/// What an assignment becomes: an update of the command, and an entry in the outcome.
const ASSIGNED_BYTES: usize = 2 * UPDATE_BYTES + slot_bytes::<(Target, Expr)>();

/// An edge of one automaton, or several that are taken together.
#[derive(Clone)]
pub(super) struct Edge<'a> {
    pub at: u32,
    pub action: Option<&'a str>,
    pub guard: Expr,
    /// 1 in discrete time.
    rate: Expr,
    pub destinations: Vec<Destination<'a>>,
}

#[derive(Clone)]
pub(super) struct Destination<'a> {
    probability: Expr,
    /// The edge's rate times the probability, where the text gives that.
    rate: Option<Expr>,
    locations: Vec<(Var, i64)>,
    pub assignments: Vec<Assignment<'a>>,
}

impl<'a> Edge<'a> {
    /// An edge that changes nothing, at rate 1.
    pub fn idle(at: u32, action: Option<&'a str>, guard: Expr) -> Self {
        let stay = Destination { probability: 1.0.into(), rate: None, locations: Vec::new(), assignments: Vec::new() };
        Self { at, action, guard, rate: 1.0.into(), destinations: vec![stay] }
    }

    pub fn together_with(&self, other: &Self) -> Self {
        let pairs = self.destinations.iter().flat_map(|own| other.destinations.iter().map(move |theirs| (own, theirs)));
        let destinations = pairs.map(|(own, theirs)| Destination {
            probability: own.probability.clone() * &theirs.probability,
            rate: None,
            locations: [&own.locations[..], &theirs.locations].concat(),
            assignments: [&own.assignments[..], &theirs.assignments].concat(),
        });
        Self {
            at: self.at,
            action: self.action,
            guard: self.guard.clone() & &other.guard,
            rate: self.rate.clone() * &other.rate,
            destinations: destinations.collect(),
        }
    }

    /// What [`Self::together_with`] comes to hold.
    pub fn bytes_together_with(&self, other: &Self) -> usize {
        let copied =
            |edge: &Self, times: usize| edge.assignments().count().saturating_mul(times * size_of::<Assignment>());
        let destinations = self.destinations.len().saturating_mul(other.destinations.len());
        let assignments = copied(self, other.destinations.len()) + copied(other, self.destinations.len());
        EDGE_BYTES + destinations * DESTINATION_BYTES + assignments
    }

    pub fn assignments(&self) -> impl Iterator<Item = &Assignment<'a>> {
        self.destinations.iter().flat_map(|destination| &destination.assignments)
    }
}

impl<'a> Reader<'a> {
    pub(super) fn edge(&mut self, instance: Instance, json: &'a Json) -> Read<Edge<'a>> {
        json.allow(&["location", "action", "rate", "guard", "assignments", "destinations"])?;
        self.meter.hold(EDGE_BYTES)?;
        let context = Context::of(instance);
        let source = self.automata[instance].location_named(json.need("location")?)?;
        let guard = self.resolver.wrapped(&self.names, json.get("guard"), Type::Bool, context)?;
        let is_there = self.automata[instance].location.map(|location| location.equals(source));
        let rate = match (json.get("rate"), self.model.is_discrete()) {
            (Some(rate), true) => return rate.mistake("weights on the edges of a dtmc are not supported"),
            (None, false) => return json.mistake("an edge of a ctmc needs a rate"),
            (rate, _) => self.resolver.wrapped(&self.names, rate, Type::Real, context)?,
        };
        let shared = self.assignments_of_edge(instance, json)?;
        let mut destinations = Vec::new();
        let rates = rates_of_destinations(json);
        for (position, written) in json.some("destinations")?.iter().enumerate() {
            let mut destination = self.destination(instance, source, written, &shared)?;
            if let Some(rates) = &rates {
                destination.rate = Some(self.resolver.typed(&self.names, rates[position], Type::Real, context)?);
            }
            destinations.push(destination);
        }
        Ok(Edge {
            at: json.at,
            action: self.action_unless_silent(json.get("action"))?,
            guard: Expr::all(is_there.into_iter().chain(guard)),
            rate: rate.unwrap_or(1.0.into()),
            destinations,
        })
    }

    fn destination(
        &mut self,
        instance: Instance,
        source: i64,
        json: &'a Json,
        of_edge: &[Assignment<'a>],
    ) -> Read<Destination<'a>> {
        json.allow(&["location", "probability", "assignments"])?;
        let target = self.automata[instance].location_named(json.need("location")?)?;
        let location = self.automata[instance].location.filter(|_| target != source);
        let assignments = self.assignments_of_destination(instance, json, of_edge)?;
        self.meter.hold(DESTINATION_BYTES + assignments.capacity() * size_of::<Assignment>())?;
        let probability =
            self.resolver.wrapped(&self.names, json.get("probability"), Type::Real, Context::of(instance))?;
        Ok(Destination {
            probability: probability.unwrap_or(1.0.into()),
            rate: None,
            locations: Vec::from_iter(location.map(|location| (location, target))),
            assignments,
        })
    }

    /// The commands of a part of an event, and what each destination among them assigns.
    pub(super) fn part(&mut self, edges: &[Edge<'a>]) -> Read<(Vec<Command>, Vec<Outcome>)> {
        let mut commands = Vec::new();
        let mut outcomes = Vec::new();
        // An event takes the branches of a command apart, and gives each a position.
        let mut first_position = 0;
        for edge in edges {
            let has_rates = edge.destinations.iter().all(|destination| destination.rate.is_some());
            let mut whole = None::<Command>;
            for (position, destination) in (first_position..).zip(&edge.destinations) {
                self.meter.hold(BRANCH_BYTES + destination.assignments.len() * ASSIGNED_BYTES)?;
                let weight = destination.rate.as_ref().unwrap_or(&destination.probability);
                let mut command = match whole {
                    Some(earlier) => earlier.branch(weight),
                    None => Command::new(&edge.guard, weight),
                };
                for &(location, number) in &destination.locations {
                    command = command.set(location, number);
                }
                let Effect { values: assigned, clash } = self.effect(&destination.assignments)?;
                command = match clash {
                    Some(clash) => command.origin(Origin(clash.at)).at_fault(&clash.what),
                    None => command.origin(Origin(edge.at)),
                };
                for (target, value) in &assigned {
                    if let Target::State(variable) = target {
                        command = command.set(*variable, value);
                    }
                }
                outcomes.push(Outcome { position, assigned });
                whole = Some(command);
            }
            let Some(whole) = whole else { continue };
            let new = if has_rates || self.model.is_discrete() { vec![whole] } else { whole.at_rate(&edge.rate) };
            first_position += new.len().max(edge.destinations.len());
            commands.extend(new);
        }
        Ok((commands, outcomes))
    }
}

/// Converters write the rates `a` and `b` as the rate `a + b` with the probabilities `a / (a + b)` and `b / (a + b)`. This
/// finds them again, since each reads fewer variables than the quotients do.
fn rates_of_destinations(edge: &Json) -> Option<Vec<&Json>> {
    let total = edge.get("rate")?.get("exp")?;
    let destinations = edge.list("destinations").ok()?;
    let terms = if destinations.len() == 1 { vec![total] } else { operands_of_chain(total, "+").ok()? };
    let is_share = |(destination, term): (&Json, &&Json)| {
        let share = destination.get("probability").and_then(|probability| probability.get("exp"));
        let has = |side, wanted: &Json| share.and_then(|share| share.get(side)).is_some_and(|own| own.is_like(wanted));
        share.and_then(Json::op) == Some("/") && has("left", term) && has("right", total)
    };
    (terms.len() == destinations.len() && destinations.iter().zip(&terms).all(is_share)).then_some(terms)
}
