//! From a matrix diagram to tiles.
//!
//! `terms` walks the diagram together with its rows and columns, and `tiling` makes a layout of what that finds. A dense matrix
//! gets several layouts, its `factors`, which hand on `partials` at the levels that `cuts` chooses. The result is `compiled`,
//! and `entries` reads it back.

pub(crate) mod compiled;
pub(crate) mod cuts;
mod entries;
mod factors;
mod partials;
pub(crate) mod terms;
mod tiling;
