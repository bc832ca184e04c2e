//! Conditions on a net's markings, as sets that are made when they are first needed.
//!
//! A condition is taken apart down to comparisons of token sums, and to conjunctions of bounds such as a transition's being
//! enabled. Each of those is found within the reachable markings, once for all properties. None of them can be at fault.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};

use ctmc::Formula;
use ctmc::internal::{Level, LevelSums, Map, Proposition};
use ctmc::kron::md::{self, Set};

use crate::compile::Encoding;
use crate::error::{Error, Result};
use crate::event::Command;
use crate::explore::StateSpace;
use crate::expr::{Expr, Kind, Linear, Op, Spellings, Type, Var};

/// A condition is tried on at most this many states directly. For more it is worth knowing everywhere.
const FEW_STATES: usize = 64;
/// A condition with more parts than this, shared ones counted each time, is compiled as a whole.
const MAX_PARTS: usize = 1 << 20;

pub(super) struct Propositions {
    source: Arc<Source>,
    spellings: Spellings,
    known: Map<u32, Formula>,
}

struct Source {
    space: StateSpace,
    states: Set,
    sums: OnceLock<LevelSums>,
}

enum Atom {
    /// The sum is at most 0.
    Sum(Linear),
    /// One of these guards holds.
    AnyOf(Vec<Command>),
}

/// Whether nothing in a condition, outside its queries, can be at fault.
pub(super) fn is_harmless(condition: &Expr) -> bool {
    let mut pending = vec![condition];
    for _ in 0..MAX_PARTS {
        let Some(expr) = pending.pop() else { return true };
        match &expr.0.kind {
            _ if expr.ty() != Type::Bool => return false,
            Kind::Query(_) => {}
            Kind::Constant(outcome) if outcome.fault().is_none() => {}
            Kind::Apply(Op::And | Op::Or | Op::Not, operands) => pending.extend(operands),
            Kind::Apply(Op::Less | Op::AtMost | Op::Equal, sides)
                if Linear::of_difference(&sides[0], &sides[1]).is_some() => {}
            _ => return false,
        }
    }
    false
}

/// Whether a condition only sets bounds on single variables.
fn is_box(condition: &Expr) -> bool {
    condition.bounds().1.is_empty()
}

impl Propositions {
    pub fn new(space: &StateSpace, states: &Set) -> Self {
        let source = Arc::new(Source { space: space.clone(), states: states.clone(), sums: OnceLock::new() });
        Self { source, spellings: Spellings::default(), known: Map::default() }
    }

    /// The formula of a local condition that [`is_harmless`].
    pub fn formula(&mut self, condition: &Expr) -> Formula {
        let number = self.spellings.number(condition);
        if let Some(known) = self.known.get(&number) {
            return known.clone();
        }
        let formula = self.take_apart(condition);
        self.known.insert(number, formula.clone());
        formula
    }

    fn take_apart(&mut self, condition: &Expr) -> Formula {
        let Kind::Apply(op, operands) = &condition.0.kind else {
            return Formula::Constant(condition.stored() == Some(1));
        };
        let any_of =
            |guards: Vec<&Expr>| Atom::AnyOf(guards.into_iter().map(|guard| Command::new(guard, 1.0)).collect());
        let difference =
            |left: usize, right: usize| Linear::of_difference(&operands[left], &operands[right]).unwrap_or_default();
        match op {
            Op::Not => !self.formula(&operands[0]),
            Op::AtMost => self.deferred(Atom::Sum(difference(0, 1))),
            Op::Less => !self.deferred(Atom::Sum(difference(1, 0))),
            Op::Equal => {
                Formula::And([difference(0, 1), difference(1, 0)].map(|sum| self.deferred(Atom::Sum(sum))).into())
            }
            Op::And if is_box(condition) => self.deferred(any_of(vec![condition])),
            Op::Or if operands.iter().all(is_box) => self.deferred(any_of(operands.iter().collect())),
            Op::And => Formula::And(operands.iter().map(|operand| self.formula(operand)).collect()),
            _ => Formula::Or(operands.iter().map(|operand| self.formula(operand)).collect()),
        }
    }

    fn deferred(&self, atom: Atom) -> Formula {
        // A failure leaves nothing half done: a set is kept only once it is whole.
        let shared = AssertUnwindSafe((self.source.clone(), atom, OnceLock::<Set>::new()));
        Formula::Deferred(Proposition(Arc::new(move |focus: &Set| {
            let (source, atom, everywhere) = &*shared;
            if let Some(known) = everywhere.get() {
                return known.intersection(focus);
            } else if *focus != source.states && focus.iter().nth(FEW_STATES).is_none() {
                return source.select(atom, focus).map_err(limit);
            }
            let found = source.select(atom, &source.states).map_err(limit)?;
            everywhere.get_or_init(|| found).intersection(focus)
        })))
    }

    /// The greatest value of a sum in `states`, if there are any.
    pub fn greatest(&self, sum: &Linear, states: &Set) -> Result<Option<i128>> {
        self.source.with_weights(sum, states, |sums, weights| {
            Ok(sums.greatest(|level, value| weights.of(level, value)).map(|greatest| greatest + weights.constant))
        })
    }
}

/// An atom meets no other error than a limit.
fn limit(error: Error) -> md::Error {
    error.diagram().cloned().unwrap_or(md::Error::Corrupt { what: error.to_string() })
}

impl Source {
    fn select(&self, atom: &Atom, states: &Set) -> Result<Set> {
        match atom {
            Atom::AnyOf(guards) => self.space.with_workshop(0, |workshop| workshop.select(guards, states)),
            Atom::Sum(sum) => self.with_weights(sum, states, |sums, weights| {
                sums.at_most(|level, value| weights.of(level, value), -weights.constant)
            }),
        }
    }

    fn with_weights<T: Send>(
        &self,
        sum: &Linear,
        states: &Set,
        work: impl FnOnce(&LevelSums, &Weights) -> md::Result<T> + Send,
    ) -> Result<T> {
        let own;
        let sums = match self.sums.get().filter(|sums| sums.set() == states) {
            Some(known) => known,
            None if *states == self.states => {
                let sums = LevelSums::of(states)?;
                self.sums.get_or_init(|| sums)
            }
            None => {
                own = LevelSums::of(states)?;
                &own
            }
        };
        self.space.with_workshop(0, |workshop| Ok(work(sums, &Weights::new(sum, &workshop.compiler.encoding))?))
    }
}

/// A sum over variables as one over levels.
struct Weights<'a> {
    encoding: &'a Encoding,
    by_level: Vec<Vec<(Var, i128)>>,
    /// With the variables that have no level.
    constant: i128,
}

impl<'a> Weights<'a> {
    fn new(sum: &Linear, encoding: &'a Encoding) -> Self {
        let mut weights =
            Self { encoding, by_level: vec![Vec::new(); encoding.levels().len()], constant: sum.constant };
        for &(variable, weight) in &sum.terms {
            match encoding.fixed(variable) {
                Some(value) => weights.constant += weight * i128::from(value),
                None => weights.by_level[encoding.place(variable).0.index()].push((variable, weight)),
            }
        }
        weights
    }

    fn of(&self, level: Level, value: u32) -> i128 {
        let terms = self.by_level[level.index()].iter();
        terms.map(|&(variable, weight)| weight * i128::from(self.encoding.stored(variable, value))).sum()
    }
}
