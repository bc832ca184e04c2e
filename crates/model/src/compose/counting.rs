//! Lumping by counting: a variable for each local state of a replica says how many replicas are in it.
//!
//! The result is an ordinary model. A step of one of `n` replicas in a local state has `n` times the rate, and
//! moves one from that counter to another. The local states are found with the shared variables left open, so
//! there may be more than are reached; those counters stay at zero.

use ctmc::internal::Budget;

use super::draft::Draft;
use super::translation::Removal;
use crate::component::{Component, Instance, LocalState, Meter};
use crate::error::Result;
use crate::event::{Command, Event};
use crate::expr::{Expr, Type, Var};
use crate::model::{Model, Variable};
use crate::scope::{Replicas, Scope};

/// The most steps between local states.
const MAX_STEPS: usize = 400_000;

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
}

impl LocalGraph {
    /// `None` if the graph is too large, or a priority between single events tells the replicas apart.
    pub fn of(model: &Model, scope: Replicas, variables: &[Var], budget: &Budget) -> Option<Self> {
        let is_inside = |event: usize| model.events[event].scope == scope;
        model.priorities.iter().all(|&(high, low)| !is_inside(high) && !is_inside(low)).then_some(())?;
        let (component, mut steps, mut work) =
            (Component::new(model, variables.to_vec()), Vec::new(), Meter::new(budget, 100 * MAX_STEPS));
        let events = Vec::from_iter((0..model.events.len()).filter(|&event| is_inside(event)));
        let locals = component.closure(|from, local, number| {
            for &event in &events {
                let mut ways = vec![Vec::<Instance>::new()];
                for part in &model.events[event].parts {
                    let instances = part.iter().map(|command| component.instances(command, local, &mut work));
                    let instances = instances.collect::<Option<Vec<_>>>()?.concat();
                    (steps.len() + ways.len() * instances.len() <= MAX_STEPS).then_some(())?;
                    ways = ways
                        .iter()
                        .flat_map(|way| {
                            instances.iter().map(move |next| [&way[..], std::slice::from_ref(next)].concat())
                        })
                        .collect();
                }
                for way in ways {
                    let mut target = local.clone();
                    way.iter().for_each(|instance| instance.apply(&mut target));
                    let to =
                        if way.iter().any(|instance| instance.command.fault.is_some()) { from } else { number(target) };
                    steps.push(Step {
                        event,
                        commands: way.into_iter().map(|instance| instance.command).collect(),
                        from,
                        to,
                    });
                }
            }
            Some(())
        })?;
        Some(Self { locals, steps })
    }
}

impl Draft {
    pub(super) fn count(&mut self, scope: Replicas, variables: Vec<Var>, graph: LocalGraph) -> Result<Removal> {
        let Scope { parent, copies } = self.model.scopes[scope.0 as usize - 1];
        let component = Component::new(&self.model, variables.clone());
        let names = Vec::from_iter(graph.locals.iter().map(|local| {
            let pairs = component
                .values(local)
                .map(|(variable, value)| format!("{}={value}", self.model.variables[variable.index()].name));
            format!("count({})", Vec::from_iter(pairs).join(" & "))
        }));
        let mut counters = Vec::new();
        for name in names {
            let initial = if counters.is_empty() { copies.into() } else { 0 };
            counters.push(self.add_variable(Variable::new(name, Type::Int, 0..=copies.into(), initial), parent)?);
        }
        self.model.units.push(counters.clone());

        let mut steps = graph.steps;
        steps.sort_by_key(|step| step.event);
        for steps in steps.chunk_by_mut(|a, b| a.event == b.event) {
            let template = Event { parts: Vec::new(), scope: parent, ..self.model.events[steps[0].event].clone() };
            let mut lone = Vec::new();
            for Step { commands, from, to, .. } in steps {
                let (from, to) = (counters[*from], counters[*to]);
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
        let locals = || LocalGraph::of(&model, scope, &[chips], &budget).map(|graph| graph.locals.len());
        assert_eq!(locals(), Some(23));
        cancel.cancel();
        assert_eq!(locals(), None);
        Ok(())
    }
}
