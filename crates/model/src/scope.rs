//! The replicated parts of a model. Each is a *scope* that holds one template of its variables and events.

use crate::expr::{Expr, Op};

/// All the copies of a replicated part. Outside a copy, its variables are reached through this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Replicas(
    /// 0 is the model itself, and a scope comes after the one that holds it.
    pub(crate) u32,
);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scope {
    pub parent: Replicas,
    pub copies: u32,
}

impl Replicas {
    pub(crate) const ROOT: Self = Self(0);

    /// The sum of a number over all copies in the whole model.
    pub fn sum(self, number: impl Into<Expr>) -> Expr {
        if self == Self::ROOT { number.into() } else { Expr::apply(Op::Total(self.0), vec![number.into()]) }
    }

    /// The number of copies in the whole model in which a condition holds.
    pub fn count(self, condition: impl Into<Expr>) -> Expr {
        self.sum(condition.into().then_else(1, 0))
    }
}
