//! The components of an explored model, with their local states and the events that touch them.

use ctmc::internal::{Access, Map, Reservation};

use crate::component::{Component, LocalState, MAX_LOCALS};
use crate::error::Result;
use crate::explore::StateSpace;
use crate::expr::{Expr, Kind, Op, Var};
use crate::meter::Meter;

/// The most nodes that projections on several levels may visit.
const MAX_PROJECTED: usize = 20_000_000;

pub(super) struct Candidate {
    pub variables: Vec<Var>,
    /// At least those that are reached. Where the model has one initial state, its local state comes first.
    pub locals: Vec<LocalState>,
    /// The events and their parts that read or write the variables.
    pub parts: Vec<(usize, usize)>,
}

/// The model's units, and the levels of the variables that are in none, with the memory of their local states.
pub(super) fn candidates(space: &StateSpace) -> Result<(Vec<Candidate>, Reservation)> {
    let model = space.model();
    let translation = space.translation();
    let source: Map<Var, Var> =
        model.vars().filter_map(|variable| Some((translation.variable(variable)?, variable))).collect();
    let levels =
        space.layout().into_iter().map(|level| level.iter().filter_map(|flat| source.get(flat).copied()).collect());
    let mut owners = vec![None; model.variables.len()];
    let mut candidates = Vec::new();
    for variables in model.units.iter().cloned().chain(levels).chain(model.vars().map(|variable| vec![variable])) {
        let scope = |variable: &Var| model.variables[variable.index()].scope;
        let is_free = |variable: &Var| owners[variable.index()].is_none() && scope(variable) == scope(&variables[0]);
        if !variables.is_empty() && variables.iter().all(is_free) {
            let variables = Vec::from_iter(
                variables.into_iter().filter(|variable| owners[variable.index()].replace(candidates.len()).is_none()),
            );
            candidates.push(Candidate { variables, locals: Vec::new(), parts: Vec::new() });
        }
    }
    for (event, part, commands) in model
        .events
        .iter()
        .enumerate()
        .flat_map(|(event, own)| own.parts.iter().enumerate().map(move |(part, commands)| (event, part, commands)))
    {
        let mut touched = Vec::from_iter(commands.iter().flat_map(|command| &command.updates).map(|update| update.0));
        commands.iter().flat_map(|command| command.expressions()).for_each(|expr| expr.collect_variables(&mut touched));
        for owner in touched.into_iter().filter_map(|variable| owners[variable.index()]) {
            let parts = &mut candidates[owner].parts;
            parts.extend(Some((event, part)).filter(|new| parts.last() != Some(new)));
        }
    }

    let states = space.unsorted_states()?;
    let values = states.local_values();
    let nodes = states.node_count();
    let mut projected = 0;
    let mut work = Meter::new(space.forest().budget(), MAX_PROJECTED)?;
    for Candidate { variables, locals, parts } in &mut candidates {
        let component = Component::new(model, variables.clone());
        let writes = |&&(event, part): &&(usize, usize)| {
            model.events[event].parts[part]
                .iter()
                .flat_map(|command| &command.updates)
                .any(|update| component.has(update.0))
        };
        let writers = Vec::from_iter(parts.iter().filter(writes));
        if writers.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            continue;
        }
        let Some(flat) = variables.iter().map(|&variable| translation.variable(variable)).collect::<Option<Vec<_>>>()
        else {
            *locals = component
                .closure(&mut work, |_, local, work, number| {
                    for command in writers.iter().flat_map(|&&(event, part)| &model.events[event].parts[part]) {
                        for instance in component.instances(command, local, work)? {
                            let mut target = local.clone();
                            instance.apply(&mut target);
                            number(target);
                        }
                    }
                    Some(())
                })
                .unwrap_or_default();
            continue;
        };
        *locals = space.with_workshop(0, |workshop| {
            let encoding = &workshop.compiler.encoding;
            let mut levels = Vec::from_iter(
                flat.iter().map(|&variable| encoding.place(variable).0.index()).filter(|&level| level < values.len()),
            );
            levels.sort_unstable();
            levels.dedup();
            projected += if levels.len() > 1 { nodes } else { 0 };
            let tuples: Vec<Vec<u32>> = match levels[..] {
                [only] => values[only].iter().take(MAX_LOCALS + 1).map(|&value| vec![value]).collect(),
                [_, ..] if projected < MAX_PROJECTED => states.project(&levels)?.iter().take(MAX_LOCALS + 1).collect(),
                _ => Vec::new(),
            };
            let stored = |tuple: &[u32], variable: Var| {
                let level = encoding.place(variable).0;
                encoding.fixed(variable).unwrap_or_else(|| {
                    encoding.stored(variable, tuple[levels.partition_point(|&own| own < level.index())])
                })
            };
            Ok(tuples
                .iter()
                .filter(|_| tuples.len() <= MAX_LOCALS)
                .map(|tuple| flat.iter().map(|&variable| stored(tuple, variable)).collect())
                .collect())
        })?;
        let initial = component.initial();
        locals.sort_by(|a, b| (*a != initial, a).cmp(&(*b != initial, b)));
        locals.dedup();
        if work.count(|footprint| footprint.hold(locals.len() * component.local_bytes())).is_none() {
            break;
        }
    }
    let mut memory = work.finish()?;
    candidates.retain(|candidate| candidate.locals.len() > 1);
    // Listings that were given up have been counted too.
    let bytes = |own: &Candidate| own.locals.len() * Component::new(model, own.variables.clone()).local_bytes();
    memory.resize(candidates.iter().map(bytes).sum::<usize>() as u64)?;
    Ok((candidates, memory))
}

/// Appends what each sum over replicas in `expr` adds up.
pub(super) fn summands(expr: &Expr, found: &mut Vec<Expr>) {
    expr.visit(|part| {
        if let Kind::Apply(Op::Total(_), body) = &part.0.kind {
            found.push(body[0].clone());
        }
        true
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::event::Command;
    use crate::model::Model;

    #[test]
    fn a_listing_that_is_given_up_holds_no_memory() -> Result<()> {
        let mut model = Model::new();
        let is_open = model.boolean("is_open", false)?;
        model.replicate(2, |model, _| {
            let last = 2 * MAX_LOCALS as i64;
            let position = model.integer("position", 0..=last, 0)?;
            model.command(Command::new(position.less(last) & is_open, 1.0).set(position, position + 1))
        })?;
        let (found, memory) = candidates(&model.explore(&Default::default())?)?;
        assert!(found.is_empty());
        assert_eq!(memory.bytes(), 0);
        Ok(())
    }
}
