//! Relations from other things: `from_pairs` and from updates; the `closure`; events that pre-empt others (`priority`); steps past
//! `vanishing` states, within an `allowance` of work; and the `split` that saturation needs.

mod allowance;
mod closure;
mod from_pairs;
mod priority;
mod split;
mod vanishing;

pub use allowance::Allowance;
