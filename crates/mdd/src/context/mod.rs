//! What lives for one operation.
//!
//! A [`Context`] borrows the table, and has the nodes under construction, the count of work and the floor of the stack. An
//! [`Operation`] is a base case and a step, and `memo` remembers its results. `build` makes nodes, and `collect` keeps an
//! operation's nodes and results through a collection.
//!
//! The table keeps nothing for a running operation but hints for the size of its cache, and the cache's number for a list of
//! quantified levels. So several contexts could one day share a table that takes concurrent insertions.

mod build;
mod collect;
mod memo;
mod operation;
mod state;

pub use collect::HasNodes;
pub use memo::Memo;
pub(crate) use memo::{Cached, Remember};
pub use operation::Operation;
pub use state::Context;
