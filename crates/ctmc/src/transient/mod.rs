//! Values at a time. There are four methods, and each proves its own bounds.
//!
//! | method | suits | precision |
//! | --- | --- | --- |
//! | `uniformization`, and its `forward` form | short horizons | relative, so it is the last resort |
//! | `squaring` | small chains, at any horizon | relative |
//! | `krylov` | long horizons | absolute |
//! | `truncation` | one start in a large chain whose probability stays in a small part | relative |
//!
//! In discrete time the first two serve, with the chain's own steps.
//!
//! The `choice` among them goes by their `cost` for a `question`. `poisson` has the weights of the steps, and `sensitivity` the
//! effect of rounded rates.

mod choice;
mod cost;
mod forward;
mod krylov;
mod poisson;
mod question;
mod sensitivity;
mod squaring;
mod truncation;
mod uniformization;

pub(crate) use choice::{Kept, distribution_at};
pub(crate) use question::{Request, Transient};
