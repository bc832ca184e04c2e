//! Lumping by counting: a variable for each local state of a replica says how many replicas are in it.
//!
//! The result is an ordinary model. A step of one of `n` replicas in a local state has `n` times the rate, and
//! moves one from that counter to another. The local states are found with the shared variables left open, so
//! there may be more than are reached; those counters stay at zero.

use ctmc::internal::{Budget, Reservation};

use super::draft::Draft;
use super::translation::Removal;
use crate::component::{Component, Instance, LocalState};
use crate::error::Result;
use crate::event::{Command, Event};
use crate::expr::{Expr, Type, Var};
use crate::footprint::{NODE_BYTES, block_bytes, slot_bytes};
use crate::meter::Meter;
use crate::model::{Model, Variable};
use crate::scope::{Replicas, Scope};

/// The most steps between local states.
const MAX_STEPS: usize = 400_000;
/// The nodes of expressions that listing the steps may visit.
const MAX_WORK: usize = 100 * MAX_STEPS;
/// What a step gains on its way to being a command: a guard, a factor and two updates of counters.
const COUNTING_BYTES: usize = slot_bytes::<Command>() + 12 * NODE_BYTES;

/// One command of each part of an event, from one local state to another.
struct Step {
    event: usize,
    commands: Vec<Command>,
    from: usize,
    to: usize,
}

/// The local states of a replica, and its steps among them.
pub(super) struct LocalGraph {
    pub locals: Vec<LocalState>,
    steps: Vec<Step>,
    memory: Reservation,
}

impl LocalGraph {
    /// `None` if the graph has too many steps or more than `most_locals` states, or if a priority between single events tells
    /// the replicas apart.
    pub fn of(
        model: &Model,
        scope: Replicas,
        variables: &[Var],
        most_locals: usize,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let is_inside = |event: usize| model.events[event].scope == scope;
        if model.priorities.iter().any(|&(high, low)| is_inside(high) || is_inside(low)) {
            return Ok(None);
        }
        let component = Component::new(model, variables.to_vec());
        let events = Vec::from_iter((0..model.events.len()).filter(|&event| is_inside(event)));
        let mut steps = Vec::new();
        let mut work = Meter::new(budget, MAX_WORK)?;
        let locals = component.closure(&mut work, |from, local, work, number| {
            for &event in &events {
                for way in ways(&component, &model.events[event], local, MAX_STEPS - steps.len(), work)? {
                    let mut target = local.clone();
                    way.iter().for_each(|instance| instance.apply(&mut target));
                    let is_at_fault = way.iter().any(|instance| instance.command.fault.is_some());
                    let to = if is_at_fault { from } else { number(target) };
                    // `ways` gives an event without parts one step, however little room is left.
                    if to >= most_locals || steps.len() == MAX_STEPS {
                        return None;
                    }
                    let commands = Vec::from_iter(way.into_iter().map(|instance| instance.command));
                    work.count(|footprint| commands.iter().try_for_each(|command| footprint.hold_command(command)))?;
                    steps.push(Step { event, commands, from, to });
                }
            }
            Some(())
        });
        let memory = work.finish()?;
        Ok(locals.map(|locals| Self { locals, steps, memory }))
    }
}

/// Each way to pick an instance of a command from every part of an event. `None` if there are more than `most`.
fn ways(
    component: &Component,
    event: &Event,
    local: &[i64],
    most: usize,
    work: &mut Meter,
) -> Option<Vec<Vec<Instance>>> {
    let mut ways = vec![Vec::new()];
    let mut held = 0;
    for (earlier, part) in event.parts.iter().enumerate() {
        let mut instances = Vec::new();
        for command in part {
            instances.extend(component.instances(command, local, work)?);
        }
        let count = ways.len() * instances.len();
        if count > most {
            return None;
        }
        let bytes = count * (slot_bytes::<Step>() + block_bytes::<Instance>(earlier + 1));
        work.count(|footprint| footprint.hold(bytes))?;
        work.release(held);
        held = bytes;
        let extended = |way: &Vec<Instance>, next| [&way[..], std::slice::from_ref(next)].concat();
        ways = ways.iter().flat_map(|way| instances.iter().map(move |next| extended(way, next))).collect();
    }
    Some(ways)
}

