//! The levels of a forest: their order, their values, and which of them are tied together.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::ids::Level;
use super::order::Order;
use crate::error::{Error, Result, Step, Stop};

/// Each list has an item for each level, from the top.
pub(crate) struct Domain {
    pub order: Arc<Order>,
    pub sizes: Vec<u32>,
    /// The sizes with which the levels were made. They say what a skipped level of a set or a function means.
    pub first_sizes: Vec<u32>,
    /// The levels on which skipping does not mean every value: they have grown, or had no value at first.
    pub grown: BTreeSet<Level>,
    /// Whether the level stays directly below the one above it.
    pub is_tied: Vec<bool>,
}

impl Domain {
    const MAX_LEVELS: usize = 1_000_000;

    /// `sizes` are by variable.
    pub fn new(sizes: &[u32], order: Order) -> Result<Self> {
        Self::check_sizes(0, sizes)?;
        let sizes = Vec::from_iter(order.variables().map(|variable| sizes[variable]));
        Ok(Self::of(order, sizes.clone(), sizes))
    }

    fn of(order: Order, first_sizes: Vec<u32>, sizes: Vec<u32>) -> Self {
        let has_grown = |level: &Level| first_sizes[level.index()] != sizes[level.index()] || sizes[level.index()] == 0;
        let grown = (0..sizes.len() as u32).map(Level).filter(has_grown).collect();
        Self { is_tied: vec![false; sizes.len()], order: Arc::new(order), sizes, first_sizes, grown }
    }

    pub fn check_sizes(other_levels: usize, sizes: &[u32]) -> Result<()> {
        if other_levels + sizes.len() > Self::MAX_LEVELS {
            Err(Error::TooLarge { what: "a forest has at most 1,000,000 levels" })
        } else if sizes.iter().any(|&size| size > Level::MAX_SIZE) {
            Err(Error::TooLarge { what: "a level holds at most 2^30 values" })
        } else {
            Ok(())
        }
    }

    /// A domain in the given order, whose variable `k` is like the one on `levels[k]` here. Nothing is tied.
    pub fn select(&self, levels: &[Level], order: Order) -> Self {
        let pick = |sizes: &[u32]| Vec::from_iter(order.variables().map(|variable| sizes[levels[variable].index()]));
        let first_sizes = pick(&self.first_sizes);
        let sizes = pick(&self.sizes);
        Self::of(order, first_sizes, sizes)
    }

    /// The same variables in another order, which keeps the groups whole.
    pub fn rearranged(&self, order: Order) -> Self {
        let levels = Vec::from_iter((0..order.len()).map(|variable| self.order.level(variable)));
        let is_tied = order.variables().map(|variable| self.is_tied[levels[variable].index()]).collect();
        Self { is_tied, ..self.select(&levels, order) }
    }

    /// Puts new levels, none of them empty, from `first` on.
    pub fn insert(&mut self, first: Level, sizes: &[u32]) {
        let place = first.index()..first.index();
        Arc::make_mut(&mut self.order).insert(first, sizes.len());
        self.sizes.splice(place.clone(), sizes.iter().copied());
        self.first_sizes.splice(place.clone(), sizes.iter().copied());
        self.is_tied.splice(place, sizes.iter().map(|_| false));
        let moved = self.grown.split_off(&first);
        self.grown.extend(moved.into_iter().map(|level| Level(level.0 + sizes.len() as u32)));
    }

    /// Makes `value` a value of `level`.
    #[inline]
    pub fn admit(&mut self, level: Level, value: u32) -> Step<()> {
        if value >= Level::MAX_SIZE {
            return Err(Stop::Value);
        }
        let size = &mut self.sizes[level.index()];
        if value >= *size {
            if *size == self.first_sizes[level.index()] {
                self.grown.insert(level);
            }
            *size = value + 1;
        }
        Ok(())
    }

    pub fn is_held(&self) -> bool {
        Arc::strong_count(&self.order) > 1
    }

    /// The runs of levels that move together, from the top. A level that is not tied is a run by itself.
    pub fn blocks(&self) -> impl Iterator<Item = Range<u32>> {
        let mut end = 0;
        self.is_tied.chunk_by(|_, &is_tied| is_tied).map(move |block| {
            let start = end;
            end += block.len() as u32;
            start..end
        })
    }

    /// The variables on a run of levels.
    pub fn variables(&self, levels: Range<u32>) -> impl Iterator<Item = usize> {
        levels.map(|level| self.order.variable(Level(level)))
    }

    /// Fails if `order` does not keep each tied level directly below the one that is above it now.
    pub fn check_groups(&self, order: &Order) -> Result<()> {
        let new_level = |level: usize| order.level(self.order.variable(Level(level as u32)));
        let is_parted = |&level: &usize| self.is_tied[level] && new_level(level - 1).next() != new_level(level);
        match (1..self.is_tied.len()).find(is_parted) {
            Some(level) => Err(Error::SplitGroup { level: self.order.variable(Level(level as u32)) }),
            None => Ok(()),
        }
    }
}
