//! Lumping replicas: their `symmetry`, the `sorting_diagram` that finds a state's representative, and the `lumped_rows` of a matrix.
//!
//! All of it is for a forest in its natural order.

mod lumped_rows;
mod sorting_diagram;
mod symmetry;

pub use lumped_rows::LumpedRows;
pub use symmetry::{Replicated, Symmetry};
