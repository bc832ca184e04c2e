//! Sets of states as multi-valued decision diagrams (MDDs).
//!
//! A state is a tuple with one value for each *level*. Level 0 is the top of the diagram and the first
//! element of a tuple. A [`Forest`] holds the nodes, and a [`Set`] is an owned handle to one of them.
//!
//! ```
//! use mdd::Forest;
//!
//! let forest = Forest::new(&[3, 3, 3])?;
//! let some = forest.set_of([[2, 0, 0], [1, 1, 0]])?;
//! let more = some.union(&forest.product_of([vec![0], vec![0, 1], vec![1, 2]])?)?;
//! assert_eq!(more.count(), 6u32.into());
//! assert_eq!(more.offsets()?.index_of(&[1, 1, 0]), Some(4));
//! # Ok::<(), mdd::Error>(())
//! ```
//!
//! In reading order: `store` (nodes), `cache`, `collect`, `forest` and `set` (the handles), `algebra`,
//! `build`, `snapshot` and what reads one (`iter`, `offsets`, `project`), `invariants`, `archive`, `dot`; then `budget`
//! and `stack`, which bound every layer's work.

mod algebra;
mod archive;
mod budget;
mod build;
mod cache;
mod collect;
mod dot;
mod error;
mod forest;
mod hash;
mod invariants;
mod iter;
mod offsets;
mod project;
mod set;
mod snapshot;
mod stack;
mod store;

pub use budget::{Cancel, Limits, Progress};
pub use error::{Error, Result};
pub use forest::{Forest, Statistics};
pub use iter::States;
pub use num_bigint::BigUint;
pub use offsets::Offsets;
pub use set::Set;

/// What the other crates of md-core need. It is outside the promise of a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::archive::Archive;
    pub use crate::budget::{Budget, Reservation};
    pub use crate::dot::write_dot;
    pub use crate::error::{Step, Stop};
    pub use crate::forest::{Access, Root};
    pub use crate::hash::{FixedState, Interner, Map};
    pub use crate::snapshot::{Branch, Snapshot};
    pub use crate::stack::with_stack;
    pub use crate::store::{Kind, Level, NodeId, Store};
}
