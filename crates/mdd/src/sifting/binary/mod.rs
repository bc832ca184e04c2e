//! Sets over Boolean variables, as binary diagrams with complement edges.
//!
//! `swap` moves a variable. `sink` and `rise` find the size for each of its positions without moving it: the width of a level
//! depends only on the *set* of variables above it, so each level that a variable passes changes once, and it is enough to
//! count that change. Nothing is rewritten, and there is no way back to walk. All three use `node` and `pairs`.

mod node;
mod pairs;
mod rise;
mod sink;
mod swap;

pub(super) use swap::Binary;
