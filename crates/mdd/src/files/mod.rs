//! Diagrams in files: a `listing` of the nodes, in our own `format` or as `dot` for Graphviz, and the methods of `sets`.

mod dot;
mod format;
mod listing;
mod sets;

pub use listing::Listing;
