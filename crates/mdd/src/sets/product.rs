//! Sets in which some levels each have one of some values, whatever the others have.

use std::cmp::Reverse;

use super::set::Set;
use crate::error::{Error, Result};
use crate::forest::{Access, Forest};
use crate::limits::Watch;
use crate::table::NodeId;

impl Forest {
    /// The states in which `level` has one of `values`, such as `[3]` or `2..5`.
    pub fn value_in(&self, level: usize, values: impl IntoIterator<Item = u32>) -> Result<Set> {
        let mut watch = Watch::new(self.budget())?;
        self.product_on(&[(level, self.checked_values(level, values, &mut watch)?)])
    }

    /// The Cartesian product of one set of values for each level.
    pub fn product_of(&self, locals: impl IntoIterator<Item = impl IntoIterator<Item = u32>>) -> Result<Set> {
        let mut watch = Watch::new(self.budget())?;
        let mut listed = Vec::new();
        for local in locals {
            watch.count(1, size_of_val(&local))?;
            listed.push(local);
        }
        if listed.len() != self.levels() {
            return Err(Error::WrongLength { expected: self.levels(), found: listed.len() });
        }
        let check = |(variable, values)| Ok((variable, self.checked_values(variable, values, &mut watch)?));
        self.product_on(&listed.into_iter().enumerate().map(check).collect::<Result<Vec<_>>>()?)
    }

    /// Some values of a variable, ascending and each once.
    pub(super) fn checked_values(
        &self,
        variable: usize,
        values: impl IntoIterator<Item = u32>,
        watch: &mut Watch,
    ) -> Result<Vec<u32>> {
        let mut size = self.size_of(variable)?;
        let mut listed = Vec::new();
        for value in values {
            if value >= size {
                // The iterator itself may have let the level grow.
                size = self.size_of(variable)?;
            }
            if value >= size {
                return Err(Error::ValueOutOfRange { level: variable, value, size });
            }
            listed.push(value);
            watch.count(1, size_of::<u32>())?;
        }
        listed.sort_unstable();
        listed.dedup();
        Ok(listed)
    }

    pub(crate) fn size_of(&self, variable: usize) -> Result<u32> {
        let table = self.lock();
        Ok(table.sizes()[table.order().check(variable)?.index()])
    }

    /// The states in which each of some distinct variables has one of its [checked values](Self::checked_values).
    pub(super) fn product_on(&self, locals: &[(usize, Vec<u32>)]) -> Result<Set> {
        self.make_set(|context| {
            let order = context.order();
            let mut placed = Vec::from_iter(locals.iter().map(|(variable, values)| (order.level(*variable), values)));
            placed.sort_by_key(|&(level, _)| Reverse(level));
            let mut below = NodeId::ONE;
            for &(level, values) in &placed {
                below = context.set_node(level, values.iter().map(|&value| (value, below)))?;
            }
            context.free_other_levels(below, &Vec::from_iter(placed.iter().rev().map(|&(level, _)| level)))
        })
    }
}
