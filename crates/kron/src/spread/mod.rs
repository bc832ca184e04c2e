//! Vectors and products that are spread over several processes, the *ranks*.
//!
//! Every rank holds the same diagrams and runs the same program. A `numbering` gives each rank a range of some states, which
//! `balance` chooses by work. The `halo` is what a rank needs of the others' ranges, and `elements` hands those to a caller. A
//! `shared_plan` is one rank's part of a product, with its `sweeps` and its `frontier`. A `sample` tells what that will cost.
//!
//! A single process is a team of one, for which none of this costs anything.

mod balance;
mod elements;
pub(crate) mod frontier;
mod halo;
pub(crate) mod numbering;
pub(crate) mod sample;
pub(crate) mod shared_plan;
pub(crate) mod sweeps;
