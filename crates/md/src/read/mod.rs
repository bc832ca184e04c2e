//! Reading a relation or a matrix: a `view` of its nodes, its `pairs`, the `entries` of one row or column, and `files`.

mod entries;
mod files;
mod pairs;
mod view;

pub use pairs::Pairs;
pub use view::{MatrixEntry, MatrixNode};
