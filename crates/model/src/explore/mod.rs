//! Finding the reachable states.
//!
//! A `workshop` is a forest with its compiler, and makes the `initial` states. Where all events rank alike, saturation asks the
//! compiler for rows as it needs them (`plain`). Priorities and immediate events need stored diagrams (`priorities`, `cascade`,
//! `tiers`, `ranked`). `start` follows the `settings`: it has the model `prepare`d, and runs either way under several variable
//! orders at once (`race`, `listing`). `growth` deals with state spaces that have no end. The result is a `space`, and
//! `details` counts what else there is.

mod cascade;
mod details;
mod growth;
mod initial;
mod listing;
mod plain;
mod prepare;
mod priorities;
mod race;
mod ranked;
mod settings;
mod space;
mod start;
mod tiers;
mod workshop;

pub use details::Details;
pub use settings::{Elimination, Settings};
pub use space::{StateSpace, decoded, sorted_rates};
pub(crate) use workshop::Workshop;
