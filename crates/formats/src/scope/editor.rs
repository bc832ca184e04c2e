//! Where GreatSPN's editor gives arithmetic another value than we do.
//!
//! The parser that is generated from its grammar, ExprLang.g4, departs from the usual reading in three ways.
//!
//! 1. A sign takes all that follows it: `-a+b` is `-(a+b)`.
//! 2. In a real expression, an integer operand other than a bare constant starts an integer expression, which takes in all
//!    the integer operands that follow: `0.5*#p+1` is `0.5*(#p+1)`.
//! 3. A quotient in that integer expression loses its remainder: `#p/2`, and `(1/2)` too.
//!
//! A *run* is a row of operands with `+ - * /` between them and no brackets around them. Each run is evaluated in both ways,
//! with sample values for whatever is not constant. So `0.5*#p*2` and `#p*(#p-1)/2`, which have the same value, get no note.

use model::internal::{ExprExt, Map, Op};
use model::{Expr, Type};

use super::Scope;
use crate::constant::as_whole;
use crate::error::Read;
use crate::meter::{NODE_BYTES, slot_bytes};
use crate::note::{Difference, DifferenceKind};
use crate::syntax::{MAX_NESTING, Node, Tree};

/// Each unknown takes these values in turn, from a start of its own.
const SAMPLE_VALUES: [i64; 7] = [1, 2, 3, 5, 8, 13, 22];
/// Values that are nearer than this share differ only by the order of their roundings.
const TOLERANCE: f64 = 1e-12;

/// A constant for each turn.
type Samples = [Expr; SAMPLE_VALUES.len()];

/// Each has the departures of those before it, and one more.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reading {
    Ours,
    WithWideSigns,
    WithIntegersFirst,
    Editor,
}

/// What surrounds an expression.
#[derive(Clone, Copy)]
struct Context {
    is_integer_for_us: bool,
    is_integer_for_editor: bool,
    /// The rounding that is applied to it, which may hide a difference.
    rounding: Option<Op>,
}

impl Context {
    fn of(ty: Type) -> Self {
        Self { is_integer_for_us: ty == Type::Int, is_integer_for_editor: ty == Type::Int, rounding: None }
    }

    fn drops_remainders(self, reading: Reading) -> bool {
        self.is_integer_for_us || (self.is_integer_for_editor && reading == Reading::Editor)
    }

    /// Whether two values are the same in each turn. Faults are all alike.
    fn agree(self, ours: &Samples, other: &Samples) -> bool {
        let number = |value: &Expr| {
            let rounded = self.rounding.map_or(value.clone(), |op| Expr::apply(op, vec![value.clone()]));
            rounded.constant().ok().map(|value| value.as_real()).filter(|number| number.is_finite())
        };
        ours.iter().zip(other).all(|(a, b)| match (number(a), number(b)) {
            (Some(a), Some(b)) => (a - b).abs() <= TOLERANCE * a.abs(),
            (a, b) => a.is_none() && b.is_none(),
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Join {
    Plus,
    Minus,
    Times,
    Over,
}

/// An operand of a run, as it is written.
struct Written<'t> {
    /// The operator before it. The first operand has `Plus`.
    join: Join,
    /// Where its signs are.
    signs: Vec<u32>,
    tree: &'t Tree,
}

struct Operand<'t> {
    written: Written<'t>,
    is_integer: bool,
    /// Whether the editor starts an integer expression with it.
    starts_integers: bool,
    samples: Samples,
}

fn is_run(tree: &Tree) -> bool {
    matches!(tree.node, Node::Apply(Op::Add | Op::Multiply | Op::Divide | Op::Negate))
}

/// Appends the operands of a run. `first` has what stands before the first of them, and the run itself.
fn flatten<'t>(first: Written<'t>, row: &mut Vec<Written<'t>>) {
    let Written { join, mut signs, tree } = first;
    if matches!(tree.node, Node::Apply(Op::Negate)) {
        signs.push(tree.at);
    }
    let later = tree.operands[1..].iter().map(|operand| {
        let (join, tree) = match (&tree.node, &operand.node) {
            (Node::Apply(Op::Add), Node::Apply(Op::Negate)) if operand.is_infix => (Join::Minus, &operand.operands[0]),
            (Node::Apply(Op::Add), _) => (Join::Plus, operand),
            (Node::Apply(Op::Multiply), _) => (Join::Times, operand),
            _ => (Join::Over, operand),
        };
        Written { join, signs: Vec::new(), tree }
    });
    for part in [Written { join, signs, tree: &tree.operands[0] }].into_iter().chain(later) {
        if is_run(part.tree) && !part.tree.is_bracketed { flatten(part, row) } else { row.push(part) }
    }
}

/// The value of a run under one reading, in one turn.
struct Evaluation<'r, 't> {
    /// The operands that are still to come.
    rest: &'r [Operand<'t>],
    /// How many signs of the first of them have been applied.
    signs_done: usize,
    reading: Reading,
    context: Context,
    turn: usize,
}

