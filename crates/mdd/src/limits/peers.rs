//! Other processes that do the same work in step with this one.

use std::any::Any;

/// The diagrams need to know one thing of them. What else they can do is for the crate that implements this.
#[doc(hidden)]
pub trait Peers: Any + Send + Sync {
    /// Whether one of them has given up, so that this one must stop too.
    fn have_failed(&self) -> bool;
}
