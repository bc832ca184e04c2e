//! The handles `relation` and `matrix`, with the operations that are one recursion each, and `build_next`, which makes both.

mod build_next;
mod matrix;
mod relation;

pub use matrix::{Matrix, RateMatrix};
pub use relation::Relation;