impl Draft {
    pub(super) fn count(&mut self, scope: Replicas, variables: Vec<Var>, graph: LocalGraph) -> Result<Removal> {
        let Scope { parent, copies } = self.model.scopes[scope.0 as usize - 1];
        let component = Component::new(&self.model, variables.clone());
        let mut names = Vec::new();
        for local in &graph.locals {
            let pairs = component
                .values(local)
                .map(|(variable, value)| format!("{}={value}", self.model.variables[variable.index()].name));
            let name = format!("count({})", Vec::from_iter(pairs).join(" & "));
            self.footprint.hold(name.len())?;
            names.push(name);
        }
        let mut counters = Vec::new();
        for name in names {
            self.footprint.release(name.len());
            let initial = if counters.is_empty() { copies.into() } else { 0 };
            counters.push(self.add_variable(Variable::new(name, Type::Int, 0..=copies.into(), initial), parent)?);
        }
        self.model.units.push(counters.clone());

        self.counted.push(graph.memory);
        let mut steps = graph.steps;
        steps.sort_by_key(|step| step.event);
        for steps in steps.chunk_by_mut(|a, b| a.event == b.event) {
            let template = Event { parts: Vec::new(), scope: parent, ..self.model.events[steps[0].event].clone() };
            let mut lone = Vec::new();
            for Step { commands, from, to, .. } in steps {
                self.footprint.hold(COUNTING_BYTES)?;
                let from = counters[*from];
                let to = counters[*to];
                let mut first = commands.pop().unwrap_or_else(|| Command::new(true, 1.0));
                first.guard = from.greater(0) & first.guard;
                first.factor =
                    Some(first.factor.iter().fold(Expr::from(from).expect(Type::Real), |all, factor| all * factor));
                if from != to {
                    first = first.set(from, from - 1).set(to, to + 1);
                }
                match commands.is_empty() {
                    true => lone.push(first),
                    false => {
                        let parts = commands.drain(..).chain([first]).map(|command| vec![command]).collect();
                        self.model.events.push(Event { parts, ..template.clone() });
                    }
                }
            }
            self.model.events.extend((!lone.is_empty()).then(|| template.together_with(lone)));
        }
        Ok(Removal::Counted { variables, locals: graph.locals, counters })
    }
}

#[cfg(test)]
mod tests {
    use ctmc::kron::md::mdd::{Cancel, Limits};

    use super::*;

    #[test]
    fn listing_the_local_states_obeys_the_limits() -> Result<()> {
        let mut model = Model::new();
        let (chips, scope) = model.replicate(3, |model, copies| {
            let chips = model.integer("chips", 0..=41, 41)?;
            model.command(Command::new(chips.greater(19), chips).set(chips, chips - 1))?;
            Ok((chips, copies))
        })?;
        let cancel = Cancel::default();
        let budget = Budget::new(Limits::default().cancel(cancel.clone()));
        let locals =
            || LocalGraph::of(&model, scope, &[chips], 23, &budget).map(|graph| graph.map(|own| own.locals.len()));
        assert_eq!(locals(), Ok(Some(23)));
        cancel.cancel();
        assert_eq!(locals(), Err(ctmc::kron::md::Error::Cancelled.into()));
        Ok(())
    }

    #[test]
    fn events_without_parts_count_towards_the_most_steps() -> Result<()> {
        const LOCALS: usize = 1000;
        let mut model = Model::new();
        let (position, scope) = model.replicate(3, |model, copies| {
            let position = model.integer("position", 0..=LOCALS as i64 - 1, 0)?;
            model.command(Command::new(true, 1.0).set(position, (position + 1) % LOCALS as i64))?;
            for _ in 0..=MAX_STEPS / LOCALS {
                model.event(Event::default())?;
            }
            Ok((position, copies))
        })?;
        assert!(LocalGraph::of(&model, scope, &[position], LOCALS, &Budget::default())?.is_none());
        Ok(())
    }
}
