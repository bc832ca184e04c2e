//! The exact values of an expression in a set of states, and how many states have each.
//!
//! The set is walked from the top. Paths that reach the same node with the same remainder of the expression go on as
//! one, so the work follows the size of the diagram and not the number of states.

use std::collections::BTreeMap;

use ctmc::internal::{Snapshot, Stop};
use ctmc::kron::md::{BigUint, Result, Set};

use super::Compiler;
use super::terms::{Assignment, Term};
use crate::expr::{Expr, Outcome};

/// The limits are looked at after this many edges.
const EDGES_BETWEEN_LOOKS: usize = 1 << 12;
/// What a remainder that waits at a node takes, with its count.
const BYTES_PER_REMAINDER: usize = 96;

/// Values, each with a number of states that is not zero.
pub(crate) type Histogram = Vec<(Outcome, BigUint)>;

impl Compiler {
    /// `expr` must be local.
    pub fn histogram(&mut self, expr: &Expr, states: &Set) -> Result<Histogram> {
        const TERMINAL: usize = 1;
        let snapshot = Snapshot::of(states);
        let mut arrived = vec![BTreeMap::<Term, BigUint>::new(); snapshot.inner_nodes().end as usize];
        arrived[snapshot.root() as usize].insert(self.terms.import(expr, &self.encoding), BigUint::from(1u8));
        let mut waiting = 1;
        let mut edges = 0;
        for node in snapshot.inner_nodes().rev() {
            let level = snapshot.level(node);
            let remainders = std::mem::take(&mut arrived[node as usize]);
            for branch in snapshot.branches(node) {
                let values = self.encoding.decode(level, branch.value);
                let assignment = Assignment { encoding: &self.encoding, level, values: &values };
                let below = &mut arrived[branch.child as usize];
                waiting -= below.len();
                self.terms.begin_substitution();
                for (&term, paths) in &remainders {
                    *below.entry(self.terms.substitute(term, &assignment)).or_default() += paths;
                }
                waiting += below.len();
                edges += remainders.len();
                if edges >= EDGES_BETWEEN_LOOKS {
                    edges = 0;
                    self.budget.check()?;
                    if (waiting * BYTES_PER_REMAINDER + self.terms.bytes()) as u64 > self.budget.available() {
                        return Err(self.budget.error(Stop::Memory));
                    }
                }
            }
            waiting -= remainders.len();
        }
        let values = std::mem::take(&mut arrived[TERMINAL]).into_iter();
        Ok(values.filter_map(|(term, states)| Some((self.terms.outcome(term)?, states))).collect())
    }
}
