//! Sifting (Rudell 1993), on a private copy of some diagrams that is made for moving variables.
//!
//! It reads no table: [`Diagrams`] go in and come out. In reading order: `diagrams`; `meter`, `supports`,
//! `levels` and `structure` (what both kinds of copy have); `reduce` and `general` (any diagrams); `binary` (Boolean sets);
//! `passes` (the search); `sifter`; `descent` (the same for quasi-reduced diagrams).

mod binary;
mod descent;
mod diagrams;
mod general;
mod levels;
mod meter;
mod passes;
mod reduce;
mod sifter;
mod structure;
mod supports;
#[cfg(test)]
mod tests;

pub(crate) use descent::quasi_reduced_order;
pub(crate) use diagrams::{Diagrams, Edge, Skip};
pub(crate) use passes::Effort;
pub(crate) use sifter::Sifter;
