//! CTL's path quantifiers, on sets alone. A path is as long as it can be: it ends only in a deadlock.
//!
//! `E [ X φ ]` needs a next state, and `A [ X φ ]` is its dual `!E [ X !φ ]`, so that holds in a deadlock.
//!
//! An until is a backward saturation within its left operand (Zhao and Ciardo 2009). That is the last resort. Its operands may
//! decide the states that are asked about, and for a single state the search goes forwards and stops at the first witness.
//!
//! `paths` has the searches on sets and remembers their results. `quantifier` decides which of them a formula needs.

mod paths;
mod quantifier;

pub(crate) use paths::Ctl;
pub(crate) use quantifier::{Operands, Quantifier};
