//! The types that an expression is made of. They hold each other: a query has expressions, and so has its reward structure.

use std::sync::{Arc, OnceLock};

use ctmc::Window;

use super::earner::Earner;
use super::op::Op;
use super::value::{Outcome, Type};
use crate::error::Origin;

/// The deepest nesting of an expression.
pub(crate) const MAX_DEPTH: usize = 2000;

/// A variable of a [`Model`](crate::Model), or a place of a [`Net`](crate::Net).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Var {
    pub(crate) index: u32,
    pub(crate) ty: Type,
}

impl Var {
    pub(crate) fn index(self) -> usize {
        self.index as usize
    }
}

/// An expression. It is cheap to clone. Numbers, Booleans and variables convert into it.
#[derive(Clone, Debug)]
pub struct Expr(pub(crate) Arc<Node>);

#[derive(Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub ty: Type,
    pub depth: usize,
    /// Whether one state decides it, without a look at the chain.
    pub is_local: bool,
    /// The variables that a node of many operands reads, once they have been asked for.
    pub(super) variables: OnceLock<Box<[Var]>>,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Constant(Outcome),
    Variable(Var),
    Apply(Op, Vec<Expr>),
    Query(Query),
    Invalid(String),
}

#[derive(Debug)]
pub(crate) enum Query {
    Initial,
    Deadlock,
    Probability(PathExpr),
    Exists(PathExpr),
    ForAll(PathExpr),
    LongRun(Expr),
    Reward(Arc<Rewards>, RewardQuery),
    /// The reward of the first state in which a condition holds.
    RewardAtGoal(Arc<Rewards>, Expr),
    Filter(Filter, Expr, Expr),
}

/// A property of a path. [`ctmc::Path`] says what each means.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum PathExpr {
    /// `X`.
    Next(Window, Expr),
    /// `F`.
    Eventually(Window, Expr),
    /// `G`.
    Globally(Window, Expr),
    /// `U`.
    Until(Expr, Window, Expr),
    /// `W`.
    WeakUntil(Expr, Window, Expr),
    /// `R`.
    Release(Expr, Window, Expr),
    /// The paths that do not have the property.
    Not(Box<PathExpr>),
}

/// What is asked of a reward structure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum RewardQuery {
    /// The state's reward at a time: `I=t`.
    At(f64),
    /// All that is earned up to a time, which may be infinite: `C<=t` and `C`.
    UpTo(f64),
    /// All that is earned until a condition holds: `F`.
    Until(Expr),
    /// What is earned in a unit of time in the long run: `S`.
    LongRun,
}

/// What a filter makes of the values in the states that it selects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filter {
    /// The least value.
    Min,
    /// The greatest value.
    Max,
    /// The sum of the values.
    Sum,
    /// The mean of the values.
    Average,
    /// The number of states in which a condition holds.
    Count,
    /// Whether a condition holds in all of the states.
    ForAll,
    /// Whether a condition holds in any of the states.
    Exists,
    /// The value in the only state.
    State,
    /// The value in the least state, with the variables compared in the order of their declaration.
    First,
    /// The least and the greatest value. It can only be a whole property.
    Range,
    /// True in the states that have the least value.
    ArgMin,
    /// True in the states that have the greatest value.
    ArgMax,
}

/// What a model earns in its states and by its events. Items add up, and may be negative.
#[derive(Clone, Debug, Default)]
pub struct Rewards {
    pub(crate) items: Vec<RewardItem>,
}

/// `earner` gets `value` where `guard` holds.
#[derive(Clone, Debug)]
pub(crate) struct RewardItem {
    pub earner: Earner,
    pub guard: Expr,
    pub value: Expr,
    pub origin: Option<Origin>,
}
