//! The one numerical problem behind the logic: the expected value of a walk through a region.
//!
//! The walk earns rewards on its way. It ends on leaving the region, with the value of the state that it enters, or when time is
//! up, with the value of the state that it is in.

use kron::md::Set;

use crate::chain::reward::Reward;
use crate::chain::values::Values;
use crate::numbers::interval::Interval;

/// Stands for a value that is known not to be 0, 1 or infinite, when it is only compared with those.
pub(super) const STRICTLY_BETWEEN: Interval = Interval { lower: f64::MIN_POSITIVE, upper: 1.0 - f64::EPSILON };

pub(super) struct Problem<'a> {
    pub region: Set,
    /// The finite values of the states outside the region that the focus holds or can enter.
    pub boundary: Values,
    pub reward: Option<&'a Reward>,
}

pub(super) enum Horizon {
    /// The value, 0 or 1, of a walk that never ends. It must earn nothing.
    Forever(f64),
    /// A time, and the values at that time of the region's tangible states that the focus can reach.
    Time(f64, Values),
}
