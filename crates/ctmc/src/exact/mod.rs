//! The solvers for exact fractions. They list the states, so they serve small chains only.
//!
//! A `solver` counts the work. `rows` reads the steps of a region as integers, and a `column` is a vector of fractions. `walks`
//! gives the value of a walk through a region: by `lifting`, which solves a linear system with the factors from `modular`, or by
//! `stepping`. `long_run` reduces averages to linear systems. A `number` is one result, and `operations` combines those of
//! many states.

mod column;
mod lifting;
mod long_run;
mod modular;
mod number;
mod operations;
mod rows;
mod solver;
mod stepping;
mod walks;

pub(crate) use number::Number;
pub(crate) use operations::Operation;
pub(crate) use solver::{Quota, Solver, TIME_BOUND};
