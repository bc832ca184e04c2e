//! JANI models of the types `ctmc` and `dtmc` (Budde, Dehnert, Hahn, Hartmanns, Junges and Turrini 2017).
//!
//! `names` holds what a text declares. `expression` gives expressions their meaning in a `context`, with `integers` for where
//! a real number may stand for one. `read` takes a `reader` through the `variables`, the values of the `transients`, and then
//! each automaton's `edges` with their `assignments`, which `system` joins into events. `properties` reads the file's
//! questions about that `network`, with the `rewards` that they accumulate.

mod assignments;
mod context;
mod edges;
mod expression;
mod integers;
mod names;
mod network;
pub(crate) mod properties;
mod read;
mod reader;
mod rewards;
mod system;
mod transients;
mod variables;

pub(crate) use network::Network;
pub(crate) use read::read;
