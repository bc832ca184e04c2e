//! What the hot loops run on: vector `instructions`, and `threads` that take `pieces` of the rows. No result depends on either.

pub(crate) mod instructions;
pub(crate) mod pieces;
pub(crate) mod threads;
