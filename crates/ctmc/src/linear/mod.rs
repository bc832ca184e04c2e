//! Linear systems, solved by any method and then certified.
//!
//! With `A = diag(exit) - R` there are two questions. Until a system is left, its states earn the `x` with
//! `A x = b`. In the long run a closed system earns the rate `g` for which `A h = b - g` has a solution.
//! An iterative method only proposes a vector; the bounds come from its residual, in `certificate`. The direct
//! method carries a bound of its own.
//!
//! `stages` chooses the methods for a `question`. The direct one is in `direct` and `tiled`. `krylov`, `stationary` and
//! `multilevel` are each an `iteration` on the same `equations`, and `convergence` drives one until the bounds are narrow.
//! `uncertified` serves a caller who has a certificate of its own.

mod certificate;
mod convergence;
pub(crate) mod direct;
mod equations;
mod iteration;
mod krylov;
mod multilevel;
mod question;
mod stages;
mod stationary;
mod tiled;
mod uncertified;

pub(crate) use question::Question;
pub(crate) use stages::{MAX_THIN_STATES, THIN_ENTRIES_PER_STATE, solve};
pub(crate) use uncertified::{likeliest_state, propose};
