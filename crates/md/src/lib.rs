//! Relations and real matrices over the states of a [`Forest`], as matrix diagrams (Miner 2002), and the
//! states that they reach.
//!
//! ```
//! use md::{Forest, Relation, Search};
//!
//! // Two tokens on three places. One event moves a token from place 0 to 1, the other from 1 to 2.
//! let forest = Forest::new(&[3, 3, 3])?;
//! let (take, give) = ([(1, 0), (2, 1)], [(0, 1), (1, 2)]);
//! let first = Relation::build_next(&forest, [(0, take), (1, give)])?;
//! let second = Relation::build_next(&forest, [(1, take), (2, give)])?;
//! let step = first.binary_add(&second)?;
//!
//! let reached = step.reachable(&forest.set_of([[2, 0, 0]])?, &Search::forward())?;
//! let stuck = step.empty_rows()?.rows()?.intersection(&reached)?;
//! assert_eq!(reached.count(), 6u32.into());
//! assert_eq!(stuck.first(), Some(vec![0, 0, 2]));
//! # Ok::<(), md::Error>(())
//! ```
//!
//! In reading order, each folder using only those before it: the `algebra` of nodes; the `handles`; more ways to make `relations`;
//! how to `read` a diagram; the `search` for states; questions about `graphs`; the `sums` of rate matrices; `replicas`.

mod algebra;
mod graphs;
mod handles;
mod read;
mod relations;
mod replicas;
mod search;
mod sums;

pub use graphs::Components;
pub use handles::{Matrix, Relation};
pub use mdd;
pub use mdd::{BigUint, Error, Forest, Function, Offsets, Reordering, Result, Set};
pub use read::{MatrixEntry, MatrixNode, Pairs};
pub use search::{Exploration, Search};

/// What the other crates of md-core need. It is outside the promise of a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use mdd::internal::*;

    pub use crate::algebra::{Graph, Link};
    pub use crate::graphs::Steps;
    pub use crate::handles::RateMatrix;
    pub use crate::relations::Allowance;
    pub use crate::replicas::{LumpedRows, Replicated, Symmetry};
    pub use crate::search::{Demand, DemandIndex, Events, Keys, Move, RowSource, RowsWanted};
    pub use crate::sums::{Span, Summands};
}
