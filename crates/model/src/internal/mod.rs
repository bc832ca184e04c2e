//! What the other crates of md-core need. It is outside the promise of a stable interface.

mod expressions;
mod models;

pub use ctmc::internal::*;
pub use expressions::ExprExt;
pub use models::{CommandExt, ModelExt, with_other_delay};

pub use crate::colours::{BagExt, ColouredTransitionExt, unfold};
pub use crate::explore::{decoded, sorted_rates};
pub use crate::expr::{Function, Op, Outcomes};
pub use crate::footprint::{Footprint, NODE_BYTES};
