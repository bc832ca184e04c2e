//! Sets, and the operations that make one from others.
//!
//! `set` is the handle. `algebra` and `if_then_else` combine sets, and `many` whole lists of them. `free_levels` minds the levels
//! that have grown. `product` and `threshold` make the sets that other operations need. Then `quantify`, `simplify` and
//! `substitute`.

mod algebra;
mod free_levels;
mod if_then_else;
mod many;
mod product;
mod quantify;
mod set;
mod simplify;
mod substitute;
mod threshold;

pub use set::Set;
pub(crate) use threshold::{Costs, Span, paths_within};
