//! The certified solvers, for a chain that is any [`Operator`](crate::Operator). `questions` has what can be asked, and `masked`
//! makes states absorbing.

mod masked;
mod questions;

pub use questions::Solver;
