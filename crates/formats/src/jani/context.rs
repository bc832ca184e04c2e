//! Where an expression stands, which decides what its names mean.

use model::internal::Map;
use model::{Expr, Type};

use super::names::{Instance, Target};
use super::network::Step;

/// The values that the assignments of a step have given so far.
pub(super) type Assigned = Map<Target, Expr>;

/// What a call gives a parameter.
pub(super) struct Argument {
    pub value: Expr,
    /// The parameter's type. The value of an integer one may be real.
    pub declared: Type,
}

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
pub(super) struct Context<'a> {
    pub instance: Option<Instance>,
    /// During a step, in which a transient variable has its initial value until it gets another.
    pub assigned: Option<&'a Assigned>,
    /// Within a function.
    pub arguments: Option<&'a Map<&'a str, Argument>>,
    /// Within a property, which may ask about the model's steps.
    pub steps: Option<&'a [Step]>,
}

impl Context<'_> {
    pub fn of(instance: Instance) -> Self {
        Self { instance: Some(instance), ..Self::default() }
    }
}
