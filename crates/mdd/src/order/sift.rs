//! Sifting for some diagrams, with the result as a [`Reordering`].

use super::diagram::Diagram;
use super::reordering::Reordering;
use crate::error::{Error, Result};
use crate::forest::{Access, Forest, copy_out};
use crate::sifting::Effort;
use crate::table::Level;

impl Reordering {
    /// An order in which some diagrams of `forest` have fewer nodes together, or at worst as many as now.
    ///
    /// This is sifting, repeated for as long as it helps. With thousands of levels only the widest are moved. Tied levels stay
    /// together.
    pub fn sift(forest: &Forest, diagrams: &[&dyn Diagram]) -> Result<Self> {
        match Self::sift_until_stopped(forest, diagrams)? {
            (_, Some(limit)) => Err(limit),
            (best, None) => Ok(best),
        }
    }

    /// [`Self::sift`], which gives the best order so far if a limit stops the search, together with that limit's error.
    pub fn sift_until_stopped(forest: &Forest, diagrams: &[&dyn Diagram]) -> Result<(Self, Option<Error>)> {
        let roots = Vec::from_iter(forest.roots_of(diagrams.iter().copied())?.into_iter().map(|(node, _)| node));
        let table = forest.lock();
        let order = table.order().clone();
        let groups = Vec::from_iter(table.domain.blocks().filter(|block| block.len() > 1));
        let mut sifter = copy_out(&table, &roots, forest.budget())?;
        drop(table);
        let outcome = sifter.sift(&groups, Effort::Thorough);
        let best = Self::new(forest, sifter.order().into_iter().map(|level| order.variable(Level(level))))?;
        Ok((best, outcome.err()))
    }
}
