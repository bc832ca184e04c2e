//! Expressions as unique terms, into which the values of one level after another are substituted.
//!
//! Simplifying keeps the meaning exactly. Sums of integers are reordered so that their known parts merge;
//! sums of reals are not, since that would round differently under each variable order.

use ctmc::internal::{Interner, Level, Map};
use smallvec::SmallVec;

use super::encoding::Encoding;
use crate::expr::{Expr, Kind, Op, Outcome, Type, Value, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Known(Outcome),
    Open(u32),
}

impl Term {
    pub const TRUE: Self = Self::Known(Outcome::TRUE);
    pub const FALSE: Self = Self::Known(Outcome::FALSE);

    pub fn of(value: Value) -> Self {
        Self::Known(Outcome(Ok(value)))
    }

    pub fn known(self) -> Option<Outcome> {
        if let Self::Known(outcome) = self { Some(outcome) } else { None }
    }

    /// An order for sorting operands.
    pub fn rank(self) -> (u8, u64) {
        match self {
            Self::Known(outcome) => outcome.bits(),
            Self::Open(number) => (u8::MAX, number.into()),
        }
    }
}

type Operands = SmallVec<[Term; 3]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Variable(Var),
    /// The type is the result's.
    Apply(Op, Type, Operands),
}

#[derive(Default)]
pub(super) struct Terms {
    shapes: Interner<Shape>,
    /// The highest level that each open term reads.
    levels: Vec<Level>,
    bottoms: Vec<Level>,
    /// For each open term, the last substitution that met it, and its result.
    substituted: Vec<(u64, Term)>,
    substitution: u64,
    operand_bytes: usize,
}

/// The values of one level's variables.
pub(super) struct Assignment<'a> {
    pub encoding: &'a Encoding,
    pub level: Level,
    pub values: &'a [i64],
}

impl Terms {
    pub fn shape(&self, number: u32) -> &Shape {
        &self.shapes[number]
    }

    pub fn level(&self, term: Term) -> Level {
        if let Term::Open(number) = term { self.levels[number as usize] } else { Level::TERMINAL }
    }

    /// The lowest level that a term reads.
    pub fn bottom(&self, term: Term) -> Level {
        if let Term::Open(number) = term { self.bottoms[number as usize] } else { Level(0) }
    }

    /// The term of a local expression. `seen` holds the terms of expressions that are still alive.
    pub fn import(&mut self, expr: &Expr, encoding: &Encoding, seen: &mut Map<usize, Term>) -> Term {
        match &expr.0.kind {
            Kind::Variable(variable) => match encoding.fixed(*variable) {
                Some(stored) => Term::of(Value::from_stored(variable.ty, stored)),
                None => self.intern(Shape::Variable(*variable), encoding.place(*variable).0),
            },
            Kind::Apply(op, operands) => seen.get(&expr.address()).copied().unwrap_or_else(|| {
                let operands = operands.iter().map(|operand| self.import(operand, encoding, seen)).collect();
                let term = self.apply(*op, expr.ty(), operands);
                seen.insert(expr.address(), term);
                term
            }),
            _ => Term::Known(expr.evaluate(&[])),
        }
    }

    fn intern(&mut self, shape: Shape, level: Level) -> Term {
        let bytes = if let Shape::Apply(_, _, operands) = &shape {
            usize::from(operands.spilled()) * size_of_val(&operands[..])
        } else {
            0
        };
        let (number, is_new) = self.shapes.intern(shape);
        if is_new {
            let operands = if let Shape::Apply(_, _, operands) = self.shape(number) { &operands[..] } else { &[] };
            self.bottoms.push(operands.iter().map(|&operand| self.bottom(operand)).fold(level, Level::max));
            self.levels.push(level);
            self.substituted.push((0, Term::TRUE));
            self.operand_bytes += bytes;
        }
        Term::Open(number)
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.apply(Op::And, Type::Bool, Operands::from_slice(&[a, b]))
    }

