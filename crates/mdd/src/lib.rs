//! Sets of states as multi-valued decision diagrams (MDDs).
//!
//! A state is a tuple with one value for each *level*. Level 0 is the first element of a tuple, and until the forest is
//! reordered it is the top of the diagram. A [`Forest`] holds the nodes, and a [`Set`] is an owned handle to one of them.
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
//! | to do this | see |
//! | --- | --- |
//! | make a set | [`Forest::set_of`], [`Forest::value_in`], [`Forest::satisfying`], [`Forest::linear`], [`Forest::all_different`], [`Forest::accepted_by`], [`Forest::satisfying_clauses`] |
//! | combine and quantify | [`Set`], [`Forest::union_of`], [`Forest::intersection_of`] |
//! | count, number and draw states | [`Set::count`], [`Set::weighted_count`], [`Set::value_counts`], [`Ranks`], [`Sampler`] |
//! | find a cheapest state | [`Function`] |
//! | change the order of the levels | [`Forest::reorder_automatically`], [`Forest::set_order`], [`Reordering`] |
//! | give one call a deadline | [`Limits::scope`] |
//! | write an operation of your own | [`Decisions`], [`Node`], [`Set::fold`] |
//!
//! In reading order, each folder using only those before it: `limits`, which bound every layer's work; the `table` of nodes; the
//! `context` of one operation; `sifting`; the `forest` and its handles; `sets`; `read` and `make`, the ways out of a set and into
//! one; `function`; `order`; `clauses`; `files`.

mod clauses;
mod context;
mod error;
mod files;
mod forest;
mod function;
mod hash;
mod limits;
mod make;
mod order;
mod read;
mod sets;
mod sifting;
mod table;

pub use error::{Error, Result};
pub use forest::{Forest, Statistics};
pub use function::Function;
pub use limits::{Cancel, Limits, Progress};
pub use num_bigint::BigUint;
pub use order::{Diagram, Reordering};
pub use read::{Decision, Decisions, Node, Offsets, Ranks, Sampler, States};
pub use sets::Set;

/// What the other crates of md-core need. It is outside the promise of a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::context::{Context, HasNodes, Memo, Operation};
    pub use crate::error::{Step, Stop};
    pub use crate::files::Listing;
    pub use crate::forest::{Access, Root};
    pub use crate::function::Pointwise;
    pub use crate::hash::{FixedState, Interner, Map};
    pub use crate::limits::{Budget, Peers, Reservation, Scope, Watch, with_stack};
    pub use crate::make::Tuples;
    pub use crate::read::{Counter, LevelSums, OffsetDiagram, Snapshot, Wide};
    pub use crate::table::{Kind, Level, NodeId, Order, Table, Valued};
}
