//! The set of initial states.

use ctmc::internal::Access;
use ctmc::kron::md::{self, Set};

use super::Workshop;
use crate::error::{Error, Result};

/// The most values of one variable that an initial condition is tried on.
const MAX_TRIED: u64 = 1 << 24;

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
        if ranges.iter().any(|range| !range.is_empty() && range.end().abs_diff(*range.start()) > MAX_TRIED) {
            return Err(
                md::Error::TooLarge { what: "an initial condition must confine each variable to 2^24 values" }.into()
            );
        }

        let (encoding, mut locals) = (&mut self.compiler.encoding, Vec::new());
        for level in encoding.levels() {
            // Variables share a level only where each has one initial value.
            let variables = encoding.variables(level).to_vec();
            let others = || variables[1..].iter().map(|variable| *ranges[variable.index()].start());
            let tuples =
                ranges[variables[0].index()].clone().map(|first| [first].into_iter().chain(others()).collect());
            let values = tuples.map(|local| encoding.encode(level, local)).collect::<Result<Vec<_>, _>>();
            let values = values.map_err(|stop| self.forest.budget().error(stop))?;
            self.forest.grow(level.index(), values.iter().max().map_or(0, |largest| largest + 1))?;
            locals.push(values);
        }
        let candidates = self.forest.product_of(locals)?;
        let Some(condition) = &model.initial else { return Ok(candidates) };
        let initial = self.select(condition, &candidates)?;
        if initial.is_empty() {
            Err(Error::invalid("no state meets the initial condition", condition.origin))
        } else {
            Ok(initial)
        }
    }
}
