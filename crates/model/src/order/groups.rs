//! Places that can share a level at no cost: those among which a single token moves.
//!
//! Such a level has one value for each of its places, and the events among them become local. The grouping
//! is never trusted: a level holds whatever tuples are found.

use super::Levels;
use super::invariants::Invariant;
use super::structure::Structure;
use crate::expr::Var;
use crate::model::Model;

/// Every changing variable, in a group with others or alone, in the order of declaration.
pub(super) fn find(model: &Model, structure: &Structure, invariants: &[Invariant]) -> Levels {
    let mut free: Vec<Option<Var>> = vec![None; model.variables.len()];
    structure.changing.iter().for_each(|&variable| free[variable.index()] = Some(variable));
    let one_token =
        invariants.iter().filter(|invariant| invariant.total == 1 && invariant.weights.iter().all(|term| term.1 == 1));
    let mut exclusive: Vec<Vec<usize>> =
        one_token.map(|invariant| invariant.weights.iter().map(|term| term.0 as usize).collect()).collect();
    // A small invariant is one component. A large one is more likely a resource that many components hold in turn.
    exclusive.sort_by_key(Vec::len);
    let is_safe = |unit: &&Vec<Var>| {
        unit.iter().map(|place| model.variables[place.index()].initial).fold(0, i64::saturating_add) <= 1
    };
    let units = model
        .units
        .iter()
        .filter(is_safe)
        .filter(|_| model.is_net)
        .map(|unit| unit.iter().map(|place| place.index()).collect());

    let mut groups = Levels::new();
    for members in units.chain(exclusive) {
        let members: Vec<usize> = members;
        if 2 * members.iter().filter(|&&member| free[member].is_some()).count() > members.len() {
            groups.push(members.into_iter().filter_map(|member| free[member].take()).collect());
        }
    }
    groups.extend(free.into_iter().flatten().map(|variable| vec![variable]));
    groups.sort_by_key(|group| group.iter().map(|variable| variable.index).min());
    groups
}
