//! Updates whose value depends on variables further down.
//!
//! A row must name its column before those variables are seen. So it lists each value that the update can
//! have, and leaves a check for the levels below. Those values come from the values that the variables are
//! known to take. When exploration finds more, the rows are out of date, and it runs again.

use std::collections::BTreeSet;

use ctmc::internal::{Budget, Map, Step, Stop};

use super::terms::{Shape, Term, Terms};
use crate::expr::{Op, Outcome, Var};
use crate::model::Model;

/// A variable with at most this many values is taken to have them all from the start.
const SMALL_RANGE: u64 = 64;

#[derive(Default)]
pub(super) struct Guesses {
    /// The values of the variables that a guess has depended on.
    known: Map<Var, BTreeSet<i64>>,
    outcomes: Map<u32, Vec<Outcome>>,
}

impl Guesses {
    /// What `term` can be. There is at least one outcome.
    pub fn outcomes(&mut self, term: Term, terms: &Terms, model: &Model, budget: &Budget) -> Step<Vec<Outcome>> {
        let Term::Open(number) = term else { return Ok(Vec::from_iter(terms.outcome(term))) };
        if let Some(outcomes) = self.outcomes.get(&number) {
            return Ok(outcomes.clone());
        }
        let outcomes = match terms.shape(number) {
            Shape::Variable(variable) => {
                let declared = &model.variables[variable.index()];
                let first = || {
                    if declared.span() < SMALL_RANGE {
                        declared.range.clone().collect()
                    } else {
                        [declared.initial].into()
                    }
                };
                let values = self.known.entry(*variable).or_insert_with(first);
                values.iter().map(|&stored| Outcome::from_stored(variable.ty, stored)).collect()
            }
            Shape::Apply(op, _, operands) => {
                let sets = operands.iter().map(|&operand| self.outcomes(operand, terms, model, budget));
                let mut sets = sets.collect::<Step<Vec<_>>>()?;
                match op {
                    Op::If => distinct(sets.split_off(1).concat().into_iter(), budget)?,
                    _ if sets.len() == 1 => {
                        distinct(sets[0].iter().map(|only| op.evaluate(std::slice::from_ref(only))), budget)?
                    }
                    _ => sets[1..].iter().try_fold(sets[0].clone(), |all, next| {
                        distinct(all.iter().flat_map(|a| next.iter().map(move |b| op.combine(a, b))), budget)
                    })?,
                }
            }
        };
        self.outcomes.insert(number, outcomes.clone());
        Ok(outcomes)
    }

    pub fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    /// Learns that `variable` takes `values`. Tells whether that makes earlier guesses incomplete.
    pub fn learn(&mut self, variable: Var, values: impl Iterator<Item = i64>, model: &Model) -> bool {
        let Some(known) = self.known.get_mut(&variable) else { return false };
        let (before, mut new) = (known.len(), Vec::new());
        for value in values {
            new.extend(known.insert(value).then_some(value));
        }
        // A counter would take a round for each value, so the known ones double instead.
        let (range, reach) = (&model.variables[variable.index()].range, before.min(1 << 20) as i64);
        for (end, direction) in [(new.iter().min(), -1), (new.iter().max(), 1)] {
            let further =
                end.into_iter().flat_map(|end| (1..=reach).filter_map(move |step| end.checked_add(direction * step)));
            known.extend(further.filter(|value| range.contains(value)));
        }
        if !new.is_empty() {
            self.outcomes.clear();
        }
        !new.is_empty()
    }
}

/// Each outcome will be a node of the diagram, of about this size.
const BYTES_PER_OUTCOME: u64 = 256;

fn distinct(outcomes: impl Iterator<Item = Outcome>, budget: &Budget) -> Step<Vec<Outcome>> {
    let mut seen = ctmc::internal::Interner::default();
    for (number, outcome) in outcomes.enumerate() {
        seen.intern(outcome);
        if number % (1 << 12) == (1 << 12) - 1 {
            budget.poll()?;
            (BYTES_PER_OUTCOME * seen.items().len() as u64 <= budget.available()).then_some(()).ok_or(Stop::Memory)?;
        }
    }
    Ok(seen.items().to_vec())
}
