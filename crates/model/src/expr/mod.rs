//! Typed expressions over a model's variables, and over questions about its chain.
//!
//! An expression is a shared graph, checked and folded as it is built. Building never fails, so that
//! operators can be chained: a mistake yields an invalid expression, which is reported where it is used.
//!
//! `real`, `value` and `op` compute. `tree` has the types, with the `earner` of a reward. `build`, `operators`, `query` and
//! `rewards` make expressions; `inspect`, `linear`, `range` and `rewrite` read them, and `time` makes windows of them.

mod build;
mod earner;
mod inspect;
mod linear;
mod op;
mod operators;
mod query;
mod range;
mod real;
mod rewards;
mod rewrite;
mod time;
mod tree;
mod value;

pub(crate) use earner::Earner;
pub use earner::Outcomes;
pub(crate) use linear::Linear;
pub use op::Op;
pub use real::Function;
pub(crate) use real::{DUST, Real};
pub(crate) use rewrite::{Rewriter, Spellings, substitution};
pub use tree::{Expr, Filter, PathExpr, RewardQuery, Rewards, Var};
pub(crate) use tree::{Kind, MAX_DEPTH, Node, Query, RewardItem};
pub(crate) use value::{Fault, Outcome};
pub use value::{Type, Value};
