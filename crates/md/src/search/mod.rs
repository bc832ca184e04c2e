//! Finding the states that events lead to.
//!
//! A `source` gives the rows of events when they are asked for, and says by `demand` which rows are worth asking. A `row_table`
//! keeps them. `saturation` is the one recursion that fires events, in a `workspace` for each level, on the sets or distances of
//! `cargo`. `events` is its front, with the `options` of a search and `count_enabled`. `expand` stores a source as diagrams.

mod cargo;
mod count_enabled;
mod demand;
mod events;
mod expand;
mod options;
mod row_table;
mod saturation;
mod source;
mod workspace;

pub use demand::{Demand, DemandIndex, Keys};
pub use events::Events;
pub use expand::RowsWanted;
pub use options::{Exploration, Search};
pub(crate) use row_table::{Bundle, RowTable};
pub(crate) use saturation::ALL_EVENTS;
pub use source::{Move, RowSource};
