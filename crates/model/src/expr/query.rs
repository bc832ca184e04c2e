//! The expressions that ask about the chain: the operators of CSL, and filters.

use std::sync::Arc;

use ctmc::internal::WindowExt;

use super::{Expr, Filter, Kind, PathExpr, Query, RewardQuery, Rewards, Type};

impl Query {
    /// The reward structure that it asks about.
    pub fn rewards(&self) -> Option<&Rewards> {
        match self {
            Self::Reward(rewards, _) | Self::RewardAtGoal(rewards, _) => Some(rewards),
            _ => None,
        }
    }
}

impl RewardQuery {
    pub(crate) fn goal(&self) -> Option<&Expr> {
        match self {
            Self::Until(goal) => Some(goal),
            _ => None,
        }
    }
}

impl PathExpr {
    /// Whether it is an until without a last time, which takes a linear system.
    pub(crate) fn is_endless(&self) -> bool {
        match self {
            Self::Next(..) => false,
            Self::Eventually(window, _)
            | Self::Globally(window, _)
            | Self::Until(_, window, _)
            | Self::WeakUntil(_, window, _)
            | Self::Release(_, window, _) => window.end().is_infinite(),
            Self::Not(path) => path.is_endless(),
        }
    }

    pub(crate) fn counting_steps(mut self) -> Self {
        match &mut self {
            Self::Next(window, _)
            | Self::Eventually(window, _)
            | Self::Globally(window, _)
            | Self::Until(_, window, _)
            | Self::WeakUntil(_, window, _)
            | Self::Release(_, window, _) => *window = window.counting_steps(),
            Self::Not(path) => **path = (**path).clone().counting_steps(),
        }
        self
    }

    fn operands(&self) -> Vec<Expr> {
        match self {
            Self::Next(_, only) | Self::Eventually(_, only) | Self::Globally(_, only) => vec![only.clone()],
            Self::Until(a, _, b) | Self::WeakUntil(a, _, b) | Self::Release(a, _, b) => vec![a.clone(), b.clone()],
            Self::Not(path) => path.operands(),
        }
    }
}

impl Expr {
    fn query(query: Query, conditions: Vec<Self>, ty: Type) -> Self {
        let conditions: Vec<_> = conditions.into_iter().map(|condition| condition.expect(Type::Bool)).collect();
        Self::over(&Vec::from_iter(&conditions), Kind::Query(query), ty)
    }

    /// True in the initial states.
    pub fn is_initial() -> Self {
        Self::query(Query::Initial, Vec::new(), Type::Bool)
    }

    /// True in the states in which no event can fire.
    pub fn is_deadlock() -> Self {
        Self::query(Query::Deadlock, Vec::new(), Type::Bool)
    }

    /// `P=? [ path ]`. Comparing it with a number makes a threshold.
    pub fn probability(path: PathExpr) -> Self {
        Self::query(Query::Probability(path.clone()), path.operands(), Type::Real)
    }

    /// `E [ path ]`.
    pub fn exists(path: PathExpr) -> Self {
        Self::query(Query::Exists(path.clone()), path.operands(), Type::Bool)
    }

    /// `A [ path ]`.
    pub fn for_all(path: PathExpr) -> Self {
        Self::query(Query::ForAll(path.clone()), path.operands(), Type::Bool)
    }

    /// `S=? [ condition ]`.
    pub fn long_run(condition: impl Into<Self>) -> Self {
        let condition = condition.into();
        Self::query(Query::LongRun(condition.clone()), vec![condition], Type::Real)
    }

    /// `R=? [ query ]`.
    pub fn reward(rewards: impl Into<Arc<Rewards>>, query: RewardQuery) -> Self {
        let conditions = Vec::from_iter(query.goal().cloned());
        Self::query(Query::Reward(rewards.into(), query), conditions, Type::Real)
    }

    pub(crate) fn reward_at_goal(rewards: Arc<Rewards>, goal: Self) -> Self {
        Self::query(Query::RewardAtGoal(rewards, goal.clone()), vec![goal], Type::Real)
    }

    /// `filter(filter, operand, among)`.
    pub fn filter(filter: Filter, operand: impl Into<Self>, among: impl Into<Self>) -> Self {
        let (operand, among) = (operand.into(), among.into().expect(Type::Bool));
        let numeric = if operand.ty() == Type::Int { Type::Int } else { Type::Real };
        let (wanted, result) = match filter {
            Filter::Min | Filter::Max | Filter::Sum | Filter::Range => (numeric, numeric),
            Filter::Average => (numeric, Type::Real),
            Filter::Count => (Type::Bool, Type::Int),
            Filter::ForAll | Filter::Exists => (Type::Bool, Type::Bool),
            Filter::State | Filter::First => (operand.ty(), operand.ty()),
            Filter::ArgMin | Filter::ArgMax => (numeric, Type::Bool),
        };
        let operand = operand.expect(wanted);
        Self::over(&[&operand, &among], Kind::Query(Query::Filter(filter, operand.clone(), among.clone())), result)
    }
}
