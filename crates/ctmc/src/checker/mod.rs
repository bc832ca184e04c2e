//! The [`Checker`] walks a formula. It hands each path quantifier to `ctl`, and each operator with a number to `csl`.
//!
//! `state` is what it keeps, and `questions` what it can be asked, with a `listing` as one kind of answer. `walk` is the recursion,
//! with `compare` and `filter` for those operators. `fractions` turns to exact arithmetic.

mod compare;
mod filter;
mod fractions;
mod listing;
mod questions;
mod state;
mod walk;

pub use listing::Listing;
pub use state::Checker;
