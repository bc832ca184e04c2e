//! Replacing parts of expressions, and telling whether two are written alike.

use std::sync::Arc;

use ctmc::internal::{Interner, Map};
use smallvec::SmallVec;

use super::{Expr, Kind, Op, Outcome, PathExpr, Query, RewardQuery, Type, Var};
use crate::rewards::Rewards;

/// Applies a rule to expressions from the top down. What they share is rewritten once.
pub(crate) struct Rewriter<R> {
    /// Gives what replaces an expression as a whole, if anything does.
    rule: R,
    /// By address. The keys are kept alive beside their results.
    done: Map<usize, (Expr, Expr)>,
    /// The nodes visited so far.
    pub work: usize,
}

impl<R: FnMut(&Expr) -> Option<Expr>> Rewriter<R> {
    pub fn new(rule: R) -> Self {
        Self { rule, done: Map::default(), work: 0 }
    }

    pub fn apply(&mut self, expr: &Expr) -> Expr {
        self.work += 1;
        let is_shared = expr.0.depth > 2 && Arc::strong_count(&expr.0) > 1;
        if let Some((_, done)) = is_shared.then(|| self.done.get(&expr.address())).flatten() {
            return done.clone();
        }
        let result = (self.rule)(expr).unwrap_or_else(|| match &expr.0.kind {
            Kind::Apply(op, operands) => {
                let new = Vec::from_iter(operands.iter().map(|operand| self.apply(operand)));
                let is_same = new.iter().zip(operands).all(|(new, old)| new.address() == old.address());
                if is_same { expr.clone() } else { Expr::simplified(*op, new, expr.ty()) }
            }
            Kind::Query(query) => self.query(query).unwrap_or_else(|| expr.clone()),
            _ => expr.clone(),
        });
        if is_shared {
            self.done.insert(expr.address(), (expr.clone(), result.clone()));
        }
        result
    }

    fn query(&mut self, query: &Query) -> Option<Expr> {
        Some(match query {
            Query::Initial | Query::Deadlock => return None,
            Query::Probability(path) => Expr::probability(self.path(path)),
            Query::Exists(path) => Expr::exists(self.path(path)),
            Query::ForAll(path) => Expr::for_all(self.path(path)),
            Query::LongRun(condition) => Expr::long_run(self.apply(condition)),
            Query::Filter(filter, operand, among) => Expr::filter(*filter, self.apply(operand), self.apply(among)),
            Query::Reward(rewards, query) => {
                let items =
                    rewards.items.iter().map(|(earner, item)| (earner.clone(), item.map(|expr| self.apply(expr))));
                let rewards = Rewards { items: items.collect() };
                match query {
                    RewardQuery::Until(target) => Expr::reward(rewards, RewardQuery::Until(self.apply(target))),
                    other => Expr::reward(rewards, other.clone()),
                }
            }
        })
    }

    fn path(&mut self, path: &PathExpr) -> PathExpr {
        match path {
            PathExpr::Next(window, only) => PathExpr::Next(*window, self.apply(only)),
            PathExpr::Eventually(window, only) => PathExpr::Eventually(*window, self.apply(only)),
            PathExpr::Globally(window, only) => PathExpr::Globally(*window, self.apply(only)),
            PathExpr::Until(a, window, b) => PathExpr::Until(self.apply(a), *window, self.apply(b)),
            PathExpr::WeakUntil(a, window, b) => PathExpr::WeakUntil(self.apply(a), *window, self.apply(b)),
            PathExpr::Release(a, window, b) => PathExpr::Release(self.apply(a), *window, self.apply(b)),
            PathExpr::Not(path) => PathExpr::Not(Box::new(self.path(path))),
        }
    }
}

/// A rewriter that replaces variables. It leaves sums over replicas alone, which bind their own.
pub(crate) fn substitution(value: impl Fn(Var) -> Option<Expr>) -> Rewriter<impl FnMut(&Expr) -> Option<Expr>> {
    Rewriter::new(move |expr: &Expr| match expr.0.kind {
        Kind::Variable(variable) => value(variable),
        Kind::Apply(Op::Total(_), _) => Some(expr.clone()),
        _ => None,
    })
}

impl Expr {
    /// Applies `op` to operands of the right types, and merges the constants among them where the order is free.
    pub(crate) fn simplified(op: Op, mut operands: Vec<Self>, ty: Type) -> Self {
        if matches!(op, Op::And | Op::Or) || (op == Op::Add && ty == Type::Int) {
            let known = operands.iter().filter_map(Self::outcome).reduce(|a, b| op.combine(a, b));
            operands.retain(|operand| operand.outcome().is_none() && (known.is_none() || known != op.dominant()));
            let matters = |known: &Outcome| operands.is_empty() || op == Op::Add || known.0.is_err();
            operands.extend(known.filter(matters).map(|known| Self::leaf(Kind::Constant(known), ty)));
        }
        Self::fold(op, operands, ty)
    }

    /// Calls `visit` on the expression, and on the parts of each that it accepts, rewards included.
    pub(crate) fn visit(&self, mut visit: impl FnMut(&Self) -> bool) {
        Rewriter::new(|expr: &Self| (!visit(expr)).then(|| expr.clone())).apply(self);
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Spelling {
    Constant(Outcome),
    Variable(Var),
    Apply(Op, SmallVec<[u32; 4]>),
}

/// Gives expressions of one state the same number if they are written alike.
#[derive(Default)]
pub(crate) struct Spellings {
    spellings: Interner<Spelling>,
    /// By address. The keys are kept alive beside their numbers.
    known: Map<usize, (Expr, u32)>,
}

impl Spellings {
    pub fn number(&mut self, expr: &Expr) -> u32 {
        let spelling = match &expr.0.kind {
            Kind::Variable(variable) => Spelling::Variable(*variable),
            Kind::Apply(op, operands) => match self.known.get(&expr.address()) {
                Some(known) => return known.1,
                None => Spelling::Apply(*op, operands.iter().map(|operand| self.number(operand)).collect()),
            },
            _ => Spelling::Constant(expr.evaluate(&[])),
        };
        let number = self.spellings.intern(spelling).0;
        if expr.0.depth > 2 && Arc::strong_count(&expr.0) > 1 {
            self.known.insert(expr.address(), (expr.clone(), number));
        }
        number
    }
}
