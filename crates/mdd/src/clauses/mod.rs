//! From a list of clauses to a set, in an order that is chosen for them.
//!
//! In reading order:
//!
//! - `formula` has the literals and constraints, `effort` bounds optional work, and `dice` makes repeatable choices.
//! - `problem` reads the clauses and simplifies them: `probe` finds constants and equivalent variables, `exclusion` finds
//!   at-most-one groups, and `redundancy` drops implied clauses. The first and the last use `propagate`.
//! - `components` splits what is left. For each, `nets` makes a `hypergraph`, which `multilevel` and `refine` lay out on a line.
//! - `compile` builds a diagram from the top down under one order, by the `rules` for it, and `search` tries several.
//! - `plan` writes the diagrams into the forest, and `satisfy` is the public call.

mod compile;
mod components;
mod dice;
mod effort;
mod exclusion;
mod formula;
mod hypergraph;
mod multilevel;
mod nets;
mod plan;
mod probe;
mod problem;
mod propagate;
mod redundancy;
mod refine;
mod rules;
mod satisfy;
mod search;
#[cfg(test)]
mod tests;
