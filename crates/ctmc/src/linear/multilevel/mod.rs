//! Multilevel aggregation (Horton and Leutenegger 1994), with its iterates recombined (Anderson 1965).
//!
//! Gauss-Seidel soon evens out the error between neighbouring states, and hardly touches what varies slowly across the chain.
//! A chain of merged states sees that as an error between neighbours again. So one `cycle` sweeps forwards, corrects by the
//! coarser chains of the `hierarchy`, and sweeps backwards. A cycle's change is roughly the error before it, so the next iterate
//! is the combination of the last few whose changes cancel best.
//!
//! For a long-run question the unknowns are `h` and the rate `g` of `A h + g = b`. The coarsest chain finds the rate.

mod coarsest;
mod cycle;
mod dense;
mod hierarchy;
mod merging;

pub(super) use cycle::Multilevel;
pub(super) use hierarchy::{Coarsening, Hierarchy};
