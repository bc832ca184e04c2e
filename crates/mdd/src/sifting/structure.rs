//! What the search asks of the diagrams that it reorders.

use super::diagrams::Diagrams;
use super::levels::Levels;
use super::meter::Meter;
use crate::error::Result;

/// Why a swap is made, which says what may prevent it.
pub(super) enum Purpose<'a> {
    /// To see what it brings. It obeys the limits, and is declined if it or the way back would handle far more edges than
    /// there are.
    Trial(&'a mut Meter),
    /// To reach an order that was asked for. It obeys the limits.
    Demand(&'a mut Meter),
    /// To go back to an order that the limits have allowed before. Nothing prevents it.
    Return,
}

impl Purpose<'_> {
    /// See [`Meter::allow`].
    #[inline]
    pub fn allow(&mut self, steps: usize, bytes: usize) -> Result<()> {
        match self {
            Self::Trial(meter) | Self::Demand(meter) => meter.allow(steps, bytes),
            Self::Return => Ok(()),
        }
    }
}

/// The way of one variable in one direction.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub start: usize,
    /// The last position to try.
    pub end: usize,
    /// The nodes on the way, of the variables that interact with this one.
    pub nodes_ahead: usize,
    /// The way ends where no smaller size than this is possible any more.
    pub size_to_beat: usize,
    /// It also ends at this many nodes more than the fewest on the way.
    pub slack: usize,
}

/// Reduced diagrams whose variables can change places. A node keeps its meaning and its id for as long as it is needed.
pub(super) trait Structure: Send {
    fn levels(&self) -> &Levels;

    fn levels_mut(&mut self) -> &mut Levels;

    /// Exchanges the variables at `position` and below it. If that fails or gives `false`, nothing has changed.
    fn swap(&mut self, position: usize, purpose: Purpose) -> Result<bool>;

    /// Whether the variables at `position` and below it play the same part, so that neither gains by leaving the other.
    fn are_symmetric(&self, _position: usize) -> bool {
        false
    }

    /// Whether [`Self::probe`] gives anything.
    fn can_probe(&self) -> bool {
        false
    }

    /// The sizes that the diagrams would have after each step of the way, found without moving anything.
    fn probe(&mut self, _: Way, _: &mut Meter) -> Result<Vec<usize>> {
        Ok(Vec::new())
    }

    fn bytes(&self) -> usize;

    fn to_diagrams(&self) -> Diagrams;
}
