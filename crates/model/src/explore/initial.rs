//! The set of initial states.

use std::ops::RangeInclusive;

use ctmc::internal::{Access, Keys};
use ctmc::kron::md::{self, Set};

use super::Workshop;
use crate::error::{Error, Result};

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
        for level in encoding.levels() {
            let tuples = tuples(encoding.variables(level).iter().map(|variable| &ranges[variable.index()]))?;
            let values = tuples.into_iter().map(|local| encoding.encode(level, local)).collect::<Result<Vec<_>, _>>();
            let values = values.map_err(|stop| self.forest.budget().error(stop))?;
            self.forest.grow(level.index(), values.iter().max().map_or(0, |largest| largest + 1))?;
            locals.push(values);
        }
        let candidates = self.forest.product_of(locals)?;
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
fn tuples<'a>(ranges: impl ExactSizeIterator<Item = &'a RangeInclusive<i64>> + Clone) -> Result<Vec<Keys>> {
    let size = |range: &RangeInclusive<i64>| range.end().abs_diff(*range.start()).saturating_add(1);
    if ranges.clone().any(RangeInclusive::is_empty) {
        return Ok(Vec::new());
    }
    let most = if ranges.len() == 1 { MAX_TRIED + 1 } else { (MAX_TRIED_TOGETHER / ranges.len() as u64).max(1) };
    let count = ranges.clone().map(size).fold(1, u64::saturating_mul);
    if count > most {
        let what = "an initial condition must confine each variable to 2^24 values";
        return Err(md::Error::TooLarge { what }.into());
    }
    let tuple = |mut number: u64| {
        let digit = |range: &RangeInclusive<i64>| {
            let value = range.start() + (number % size(range)) as i64;
            number /= size(range);
            value
        };
        ranges.clone().map(digit).collect()
    };
    Ok((0..count).map(tuple).collect())
}
