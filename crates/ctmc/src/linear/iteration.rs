//! What all iterative methods can do.

use crate::error::Result;
use crate::numbers::vector::Vector;

/// An iterative method at work on one right side.
pub(super) trait Iteration {
    /// Improves `x` until the method's own measure of the residual has shrunk by `reduction`. Tells whether it did.
    fn advance(&mut self, x: &mut Vector, reduction: f64) -> Result<bool>;

    /// Forgets what the method has derived from `x`.
    fn restart(&mut self);
}
