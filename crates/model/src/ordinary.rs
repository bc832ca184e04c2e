//! The transitions of an ordinary net, taken out of their expressions.

use std::ops::RangeInclusive;

use crate::event::Event;
use crate::expr::Var;

/// An event that only compares places with constants, and adds constants to them.
pub(crate) struct Ordinary {
    pub event: usize,
    pub bounds: Vec<(Var, RangeInclusive<i64>)>,
    /// By ascending index, without zeros.
    pub changes: Vec<(u32, i64)>,
}

impl Ordinary {
    pub fn of(number: usize, event: &Event) -> Option<Self> {
        let [part] = &event.parts[..] else { return None };
        let [command] = &part[..] else { return None };
        let (bounds, others) = command.guard.bounds();
        if !others.is_empty() || command.fault.is_some() || command.rate.constant_rate().is_none() {
            return None;
        }
        let changes = command.updates.iter().map(|(place, value)| Some((place.index, value.increment_of(*place)?)));
        let mut changes: Vec<_> = changes.collect::<Option<_>>()?;
        changes.retain(|&(_, change)| change != 0);
        changes.sort_unstable();
        Some(Self { event: number, bounds, changes })
    }
}
