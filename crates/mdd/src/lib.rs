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
//! | to do this | see |
//! | --- | --- |
//! | make a set | [`Forest::set_of`], [`Forest::value_in`], [`Forest::satisfying`], [`Forest::linear`], [`Forest::all_different`], [`Forest::accepted_by`] |
//! | combine and quantify | [`Set`], [`Forest::union_of`], [`Forest::intersection_of`] |
//! | count, number and draw states | [`Set::count`], [`Set::weighted_count`], [`Set::value_counts`], [`Ranks`], [`Sampler`] |
//! | find a cheapest state | [`Function`] |
//! | change the order of the levels | [`Reordering`] |
//! | write an operation of your own | [`Node`], [`Set::fold`] |
//!
//! In reading order: `store`, `unique`, `edges` and `free_levels` (nodes), `cache`, `prefetch`, `collect`, `forest` and `set` (the handles);
//! `algebra`, `many`, `quantify`, `simplify`; `build`, `conditions` and what those use (`tuples`, `threshold`, `machine`);
//! `node`, `iter`, `snapshot` and what reads one (`count`, `wide`, `offsets`, `ranks`, `sample`, `copy`, `project`);
//! `function`; `order`; `invariants`, `listing`, `archive`, `dot`; then `budget` and `stack`, which bound every layer's
//! work.

mod algebra;
mod archive;
mod budget;
mod build;
mod cache;
mod collect;
mod conditions;
mod copy;
mod count;
mod dot;
mod edges;
mod error;
mod forest;
mod free_levels;
mod function;
mod hash;
mod invariants;
mod iter;
mod level_sum;
mod listing;
mod machine;
mod many;
mod node;
mod offsets;
mod order;
mod prefetch;
mod project;
mod quantify;
mod ranks;
mod sample;
mod set;
#[allow(dead_code)]
mod sifting;
mod simplify;
mod snapshot;
mod stack;
mod store;
mod threshold;
mod tuples;
mod unique;
mod wide;

pub use budget::{Cancel, Limits, Progress};
pub use error::{Error, Result};
pub use forest::{Forest, Statistics};
pub use function::Function;
pub use iter::States;
pub use node::Node;
pub use num_bigint::BigUint;
pub use offsets::Offsets;
pub use order::{Diagram, Reordering};
pub use ranks::Ranks;
pub use sample::Sampler;
pub use set::Set;

/// What the other crates of md-core need. It is outside the promise of a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::archive::Archive;
    pub use crate::budget::{Budget, Peers, Reservation, Watch};
    pub use crate::count::Counter;
    pub use crate::dot::write_dot;
    pub use crate::error::{Step, Stop};
    pub use crate::forest::{Access, Root};
    pub use crate::function::{Pointwise, Valued};
    pub use crate::hash::{FixedState, Interner, Map};
    pub use crate::level_sum::LevelSums;
    pub use crate::snapshot::{Branch, Snapshot};
    pub use crate::stack::with_stack;
    pub use crate::store::{Kind, Level, NodeId, Store};
    pub use crate::tuples::Tuples;
    pub use crate::wide::Wide;
}
