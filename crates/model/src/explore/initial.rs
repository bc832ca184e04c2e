//! The set of initial states.

use std::ops::RangeInclusive;

use ctmc::internal::{Access, Keys};
use ctmc::kron::md::{self, Set};

use super::Workshop;
use crate::error::{Error, Result};
use crate::footprint::{Footprint, slot_bytes};

/// The most values of one variable that an initial condition is tried on.
const MAX_TRIED: u64 = 1 << 24;
/// The most numbers in the tuples that it is tried on, for a level of several variables.
const MAX_TRIED_TOGETHER: u64 = 1 << 20;

impl Workshop {
    pub(super) fn initial_states(&mut self) -> Result<Set> {
        let model = self.model.clone();
        let mut ranges: Vec<_> = model.variables.iter().map(|variable| variable.initial..=variable.initial).collect();
        if let Some(condition) = &model.initial {
            ranges = model.variables.iter().map(|variable| variable.range.clone()).collect();
            for (variable, bound) in condition.guard.bounds().0 {
                let range = &mut ranges[variable.index()];
                *range = *range.start().max(bound.start())..=*range.end().min(bound.end());
            }
        }

        let encoding = &mut self.compiler.encoding;
        let mut locals = Vec::new();
        let mut footprint = Footprint::new(self.forest.budget())?;
        for level in encoding.levels() {
            let own = Vec::from_iter(encoding.variables(level).iter().map(|variable| ranges[variable.index()].clone()));
            let mut values = Vec::new();
            for local in tuples(&own)? {
                let known = encoding.bytes;
                values.push(encoding.encode(level, local).map_err(|stop| self.forest.budget().error(stop))?);
                // The table of values doubles as it grows, and has an index.
                footprint.hold(slot_bytes::<u32>() + 2 * (encoding.bytes - known))?;
            }
            self.forest.grow(level.index(), values.iter().max().map_or(0, |largest| largest + 1))?;
            locals.push(values);
        }
        let candidates = self.forest.product_of(locals)?;
        drop(footprint);
        let Some(condition) = &model.initial else { return Ok(candidates) };
        let initial = self.select(std::slice::from_ref(condition), &candidates)?;
        if initial.is_empty() {
            Err(Error::invalid("no state meets the initial condition", condition.origin))
        } else {
            Ok(initial)
        }
    }
}

/// Every way to take a value from each range.
fn tuples(ranges: &[RangeInclusive<i64>]) -> Result<impl Iterator<Item = Keys>> {
    let size = |range: &RangeInclusive<i64>| range.end().abs_diff(*range.start()).saturating_add(1);
    let has_none = ranges.iter().any(RangeInclusive::is_empty);
    let most = if ranges.len() == 1 { MAX_TRIED + 1 } else { (MAX_TRIED_TOGETHER / ranges.len().max(1) as u64).max(1) };
    let count = if has_none { 0 } else { ranges.iter().map(size).fold(1, u64::saturating_mul) };
    if count > most {
        let what = "an initial condition must confine each variable to 2^24 values";
        return Err(md::Error::TooLarge { what }.into());
    }
    let tuple = move |mut number: u64| {
        let digit = |range: &RangeInclusive<i64>| {
            let value = range.start() + (number % size(range)) as i64;
            number /= size(range);
            value
        };
        ranges.iter().map(digit).collect()
    };
    Ok((0..count).map(tuple))
}
