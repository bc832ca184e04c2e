//! Vectors and products that are spread over several processes, the *ranks*.
//!
//! Every rank holds the same diagrams and runs the same program. A `team` is how they stay in step. A `numbering` gives each
//! rank a range of some states, which `balance` chooses by work. The `halo` is what a rank needs of the others' ranges, and a
//! `shared_plan` is one rank's part of a product.
//!
//! A single process is a team of one, for which none of this costs anything.

pub(crate) mod balance;
pub(crate) mod halo;
pub(crate) mod numbering;
pub(crate) mod shared_plan;
pub(crate) mod team;
