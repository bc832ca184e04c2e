//! Expressions as unique terms, into which the values of one level after another are substituted.
//!
//! Simplifying keeps the meaning. Numbers are exact, so the known parts of a sum merge in any order.

mod demands;
mod factors;

use ctmc::internal::{Demand, DemandIndex, Interner, Level, Map};
use smallvec::SmallVec;

use super::encoding::Encoding;
use crate::expr::{Expr, Fault, Kind, Op, Outcome, Real, Type, Var};

/// A longer chain is not merged into the one that holds it, or shared sums of sums would double at each step.
const LONGEST_MERGED: usize = 256;

/// A known value, or an expression that is still open. The order is only good for sorting operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Term {
    Bool(bool),
    Int(i64),
    /// By its number in [`Terms`].
    Real(u32),
    Fault(Fault),
    Open(u32),
}

impl Term {
    pub const TRUE: Self = Self::Bool(true);
    pub const FALSE: Self = Self::Bool(false);
    pub const REAL_ZERO: Self = Self::Real(0);
    pub const REAL_ONE: Self = Self::Real(1);

    pub fn from_stored(ty: Type, stored: i64) -> Self {
        if ty == Type::Bool { Self::Bool(stored != 0) } else { Self::Int(stored) }
    }
}

type Operands = SmallVec<[Term; 3]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Variable(Var),
    /// The type is the result's.
    Apply(Op, Type, Operands),
}

pub(super) struct Terms {
    shapes: Interner<Shape>,
    reals: Interner<Real>,
    /// The highest level that each open term reads.
    levels: Vec<Level>,
    bottoms: Vec<Level>,
    /// For each open term, the last substitution that met it, and its result.
    substituted: Vec<(u64, Term)>,
    substitution: u64,
    /// The terms of shared expressions, by address. The keys are kept alive beside their terms.
    imported: Map<usize, (Expr, Term)>,
    demands: Map<u32, Option<Demand>>,
    /// For a long chain, the positions of its operands by the values at which they are not neutral.
    indexes: Map<u32, DemandIndex>,
    heap_bytes: usize,
}

/// The values of one level's variables.
pub(super) struct Assignment<'a> {
    pub encoding: &'a Encoding,
    pub level: Level,
    pub values: &'a [i64],
}

impl Terms {
    pub fn new() -> Self {
        let mut reals = Interner::default();
        reals.intern(Real::ZERO);
        reals.intern(Real::ONE);
        Self {
            shapes: Interner::default(),
            reals,
            levels: Vec::new(),
            bottoms: Vec::new(),
            substituted: Vec::new(),
            substitution: 0,
            imported: Map::default(),
            demands: Map::default(),
            indexes: Map::default(),
            heap_bytes: 0,
        }
    }

    pub fn shape(&self, number: u32) -> &Shape {
        &self.shapes[number]
    }

    /// The operands of an open term.
    fn operands(&self, number: u32) -> &[Term] {
        if let Shape::Apply(_, _, operands) = self.shape(number) { operands } else { &[] }
    }

    pub fn level(&self, term: Term) -> Level {
        if let Term::Open(number) = term { self.levels[number as usize] } else { Level::TERMINAL }
    }

    /// The lowest level that a term reads.
    pub fn bottom(&self, term: Term) -> Level {
        if let Term::Open(number) = term { self.bottoms[number as usize] } else { Level(0) }
    }

    /// `None` if the term is open.
    pub fn outcome(&self, term: Term) -> Option<Outcome> {
        Some(match term {
            Term::Bool(value) => Outcome::Bool(value),
            Term::Int(value) => Outcome::Int(value),
            Term::Real(number) => Outcome::Real(self.reals[number].clone()),
            Term::Fault(fault) => Outcome::Fault(fault),
            Term::Open(_) => return None,
        })
    }

    pub fn known(&mut self, outcome: Outcome) -> Term {
        match outcome {
            Outcome::Bool(value) => Term::Bool(value),
            Outcome::Int(value) => Term::Int(value),
            Outcome::Fault(fault) => Term::Fault(fault),
            Outcome::Real(value) => {
                let (number, is_new) = self.reals.intern(value);
                if is_new {
                    self.heap_bytes += self.reals[number].heap_bytes();
                }
                Term::Real(number)
            }
        }
    }

    /// The term of a local expression.
    pub fn import(&mut self, expr: &Expr, encoding: &Encoding) -> Term {
        match &expr.0.kind {
            Kind::Variable(variable) => match encoding.fixed(*variable) {
                Some(stored) => Term::from_stored(variable.ty, stored),
                None => self.intern(Shape::Variable(*variable), encoding.place(*variable).0),
            },
            Kind::Apply(op, operands) => {
                if let Some(&(_, term)) = self.imported.get(&expr.address()) {
                    return term;
                }
                let operands = operands.iter().map(|operand| self.import(operand, encoding)).collect();
                let term = self.apply(*op, expr.ty(), operands);
                if expr.is_shared() {
                    self.imported.insert(expr.address(), (expr.clone(), term));
                }
                term
            }
            _ => self.known(expr.evaluate(&[])),
        }
    }

