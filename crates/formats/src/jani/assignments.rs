//! Assignments, and what those of one step come to.
//!
//! Storm also writes assignments on an edge itself, for its rewards. They happen at each of the edge's destinations.

use model::internal::Map;
use model::{Expr, Type};

use super::context::{Assigned, Context};
use super::names::{Instance, Target};
use super::reader::Reader;
use crate::error::{Mistake, Read};
use crate::json::{Json, Kind};

#[derive(Clone, Copy)]
pub(super) struct Assignment<'a> {
    pub target: Target,
    /// Those with the same index happen at once, after those with a lower one.
    pub index: i64,
    instance: Instance,
    json: &'a Json,
    /// What the edge assigns to the same number at the same index. Storm adds the two.
    added: Option<&'a Json>,
}

/// What the assignments of a step come to.
pub(super) struct Effect {
    /// The last value of each variable that is assigned to, in terms of the state before.
    pub values: Vec<(Target, Expr)>,
    /// Where two automata assign to one variable at once. That is an error only if the step can be taken.
    pub clash: Option<Mistake>,
}

impl Assignment<'_> {
    fn twice(&self) -> Read<Mistake> {
        let name = self.json.need("ref")?.text()?;
        Ok(Mistake { at: self.json.at, what: format!("{name} is assigned to twice at once") })
    }
}

impl<'a> Reader<'a> {
    pub(super) fn assignments_of_edge(&self, instance: Instance, edge: &'a Json) -> Read<Vec<Assignment<'a>>> {
        let assignments = self.assignments(instance, edge)?;
        match assignments.iter().find(|assignment| matches!(assignment.target, Target::State(_))) {
            Some(lasting) => {
                lasting.json.mistake("an edge can assign only to transient variables; its destinations to any")
            }
            None => Ok(assignments),
        }
    }

    /// A destination's own, with those of its edge.
    pub(super) fn assignments_of_destination(
        &mut self,
        instance: Instance,
        destination: &'a Json,
        of_edge: &[Assignment<'a>],
    ) -> Read<Vec<Assignment<'a>>> {
        let mut assignments = self.assignments(instance, destination)?;
        if of_edge.is_empty() {
            return Ok(assignments);
        }
        self.resolver.charge(destination, of_edge.len())?;
        let positions: Map<_, _> = assignments.iter().map(|own| (own.target, own.index)).zip(0usize..).collect();
        for shared in of_edge {
            match positions.get(&(shared.target, shared.index)) {
                Some(_) if self.names.type_of(shared.target) == Type::Bool => return Err(shared.twice()?),
                Some(&position) => assignments[position].added = Some(shared.json),
                None => assignments.push(*shared),
            }
        }
        Ok(assignments)
    }

    fn assignments(&self, instance: Instance, owner: &'a Json) -> Read<Vec<Assignment<'a>>> {
        let mut assignments = Vec::new();
        let mut seen = Map::default();
        for json in owner.list("assignments")? {
            json.allow(&["ref", "value", "index"])?;
            let index = json.get("index").map_or(Ok(0), index)?;
            let target = self.target(instance, json.need("ref")?)?;
            let assignment = Assignment { target, index, instance, json, added: None };
            if seen.insert((target, index), ()).is_some() {
                return Err(assignment.twice()?);
            }
            assignments.push(assignment);
        }
        Ok(assignments)
    }

    pub(super) fn effect(&mut self, assignments: &[Assignment]) -> Read<Effect> {
        let mut sorted = Vec::from_iter(assignments);
        sorted.sort_by_key(|assignment| assignment.index);
        let mut assigned = Assigned::default();
        let mut clash = None;
        for simultaneous in sorted.chunk_by(|a, b| a.index == b.index) {
            let mut new = Assigned::default();
            for assignment in simultaneous {
                if new.insert(assignment.target, self.value(assignment, &assigned)?).is_some() && clash.is_none() {
                    clash = Some(assignment.twice()?);
                }
            }
            assigned.extend(new);
        }
        let values = sorted.iter().filter_map(|assignment| assigned.remove_entry(&assignment.target)).collect();
        Ok(Effect { values, clash })
    }

    fn value(&mut self, assignment: &Assignment, earlier: &Assigned) -> Read<Expr> {
        let context = Context { assigned: Some(earlier), ..Context::of(assignment.instance) };
        let ty = self.names.type_of(assignment.target);
        let mut value = |json: &Json| self.resolver.typed(&self.names, json.need("value")?, ty, context);
        match assignment.added {
            Some(added) => Ok(value(assignment.json)? + value(added)?),
            None => value(assignment.json),
        }
    }
}

fn index(json: &Json) -> Read<i64> {
    let whole = if let Kind::Number(digits) = &json.kind { digits.parse().ok() } else { None };
    whole.map_or_else(|| json.mistake("expected a whole number"), Ok)
}
