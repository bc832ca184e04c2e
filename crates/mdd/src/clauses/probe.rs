//! Finds the variables that are constant, and those that equal another or its negation, by trying both values of each.
//!
//! The clauses that remain, together with the roles, have exactly the models of the clauses given.

use super::effort::Effort;
use super::formula::{Clause, Literal, clause_of};
use super::propagate::Propagator;
use crate::error::Result;

/// What is known about a variable. Only open ones occur in the clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Open,
    Constant(bool),
    /// It has the value of this literal, whose variable is open.
    Copy(Literal),
}

/// Takes constants and copies out of the clauses until no more are found. False if there turns out to be no model.
pub(super) fn probe(clauses: &mut Vec<Clause>, roles: &mut [Role], effort: &mut Effort) -> Result<bool> {
    loop {
        let mut propagator = Propagator::new(roles.len(), clauses);
        let mut short = clauses.iter().filter(|clause| clause.len() < 2);
        if !short.all(|clause| clause.first().is_some_and(|&unit| propagator.assume(unit))) {
            return Ok(false);
        }
        effort.spend(propagator.take_work())?;
        let Some(found) = try_each_variable(&mut propagator, roles.len(), effort)? else { return Ok(false) };
        let is_done = found.iter().all(|&role| role == Role::Open);
        substitute(clauses, roles, &found);
        if is_done {
            return Ok(true);
        }
    }
}

/// The roles that one pass finds, or `None` if there is no model.
fn try_each_variable(propagator: &mut Propagator, variables: usize, effort: &mut Effort) -> Result<Option<Vec<Role>>> {
    let mut found = vec![Role::Open; variables];
    // For each literal, the last variable whose value 0 implied it.
    let mut follows_zero_of = vec![usize::MAX; 2 * variables];
    for variable in 0..variables {
        let one = Literal::new(variable, true);
        if effort.is_spent() || !propagator.is_open(one) || found[variable] != Role::Open {
            continue;
        }
        let start = propagator.trail().len();
        let mut units = Vec::new();
        if propagator.assume(!one) {
            for literal in &propagator.trail()[start..] {
                follows_zero_of[literal.index()] = variable;
            }
        } else {
            units.push(one);
        }
        propagator.backtrack(start);
        if propagator.assume(one) {
            for &literal in &propagator.trail()[start..] {
                if follows_zero_of[literal.index()] == variable {
                    units.push(literal);
                } else if follows_zero_of[(!literal).index()] == variable && literal.variable() > variable {
                    // Only later variables become copies, so no original does.
                    found[literal.variable()] = Role::Copy(literal.through(one));
                }
            }
        } else {
            units.push(!one);
        }
        propagator.backtrack(start);
        if !units.into_iter().all(|unit| propagator.assume(unit)) {
            return Ok(None);
        }
        effort.spend(propagator.take_work())?;
    }
    for role in &mut found {
        if matches!(*role, Role::Copy(original) if !propagator.is_open(original)) {
            *role = Role::Open;
        }
    }
    for literal in propagator.trail() {
        found[literal.variable()] = Role::Constant(literal.value());
    }
    Ok(Some(found))
}

/// Applies what was `found` to the clauses and to the earlier roles. The clauses end up sorted, and each is there once.
fn substitute(clauses: &mut Vec<Clause>, roles: &mut [Role], found: &[Role]) {
    let meaning = |literal: Literal| match found[literal.variable()] {
        Role::Open => Role::Copy(literal),
        Role::Constant(value) => Role::Constant(value == literal.value()),
        Role::Copy(original) => Role::Copy(literal.through(original)),
    };
    let rewrite = |clause: Clause| {
        let mut literals = Clause::new();
        for literal in clause {
            match meaning(literal) {
                Role::Constant(true) => return None,
                Role::Copy(original) => literals.push(original),
                _ => {}
            }
        }
        clause_of(literals)
    };
    *clauses = std::mem::take(clauses).into_iter().filter_map(rewrite).collect();
    clauses.sort_unstable();
    clauses.dedup();
    for (role, &new) in roles.iter_mut().zip(found) {
        match *role {
            Role::Open => *role = new,
            Role::Copy(original) => *role = meaning(original),
            Role::Constant(_) => {}
        }
    }
}
