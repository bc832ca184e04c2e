//! What bounds the work of every layer: memory, time, cancellation and the stack.
//!
//! `bounds` is what a user sets, for a forest or, through `scope`, for one call. `account` counts the bytes. `peers` and
//! `pacer` let other processes and other forests stop the work. `budget` bundles these, and `watch` looks at a budget for
//! work that is done outside a forest. `stack` lets a recursion be as deep as a forest has levels.

mod account;
mod bounds;
mod budget;
mod pacer;
mod peers;
mod scope;
pub(crate) mod stack;
mod watch;

pub use account::Reservation;
pub use bounds::{Cancel, Limits, Progress};
pub use budget::Budget;
pub use peers::Peers;
pub use scope::Scope;
pub use stack::with_stack;
pub use watch::Watch;