    pub fn apply(&mut self, op: Op, ty: Type, mut operands: Operands) -> Term {
        let known: SmallVec<[Outcome; 4]> = operands.iter().map_while(|operand| operand.known()).collect();
        if known.len() == operands.len() {
            return Term::Known(op.evaluate(&known));
        }
        match (op, known.first()) {
            (Op::If, Some(&condition)) if condition.0.is_err() => return operands[0],
            (Op::If, Some(&condition)) => return operands[if condition == Outcome::TRUE { 1 } else { 2 }],
            (Op::And | Op::Or | Op::Min | Op::Max, _) => operands = self.merge_known(op, operands),
            (Op::Add, _) if ty == Type::Int => operands = self.merge_known(op, operands),
            (Op::Add | Op::Multiply, _) if known.len() > 1 => {
                operands.drain(1..known.len());
                operands[0] = Term::Known(op.evaluate(&known));
            }
            _ => {}
        }
        if op.is_chain() && operands.len() == 1 {
            return operands[0];
        }
        let level = operands.iter().map(|&operand| self.level(operand)).min().unwrap_or(Level::TERMINAL);
        self.intern(Shape::Apply(op, ty, operands), level)
    }

    /// For an operator whose operands may come in any order: flattens them, and combines the known ones.
    fn merge_known(&self, op: Op, operands: Operands) -> Operands {
        let (mut known, mut open) = (None, Operands::new());
        let mut add = |term: Term| match term {
            Term::Known(outcome) => known = Some(known.map_or(outcome, |earlier| op.combine(earlier, outcome))),
            Term::Open(_) => open.push(term),
        };
        for term in operands {
            match if let Term::Open(number) = term { Some(self.shape(number)) } else { None } {
                // The limit keeps shared sums of sums from doubling at each step.
                Some(Shape::Apply(inner, _, nested)) if *inner == op && nested.len() <= 256 => {
                    nested.iter().copied().for_each(&mut add)
                }
                _ => add(term),
            }
        }
        open.sort_unstable_by_key(|term| term.rank());
        if op != Op::Add {
            open.dedup();
        }
        let neutral = match op {
            Op::And => Some(Outcome::TRUE),
            Op::Or => Some(Outcome::FALSE),
            _ => (op == Op::Add).then_some(Outcome(Ok(Value::Int(0)))),
        };
        if known.is_some() && known == op.dominant() {
            open.clear();
        }
        open.extend(known.filter(|&known| Some(known) != neutral).map(Term::Known));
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
        let result = match self.shape(number).clone() {
            Shape::Variable(variable) => {
                Term::of(Value::from_stored(variable.ty, assignment.values[assignment.encoding.place(variable).1]))
            }
            Shape::Apply(op, ty, mut operands) => {
                let mut is_decided = false;
                for operand in &mut operands {
                    *operand = self.substitute(*operand, assignment);
                    is_decided = operand.known().is_some_and(|known| Some(known) == op.dominant());
                    if is_decided {
                        break;
                    }
                }
                match op.dominant() {
                    Some(dominant) if is_decided => Term::Known(dominant),
                    _ => self.apply(op, ty, operands),
                }
            }
        };
        self.substituted[number as usize] = (self.substitution, result);
        result
    }

    /// Splits a real term into a positive known factor and the rest. The factor can then sit on an edge,
    /// and the rests of many rows be one node.
    pub fn peel(&mut self, term: Term) -> (f64, Term) {
        const ONE: Term = Term::Known(Outcome(Ok(Value::Real(1.0))));
        let is_factor = |term: &Term| matches!(term, Term::Known(Outcome(Ok(Value::Real(value)))) if value.is_normal() && *value > 0.0);
        let value = |term: &Term| term.known().and_then(|known| known.0.ok()).map_or(1.0, Value::as_real);
        let Term::Open(number) = term else { return (1.0, term) };
        match self.shape(number).clone() {
            Shape::Apply(Op::Multiply, Type::Real, operands) if operands.iter().any(is_factor) => {
                let factor = operands.iter().filter(|operand| is_factor(operand)).map(value).product();
                (
                    factor,
                    self.apply(
                        Op::Multiply,
                        Type::Real,
                        operands.into_iter().filter(|operand| !is_factor(operand)).collect(),
                    ),
                )
            }
            Shape::Apply(Op::Divide, _, operands) if is_factor(&operands[1]) => {
                let (factor, rest) = self.peel(operands[0]);
                (factor / value(&operands[1]), rest)
            }
            Shape::Apply(Op::Divide, _, operands) if is_factor(&operands[0]) => {
                (value(&operands[0]), self.apply(Op::Divide, Type::Real, Operands::from_slice(&[ONE, operands[1]])))
            }
            _ => (1.0, term),
        }
    }

    pub fn bytes(&self) -> usize {
        self.shapes.bytes()
            + self.operand_bytes
            + 2 * size_of_val(&self.levels[..])
            + size_of_val(&self.substituted[..])
    }
}
