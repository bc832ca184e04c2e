//! Which variables share a level, and the order of the levels. It decides more than any constant factor.
//!
//! Several heuristics each propose an order (`greedy`, and FORCE), for single variables and for `groups` of them.
//! A `score` picks the most promising `candidates`, which exploration then races. `structure` and `invariants` are what
//! they all read. In every order, the `shared` variables of synchronised events then move above their readers.

mod candidates;
mod greedy;
mod groups;
mod invariants;
mod levels;
mod score;
mod shared;
mod structure;

pub(crate) use candidates::candidates;
pub(crate) use levels::Levels;
pub use levels::Order;
pub(crate) use shared::SharedReads;
