//! From events to rows of a matrix diagram.
//!
//! An event is evaluated level by level. What is left of it after the levels above is a *residual*; equal
//! residuals are one node, so the diagram is as small as the event's own structure, and no product of domains
//! is ever enumerated.

mod diagnose;
mod encoding;
mod guess;
mod histogram;
mod pending;
mod residual;
mod terms;

pub(crate) use diagnose::diagnose;
pub(crate) use encoding::Encoding;
pub(crate) use histogram::Histogram;
pub(crate) use residual::{Compiler, Rates, Root};