impl Evaluation<'_, '_> {
    fn next_join(&self) -> Option<Join> {
        self.rest.first().map(|operand| operand.written.join)
    }

    fn sum(&mut self) -> Expr {
        let mut sum = self.product();
        while let Some(join) = self.next_join() {
            sum = if join == Join::Minus { sum - self.product() } else { sum + self.product() };
        }
        sum
    }

    fn product(&mut self) -> Expr {
        let quotient = if self.context.drops_remainders(self.reading) { Op::WholeDivide } else { Op::Divide };
        let mut product = self.factor();
        while let Some(join @ (Join::Times | Join::Over)) = self.next_join() {
            let op = if join == Join::Times { Op::Multiply } else { quotient };
            product = Expr::apply(op, vec![product, self.factor()]);
        }
        product
    }

    fn factor(&mut self) -> Expr {
        let first = &self.rest[0];
        if self.signs_done < first.written.signs.len() {
            self.signs_done += 1;
            return -if self.reading >= Reading::WithWideSigns { self.sum() } else { self.factor() };
        }
        let signs_done = std::mem::take(&mut self.signs_done);
        if self.reading >= Reading::WithIntegersFirst && first.starts_integers && !self.context.is_integer_for_editor {
            let length = self.rest.iter().take_while(|operand| operand.is_integer).count();
            let (integers, rest) = self.rest.split_at(length);
            self.rest = rest;
            let context = Context { is_integer_for_editor: true, ..self.context };
            return Evaluation { rest: integers, signs_done, context, ..*self }.sum();
        }
        self.rest = &self.rest[1..];
        first.samples[self.turn].clone()
    }
}

/// We give `(4/2)` a real value, which a quotient of integers would not take.
fn integer_if_whole(value: Expr) -> Expr {
    as_whole(&value).unwrap_or(value)
}

struct Comparison<'s, 'a> {
    scope: &'s mut Scope<'a>,
    /// The number of each place, among the unknowns.
    places: Map<String, usize>,
    unknowns: usize,
}

impl Scope<'_> {
    /// Records where the editor gives another value to a part of `tree`, which has been resolved without a mistake.
    pub(super) fn compare_with_editor(&mut self, tree: &Tree, ty: Type) -> Read<()> {
        Comparison { scope: self, places: Map::default(), unknowns: 0 }.visit(tree, Context::of(ty))
    }
}

impl Comparison<'_, '_> {
    fn record(&mut self, kind: DifferenceKind, at: u32) {
        self.scope.differences.push(Difference { kind, at });
    }

    fn is_integer(&mut self, tree: &Tree) -> Read<bool> {
        self.scope.are_whole(std::slice::from_ref(tree))
    }

    /// The editor reads a call or a pair of brackets as an integer expression wherever it can.
    fn entered(&mut self, tree: &Tree, context: Context) -> Read<Context> {
        let is_enclosed = tree.is_bracketed || !is_run(tree);
        let is_integer_for_editor = context.is_integer_for_editor || (is_enclosed && self.is_integer(tree)?);
        Ok(Context { is_integer_for_editor, ..context })
    }

    fn visit(&mut self, tree: &Tree, context: Context) -> Read<()> {
        if tree.operands.is_empty() {
            return Ok(());
        }
        let op = self.scope.operator(tree);
        if is_run(tree) || matches!(op, Some(Op::Divide | Op::Power)) {
            return self.samples(tree, context).map(drop);
        }
        let rounding = op.filter(|op| matches!(op, Op::Floor | Op::Ceil | Op::Round));
        let within = match self.scope.arithmetic_within(tree)? {
            Some(ty) => Context::of(ty),
            None => self.entered(tree, context)?,
        };
        tree.operands.iter().try_for_each(|operand| self.visit(operand, Context { rounding, ..within }))
    }

