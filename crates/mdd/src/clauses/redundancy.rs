//! Finds the clauses that unit propagation derives from the others, such as subsumed clauses and transitive implications.
//!
//! They tie variables together that have nothing to do with each other, and so mislead the search for an order.

use std::cmp::Reverse;

use super::effort::Effort;
use super::formula::Clause;
use super::propagate::Propagator;
use crate::error::Result;

/// The `candidates` that must stay for the clauses to keep their models. The longest are the first to go.
pub(super) fn needed(
    clauses: &[Clause],
    mut candidates: Vec<usize>,
    variables: usize,
    effort: &mut Effort,
) -> Result<Vec<usize>> {
    let mut propagator = Propagator::new(variables, clauses);
    let mut needed = Vec::new();
    candidates.sort_by_key(|&clause| Reverse(clauses[clause].len()));
    for clause in candidates {
        propagator.switch(clause, false);
        let follows = !effort.is_spent() && clauses[clause].iter().any(|&literal| !propagator.assume(!literal));
        propagator.backtrack(0);
        if !follows {
            propagator.switch(clause, true);
            needed.push(clause);
        }
        effort.spend(propagator.take_work())?;
    }
    Ok(needed)
}
