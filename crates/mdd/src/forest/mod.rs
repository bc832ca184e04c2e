//! The forest: a table that threads share under a lock, and the handles that keep its nodes alive.
//!
//! `shared` is the [`Forest`] and `root` a handle. `access` runs an operation. `levels` has the public methods for levels and
//! their order. Behind those, `policy` says when to reorder, and `rearrange` does it, on the `copies` that the sifter works on.
//! `invariants` checks the table.

mod access;
mod copies;
mod invariants;
mod levels;
mod policy;
mod rearrange;
mod root;
mod shared;

pub use access::Access;
pub(crate) use copies::{copy_in, copy_out, flatten};
pub use root::Root;
pub use shared::{Forest, Statistics};
