//! A chain: its reachable states, its rates, and the graph that they make.
//!
//! The matrices stay as they were given, with their skipped levels. Only their rows in reachable states mean
//! anything, and every use of them is confined to those states by a set.
//!
//! `definition` has the chain, `graph` its steps without their rates, and `discrete` makes it count steps. `reward` and
//! `values` are what questions and answers about a chain consist of. A `part` is some of its states, compiled for the solvers,
//! perhaps with a `passage` through vanishing ones. `forecast` tells what that will take. `fractions` are rates and rewards
//! without rounding, and `unrounded` reads them off a diagram.

mod definition;
mod discrete;
pub(crate) mod forecast;
pub(crate) mod fractions;
pub(crate) mod graph;
pub(crate) mod part;
mod passage;
pub(crate) mod reward;
mod unrounded;
pub(crate) mod values;

pub use definition::Chain;
