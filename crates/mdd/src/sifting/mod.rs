//! Sifting (Rudell 1993), on a private copy of some diagrams that is made for moving variables.
//!
//! It knows nothing of the store: [`Diagrams`] go in and come out. In reading order: `diagrams`; `meter`, `supports`,
//! `levels` and `structure` (what both kinds of copy have); `general` and `reduce` (any diagrams); `binary`, with `pairs` and
//! `probe` (Boolean sets); `passes` (the search); `sifter`.

mod binary;
mod diagrams;
mod general;
mod levels;
mod meter;
mod pairs;
mod passes;
mod probe;
mod reduce;
mod sifter;
mod structure;
mod supports;
#[cfg(test)]
mod tests;

#[allow(unused_imports)]
pub(crate) use {
    diagrams::{Diagrams, Edge, REST, Skip},
    passes::Effort,
    sifter::Sifter,
};
