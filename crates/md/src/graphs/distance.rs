//! Distances, by saturation or breadth first.

use mdd::internal::Root;
use mdd::{Function, Result, Set};

use crate::handles::Relation;
use crate::search::{Events, Exploration, Search};

impl Relation {
    /// For each state that [`Self::reachable`] finds, the fewest steps that connect it with `start`. The other states have
    /// no value.
    ///
    /// ```
    /// use md::{Forest, Relation, Search};
    ///
    /// // A counter of 40 bits. The lowest 0 becomes 1, and the ones after it become 0.
    /// let forest = Forest::new(&[2; 40])?;
    /// let carry = |bit| (bit..40).map(move |level| (level, [if level == bit { (0, 1) } else { (1, 0) }]));
    /// let steps = (0..40).map(|bit| Relation::build_next(&forest, carry(bit))).collect::<Result<Vec<_>, _>>()?;
    /// let distance = Relation::sum(&forest, &steps)?.distances(&forest.set_of([[0; 40]])?, &Search::forward())?;
    /// assert_eq!(distance.value(&[1; 40]), Some((1 << 40) - 1));
    /// # Ok::<(), md::Error>(())
    /// ```
    pub fn distances(&self, start: &Set, search: &Search) -> Result<Function> {
        let within = search.within.as_ref();
        let events = &mut self.steps(search)?.local_events()?;
        if search.exploration != Exploration::BreadthFirst {
            return events.distances(start, within, u64::MAX);
        }
        let mut frontier = Frontier::new(events, start, within)?;
        let mut distances = Function::constant(&frontier.last, 0)?;
        for distance in 1.. {
            frontier.advance(events)?;
            if frontier.last.is_empty() {
                break;
            }
            distances = distances.min(&Function::constant(&frontier.last, distance)?)?;
        }
        Ok(distances)
    }
}

/// A breadth-first search.
pub(super) struct Frontier<'a> {
    /// The states at the greatest distance so far.
    pub last: Set,
    seen: Set,
    within: Option<&'a Set>,
}

impl<'a> Frontier<'a> {
    pub fn new(events: &Events, start: &Set, within: Option<&'a Set>) -> Result<Self> {
        Root::of(start).node_in(&events.forest)?;
        let start = start.intersection(within.unwrap_or(start))?;
        Ok(Self { last: start.clone(), seen: start, within })
    }

    pub fn advance(&mut self, events: &mut Events) -> Result<()> {
        self.last = events.image(&self.last, self.within)?.difference(&self.seen)?;
        self.seen = self.seen.union(&self.last)?;
        Ok(())
    }
}
