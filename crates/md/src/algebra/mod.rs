//! The nodes of matrix diagrams, and the recursions on them. Nothing here knows a handle.
//!
//! `node` is the encoding, and `recursion` the memo that all operations share: `binary_add`, `binary_mult`, `empty_rows`, `map`,
//! `restrict` and `small_entries`. `graph` copies a diagram out of its forest, `reorder` copies it back in another order, and `run`
//! starts an operation.

mod binary_add;
mod binary_mult;
mod empty_rows;
mod graph;
mod map;
mod node;
mod recursion;
mod reorder;
mod restrict;
mod run;
mod small_entries;

pub use graph::{Graph, Link};
pub(crate) use node::ROUNDING;
pub(crate) use node::{Edge, Node, Present, UNCOUNTABLE, Weight};
pub(crate) use recursion::{Algebra, Key};
pub(crate) use run::{run, run_many};
