//! Integer functions of states, as edge-valued diagrams (EV+MDDs; Ciardo and Siminiceanu 2002).
//!
//! A function's value is an offset plus the costs along the state's path. No cost is negative and each node has an edge of
//! cost 0, which makes equal functions the same node and offset. A state without a path has no value. Levels are skipped as in a
//! set.
//!
//! `pointwise` has the operations on two functions, `spreads` the greatest costs, `handle` the [`Function`], `constant` the
//! simplest ones, and `extremes` its least and greatest values.

mod constant;
mod extremes;
mod handle;
mod pointwise;
mod spreads;

pub use handle::Function;
pub use pointwise::Pointwise;
