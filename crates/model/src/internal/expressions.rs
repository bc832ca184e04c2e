//! What readers of files do with expressions.

use std::ops::RangeInclusive;
use std::sync::Arc;

use ctmc::Window;
use ctmc::internal::Map;

use crate::error::Result;
use crate::expr::{Expr, Op, Outcome, PathExpr, Real, Rewards, Type};

/// Further ways to make and to read an [`Expr`].
pub trait ExprExt {
    /// Checks the types of the operands, and applies `op` to them.
    fn apply(op: Op, operands: Vec<Expr>) -> Expr;

    /// The expression as one of type `ty`, or an invalid one. An integer can stand for a real number.
    fn expect(self, ty: Type) -> Expr;

    /// The exact value of a decimal such as `1.5e-3`. `None` if it is malformed or too long.
    fn decimal(text: &str) -> Option<Expr>;

    /// Whether one state decides it, without a look at the chain.
    fn is_local(&self) -> bool;

    /// Whether the bounds that a condition sets on single variables show that it never holds.
    fn is_contradictory(&self) -> bool;

    /// This constant as a time, which may be infinite.
    fn time(&self) -> Result<f64>;

    /// The times from this constant to `end`, both included.
    fn window_to(&self, end: &Expr) -> Result<Window>;

    /// [`Expr::probability`], with a window that counts steps even in continuous time. A self-loop is a step.
    fn probability_by_steps(path: PathExpr) -> Expr;

    /// The expected state reward of the first state in which `goal` holds. It is infinite if that may never happen.
    fn value_at_goal(rewards: Rewards, goal: Expr) -> Expr;
}

impl ExprExt for Expr {
    fn apply(op: Op, operands: Vec<Expr>) -> Expr {
        Expr::apply(op, operands)
    }

    fn expect(self, ty: Type) -> Expr {
        Expr::expect(self, ty)
    }

    fn decimal(text: &str) -> Option<Expr> {
        Real::from_decimal(text).map(|real| Expr::known(Outcome::Real(real), Type::Real))
    }

    fn is_local(&self) -> bool {
        self.0.is_local
    }

    fn is_contradictory(&self) -> bool {
        let mut ranges = Map::default();
        self.bounds().0.into_iter().any(|(variable, bound)| {
            let range = ranges.entry(variable).or_insert(i64::MIN..=i64::MAX);
            *range = *range.start().max(bound.start())..=*range.end().min(bound.end());
            RangeInclusive::is_empty(range)
        })
    }

    fn time(&self) -> Result<f64> {
        Expr::time(self)
    }

    fn window_to(&self, end: &Expr) -> Result<Window> {
        Expr::window_to(self, end)
    }

    fn probability_by_steps(path: PathExpr) -> Expr {
        Expr::probability(path.counting_steps())
    }

    fn value_at_goal(rewards: Rewards, goal: Expr) -> Expr {
        Expr::reward_at_goal(Arc::new(rewards), goal)
    }
}
