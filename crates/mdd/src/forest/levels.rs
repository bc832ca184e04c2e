//! A forest's levels: their sizes, new ones, and their order.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::MappedMutexGuard;

use super::access::Access;
use super::policy::Policy;
use super::shared::Forest;
use crate::error::{Error, Result};
use crate::sifting::Effort;
use crate::table::{Domain, Level, Order, Table};

impl Forest {
    /// The number of values that each level has now.
    pub fn sizes(&self) -> Vec<u32> {
        let table = self.lock();
        table.order().state(table.sizes().to_vec())
    }

    /// Gives `level` at least `size` values. Every set keeps its states.
    pub fn grow(&self, level: usize, size: u32) -> Result<()> {
        let mut table = self.lock();
        let level = table.order().check(level)?;
        let Some(last) = size.checked_sub(1) else { return Ok(()) };
        table.domain.admit(level, last).map_err(|stop| self.budget().error(stop))
    }

    /// Adds a level of `size` values at the bottom, and gives its number. It takes constant time.
    ///
    /// No set or function depends on the new level, and every relation and matrix leaves it alone. It fails if `size` is 0, and
    /// while [the order is held](Self::set_order).
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[2])?;
    /// let on = forest.value_in(0, [1])?;
    /// assert_eq!(forest.add_level(3)?, 1);
    /// assert_eq!(Vec::from_iter(&on), [[1, 0], [1, 1], [1, 2]]);
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn add_level(&self, size: u32) -> Result<usize> {
        let mut table = self.table_to_rearrange()?;
        let bottom = table.sizes().len();
        Ok(self.insert_into(&mut table, bottom, &[size])?.start)
    }

    /// [`Self::add_level`] for several levels, which go to `position` and below it in the [order](Self::order). They get the
    /// next numbers, wherever they are put. Unless that is the bottom, it takes a pass over all nodes. It also fails for a position
    /// below the bottom, or inside a group of [tied](Self::tie) levels.
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[2, 2])?;
    /// assert_eq!(forest.insert_levels(1, &[5, 5])?, 2..4);
    /// assert_eq!(forest.order(), [0, 2, 3, 1]);
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn insert_levels(&self, position: usize, sizes: &[u32]) -> Result<Range<usize>> {
        self.insert_into(&mut *self.table_to_rearrange()?, position, sizes)
    }

    /// The levels from the top of the diagrams to the bottom. In a new forest they ascend.
    pub fn order(&self) -> Vec<usize> {
        self.lock().order().variables().collect()
    }

    /// Moves the levels into `order`, which names each once, from the top. Every level keeps its number, and every set,
    /// function, relation and matrix its meaning. The entries of a matrix may be rounded otherwise than before.
    ///
    /// An iterator, a [`Node`](crate::Node) or [`Offsets`](crate::Offsets) *hold* the order while they live, and so does all that
    /// is built on offsets, and a call that is running elsewhere. Then this gives [`Error::OrderInUse`]. It also fails if it would
    /// part [tied](Self::tie) levels, or meets a limit, which for a matrix can be the range of floating point. After any error the order is as before.
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[3, 3])?;
    /// let set = forest.set_of([[0, 2], [1, 0]])?;
    /// forest.set_order([1, 0])?;
    /// assert!(set.contains(&[0, 2]));
    /// assert_eq!(set.first(), Some(vec![1, 0]));
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn set_order(&self, order: impl IntoIterator<Item = usize>) -> Result<()> {
        let variables = Vec::from_iter(order.into_iter().take(self.levels() + 1));
        let mut table = self.lock();
        let order = table.order().rearranged(&variables)?;
        table.domain.check_groups(&order)?;
        self.move_to(&mut table, order)
    }

    /// Looks now for an order in which the live diagrams are smaller, by sifting, and [takes](Self::set_order) it.
    ///
    /// If a limit stops the search, that is an error, but the forest keeps the best order so far. Only matrices, or a lack of
    /// memory, can keep it from that.
    ///
    /// ```
    /// // Level k equals level k + 8. That is small only if the two are neighbours.
    /// let forest = mdd::Forest::new(&[2; 16])?;
    /// let equal = |k| forest.satisfying([k, k + 8], |values| values[0] == values[1]);
    /// let twins = forest.intersection_of((0..8).map(equal).collect::<Result<Vec<_>, _>>()?)?;
    /// assert_eq!(twins.node_count(), 765);
    /// forest.reorder()?;
    /// assert_eq!(twins.node_count(), 24);
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn reorder(&self) -> Result<()> {
        self.rearranger().sift(&mut *self.table_to_rearrange()?, &[], Effort::Thorough).map(drop)
    }

    /// Whether the forest is to [reorder](Self::reorder) by itself as it grows, also in the middle of an operation. At first it
    /// does not. While the order is held, it waits.
    ///
    /// ```
    /// // In the first order this would take 2^40 nodes.
    /// let forest = mdd::Forest::new(&[2; 80])?;
    /// forest.reorder_automatically(true);
    /// let equal = |k| forest.satisfying([k, k + 40], |values| values[0] == values[1]);
    /// let twins = (0..40).try_fold(forest.full_set()?, |all, k| all.intersection(&equal(k)?))?;
    /// assert_eq!(twins.count(), (1u64 << 40).into());
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn reorder_automatically(&self, is_on: bool) {
        let policy = &mut self.0.locked.lock().policy;
        if !is_on {
            *policy = Policy::Never;
        } else if !matches!(policy, Policy::Automatic(_)) {
            *policy = Policy::automatic();
        }
    }

    /// Ties levels into a group, whose levels stay neighbours and keep their order among themselves. A level that is tied
    /// already brings its group along. If they are not neighbours yet, they [move](Self::set_order) up to the highest, which
    /// can fail. So does naming a level twice.
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[2; 4])?;
    /// forest.tie([0, 2])?;
    /// assert_eq!(forest.order(), [0, 2, 1, 3]);
    /// assert_eq!(forest.groups(), [[0, 2]]);
    /// forest.untie(2)?;
    /// assert!(forest.groups().is_empty());
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn tie(&self, levels: impl IntoIterator<Item = usize>) -> Result<()> {
        let variables = Vec::from_iter(levels.into_iter().take(self.levels() + 1));
        let mut table = self.lock();
        let mut named = table.order().check_distinct(variables)?;
        named.sort_unstable();
        let (Some(&first), Some(&last)) = (named.first(), named.last()) else { return Ok(()) };
        let is_tied = &mut table.domain.is_tied;
        let borders =
            |pair: &[Level]| is_tied[pair[0].index() + 1..=pair[1].index()].iter().filter(|&&is_tied| !is_tied).count();
        if named.windows(2).all(|pair| borders(pair) <= 1) {
            is_tied[first.index() + 1..last.index() + 1].fill(true);
            return Ok(());
        }
        let is_named = |block: &Range<u32>| {
            let next = named.partition_point(|level| level.0 < block.start);
            named.get(next).is_some_and(|level| level.0 < block.end)
        };
        let (members, others): (Vec<_>, Vec<_>) = table.domain.blocks().partition(is_named);
        let top = members[0].start;
        let end = top as usize + members.iter().map(ExactSizeIterator::len).sum::<usize>();
        let (above, below) = others.split_at(others.partition_point(|block| block.start < top));
        let variables = [above, &members, below].concat().into_iter().flat_map(|block| table.domain.variables(block));
        let order = Order::of(variables.map(|variable| variable as u32).collect());
        self.move_to(&mut table, order)?;
        table.domain.is_tied[top as usize + 1..end].fill(true);
        Ok(())
    }

    /// Dissolves the group that `level` is in, if there is one. It fails only if there is no such level.
    pub fn untie(&self, level: usize) -> Result<()> {
        let mut table = self.lock();
        let level = table.order().check(level)?;
        let (above, below) = table.domain.is_tied.split_at_mut(level.index() + 1);
        let upwards = above.iter_mut().rev().take_while(|is_tied| **is_tied);
        for is_tied in upwards.chain(below.iter_mut().take_while(|is_tied| **is_tied)) {
            *is_tied = false;
        }
        Ok(())
    }

    /// The groups of tied levels, from the top.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        let domain = &self.lock().domain;
        domain.blocks().filter(|block| block.len() > 1).map(|block| domain.variables(block).collect()).collect()
    }

    pub(crate) fn check_variable(&self, variable: usize) -> Result<usize> {
        let levels = self.levels();
        if variable < levels { Ok(variable) } else { Err(Error::NoSuchLevel { level: variable, levels }) }
    }

    /// A new forest under the same limits, whose level `k` is like `levels[k]` here.
    pub(crate) fn with_levels(&self, levels: &[Level], order: Order) -> Self {
        Self::over(self.lock().domain.select(levels, order), self.budget().clone())
    }

    fn table_to_rearrange(&self) -> Result<MappedMutexGuard<'_, Table>> {
        let table = self.lock();
        if table.domain.is_held() { Err(Error::OrderInUse) } else { Ok(table) }
    }

    fn move_to(&self, table: &mut Table, order: Order) -> Result<()> {
        if order == **table.order() {
            Ok(())
        } else if table.domain.is_held() {
            Err(Error::OrderInUse)
        } else {
            self.rearranger().move_to(table, order)
        }
    }

    fn insert_into(&self, table: &mut Table, position: usize, sizes: &[u32]) -> Result<Range<usize>> {
        let before = table.sizes().len();
        Domain::check_sizes(before, sizes)?;
        if position > before {
            return Err(Error::NoSuchLevel { level: position, levels: before });
        }
        let first = Level(position as u32);
        if table.domain.is_tied.get(position) == Some(&true) {
            return Err(Error::SplitGroup { level: table.order().variable(first) });
        } else if sizes.contains(&0) {
            return Err(Error::EmptyLevel);
        }
        table.insert_levels(first, sizes);
        self.0.levels.store(before + sizes.len(), Relaxed);
        Ok(before..before + sizes.len())
    }
}
