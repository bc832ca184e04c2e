//! A matrix as tiles, and the hot loops over them. Nothing here knows a diagram.
//!
//! A `layout` lists each tile's streams and its uses of a `block`. The `kernel` sums one tile from an `input`, while the
//! `lookahead` fetches what the next will read. `product` goes over all tiles. So does a Gauss-Seidel `sweep`, which leaves
//! the entries inside a tile to `within`.

pub(crate) mod block;
mod input;
pub(crate) mod kernel;
pub(crate) mod layout;
mod lookahead;
mod product;
pub(crate) mod sweep;
pub(crate) mod within;