    fn intern(&mut self, shape: Shape, level: Level) -> Term {
        let bytes = match &shape {
            Shape::Apply(_, _, operands) if operands.spilled() => size_of_val(&operands[..]),
            _ => 0,
        };
        let (number, is_new) = self.shapes.intern(shape);
        if is_new {
            let bottom = self.operands(number).iter().map(|&operand| self.bottom(operand)).fold(level, Level::max);
            self.bottoms.push(bottom);
            self.levels.push(level);
            self.substituted.push((0, Term::TRUE));
            self.heap_bytes += bytes;
        }
        Term::Open(number)
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        match (a, b) {
            (Term::TRUE, other) | (other, Term::TRUE) => other,
            _ => self.apply(Op::And, Type::Bool, Operands::from_slice(&[a, b])),
        }
    }

    pub fn apply(&mut self, op: Op, ty: Type, mut operands: Operands) -> Term {
        let known: SmallVec<[Outcome; 3]> = operands.iter().map_while(|&operand| self.outcome(operand)).collect();
        if known.len() == operands.len() {
            let outcome = if known.is_empty() { op.neutral(ty) } else { None };
            return self.known(outcome.unwrap_or_else(|| op.evaluate(&known)));
        }
        match (op, operands[0]) {
            (Op::If, Term::Fault(_)) => return operands[0],
            (Op::If, Term::Bool(holds)) => return operands[if holds { 1 } else { 2 }],
            // Whether a product of integers overflows depends on where its zeros stand.
            (Op::Multiply, _) if ty == Type::Int && known.len() > 1 => {
                operands.drain(1..known.len());
                operands[0] = self.known(op.evaluate(&known));
            }
            (Op::Multiply, _) if ty == Type::Int => {}
            _ if op.is_chain() => operands = self.merge_known(op, ty, operands),
            _ => {}
        }
        if op.is_chain() && operands.len() == 1 {
            return operands[0];
        }
        let level = operands.iter().map(|&operand| self.level(operand)).min().unwrap_or(Level::TERMINAL);
        self.intern(Shape::Apply(op, ty, operands), level)
    }

    /// For an operator whose operands may come in any order: flattens them, and combines the known ones.
    fn merge_known(&mut self, op: Op, ty: Type, operands: Operands) -> Operands {
        let mut known: Option<Outcome> = None;
        let mut open = Operands::new();
        for operand in &operands {
            let parts = match operand {
                Term::Open(number) => match self.shape(*number) {
                    Shape::Apply(inner, _, nested) if *inner == op && nested.len() <= LONGEST_MERGED => nested,
                    _ => std::slice::from_ref(operand),
                },
                _ => std::slice::from_ref(operand),
            };
            for &part in parts {
                match (self.outcome(part), &known) {
                    (None, _) => open.push(part),
                    (Some(outcome), None) => known = Some(outcome),
                    (Some(outcome), Some(earlier)) => known = Some(op.combine(earlier, &outcome)),
                }
            }
        }
        open.sort_unstable();
        if !matches!(op, Op::Add | Op::Multiply) {
            open.dedup();
        }
        if let Some(known) = known.filter(|known| Some(known) != op.neutral(ty).as_ref()) {
            if op.dominant().is_some_and(|dominant| known == Outcome::Bool(dominant)) {
                open.clear();
            }
            open.push(self.known(known));
        }
        open
    }

    /// Starts a substitution. Results are remembered until the next one starts.
    pub fn begin_substitution(&mut self) {
        self.substitution += 1;
    }

    /// `term` must read no level above the assignment's.
    pub fn substitute(&mut self, term: Term, assignment: &Assignment) -> Term {
        let Term::Open(number) = term else { return term };
        if self.level(term) != assignment.level {
            return term;
        } else if self.substituted[number as usize].0 == self.substitution {
            return self.substituted[number as usize].1;
        }
        let result = match self.shape(number) {
            Shape::Variable(variable) => {
                Term::from_stored(variable.ty, assignment.values[assignment.encoding.place(*variable).1])
            }
            &Shape::Apply(op, ty, ref operands)
                if operands.len() >= DemandIndex::WORTHWHILE && op.neutral(ty).is_some() =>
            {
                let operands = self.operands_that_matter(number, op, assignment);
                self.substitute_in(op, ty, operands, assignment)
            }
            Shape::Apply(op, ty, operands) => self.substitute_in(*op, *ty, operands.clone(), assignment),
        };
        self.substituted[number as usize] = (self.substitution, result);
        result
    }

    /// Leaves the further operands alone once one has decided.
    fn substitute_in(&mut self, op: Op, ty: Type, mut operands: Operands, assignment: &Assignment) -> Term {
        for position in 0..operands.len() {
            operands[position] = self.substitute(operands[position], assignment);
            match operands[position] {
                Term::Bool(holds) if op == Op::If && position == 0 => {
                    return self.substitute(operands[if holds { 1 } else { 2 }], assignment);
                }
                Term::Bool(value) if Some(value) == op.dominant() => return Term::Bool(value),
                _ => {}
            }
        }
        self.apply(op, ty, operands)
    }

    pub fn bytes(&self) -> usize {
        self.shapes.bytes()
            + self.reals.bytes()
            + self.heap_bytes
            + self.imported.allocation_size()
            + self.demands.allocation_size()
            + 2 * size_of_val(&self.levels[..])
            + size_of_val(&self.substituted[..])
    }
}