    /// Visits a number, and gives our values for it.
    fn samples(&mut self, tree: &Tree, context: Context) -> Read<Samples> {
        let context = self.entered(tree, context)?;
        let samples = match (self.scope.operator(tree), &tree.operands[..]) {
            _ if is_run(tree) => self.run(tree, context)?,
            (Some(op @ (Op::Divide | Op::Power)), [_, _]) => self.fraction_or_power(op, tree, context)?,
            _ => self.opaque(tree, context)?,
        };
        Ok(if context.is_integer_for_editor { samples.map(integer_if_whole) } else { samples })
    }

    /// Anything else is a constant or an unknown.
    fn opaque(&mut self, tree: &Tree, context: Context) -> Read<Samples> {
        self.visit(tree, context)?;
        let value =
            self.scope.resolve_as_greatspn(tree, if context.is_integer_for_us { Type::Int } else { Type::Real })?;
        if value.constant().is_ok() {
            return Ok(std::array::from_fn(|_| value.clone()));
        }
        self.unknowns += 1;
        let start = match &tree.node {
            Node::Name(place) => *self.places.entry(place.clone()).or_insert(self.unknowns),
            _ => self.unknowns,
        };
        Ok(std::array::from_fn(|turn| SAMPLE_VALUES[(start + turn) % SAMPLE_VALUES.len()].into()))
    }

    /// `Fract[a, b]` and `Pow[a, b]`.
    fn fraction_or_power(&mut self, op: Op, call: &Tree, context: Context) -> Read<Samples> {
        let within = Context { rounding: None, ..context };
        let left = self.samples(&call.operands[0], within)?;
        let right = self.samples(&call.operands[1], within)?;
        let values = |reading| -> Samples {
            std::array::from_fn(|turn| match (context.drops_remainders(reading), op) {
                (true, Op::Divide) => Expr::apply(Op::WholeDivide, vec![left[turn].clone(), right[turn].clone()]),
                (true, _) => Expr::apply(op, vec![left[turn].clone(), right[turn].clone()]),
                (false, _) => Expr::apply(op, vec![left[turn].clone().expect(Type::Real), right[turn].clone()]),
            })
        };
        let ours = values(Reading::Ours);
        if !context.agree(&ours, &values(Reading::Editor)) {
            self.record(DifferenceKind::IntegerQuotient, call.at);
        }
        Ok(ours)
    }

    fn run(&mut self, tree: &Tree, context: Context) -> Read<Samples> {
        let mut row = Vec::new();
        flatten(Written { join: Join::Plus, signs: Vec::new(), tree }, &mut row);
        let operands = row.into_iter().map(|written| self.operand(written, context)).collect::<Read<Vec<_>>>()?;
        let values = |reading| -> Samples {
            std::array::from_fn(|turn| Evaluation { rest: &operands, signs_done: 0, reading, context, turn }.sum())
        };
        let ours = values(Reading::Ours);
        let signs = Vec::from_iter(operands.iter().flat_map(|operand| &operand.written.signs));
        // Each wide sign nests the rest of the run, and so many could overflow the stack.
        let has_too_many_signs = signs.len() > MAX_NESTING;
        let differs = |reading| has_too_many_signs || !context.agree(&ours, &values(reading));
        if differs(Reading::Editor) {
            let first_integer = operands.iter().find(|operand| operand.starts_integers).unwrap_or(&operands[0]);
            match signs.first() {
                Some(&&at) if differs(Reading::WithWideSigns) => self.record(DifferenceKind::ReachOfSign, at),
                _ if differs(Reading::WithIntegersFirst) => {
                    self.record(DifferenceKind::IntegersFirst, first_integer.written.tree.at);
                }
                _ => self.record(DifferenceKind::IntegerQuotient, first_integer.written.tree.at),
            }
        }
        Ok(ours)
    }

    fn operand<'t>(&mut self, written: Written<'t>, context: Context) -> Read<Operand<'t>> {
        self.scope.meter.hold(slot_bytes::<Operand>() + SAMPLE_VALUES.len() * NODE_BYTES)?;
        let tree = written.tree;
        let is_integer = self.is_integer(tree)?;
        let is_bare_constant =
            tree.operands.is_empty() && !tree.is_bracketed && self.scope.resolve(tree)?.constant().is_ok();
        let samples = self.samples(tree, Context { rounding: None, ..context })?;
        Ok(Operand { written, is_integer, starts_integers: is_integer && !is_bare_constant, samples })
    }
}
