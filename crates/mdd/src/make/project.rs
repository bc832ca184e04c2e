//! Projection of a set on some of its levels.

use crate::error::Result;
use crate::forest::Access;
use crate::sets::Set;
use crate::table::Order;

impl Set {
    /// The states with all but the given levels left out, in a new forest that has just those levels. They are numbered there
    /// by their ascending numbers here, and keep their order. The new forest shares the limits of this one.
    pub fn project(&self, levels: &[usize]) -> Result<Set> {
        let mut variables = levels.to_vec();
        variables.sort_unstable();
        let order = self.forest().hold_order();
        let levels = order.check_distinct(variables.iter().copied())?;
        let mut from_the_top = Vec::from_iter(0..levels.len() as u32);
        from_the_top.sort_by_key(|&variable| levels[variable as usize]);
        self.copy_to(&self.forest().with_levels(&levels, Order::of(from_the_top)), variables.into_iter().zip(0..))
    }
}
