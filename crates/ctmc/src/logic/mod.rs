//! The language of questions, and their `answers`. A `formula` is built from `operations` on numbers and from paths with a time
//! `window`. `shape` has what can be told from a formula alone.

mod answers;
mod formula;
mod operations;
mod shape;
mod window;

pub use answers::{Estimate, Satisfaction};
pub use formula::{Formula, Path, Proposition, Quantity, Reduction, Special};
pub use operations::{Arithmetic, Comparison};
pub use window::Window;
