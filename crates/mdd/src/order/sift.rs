//! Sifting for some diagrams, with the result as a [`Reordering`].

use super::diagram::Diagram;
use super::reordering::Reordering;
use crate::error::{Error, Result};
use crate::forest::{Access, Forest, flatten};
use crate::limits::Watch;
use crate::sifting::quasi_reduced_order;
use crate::table::{Level, NodeId};

impl Reordering {
    /// An order in which some diagrams of `forest` have fewer nodes together, or at worst as many as now.
    ///
    /// This is sifting, repeated for as long as it helps. With thousands of levels only the widest go far. Tied levels stay
    /// together. Nodes count as in `node_count`; for a matrix, or for diagrams of several kinds, that is an estimate.
    ///
    /// It fails if a diagram is of another forest, or at a limit.
    pub fn sift(forest: &Forest, diagrams: &[&dyn Diagram]) -> Result<Self> {
        match Self::sift_until_stopped(forest, diagrams)? {
            (_, Some(limit)) => Err(limit),
            (best, None) => Ok(best),
        }
    }

    /// [`Self::sift`], which gives the best order so far if a limit stops the search, together with that limit's error.
    /// A limit that is reached before the search starts, while the diagrams are copied, is still a failure.
    pub fn sift_until_stopped(forest: &Forest, diagrams: &[&dyn Diagram]) -> Result<(Self, Option<Error>)> {
        let tops = forest.roots_of(diagrams.iter().copied())?;
        let has_full_set = tops.iter().any(|&(node, kind)| node == NodeId::ONE && !kind.has_columns());
        let roots = Vec::from_iter(tops.into_iter().map(|(node, _)| node));
        let table = forest.lock();
        let order = table.order().clone();
        let groups = Vec::from_iter(table.domain.blocks().filter(|block| block.len() > 1));
        let free_values = table.domain.first_sizes.clone();
        let flat = flatten(&table, &roots, forest.budget())?;
        drop(table);
        let _flat = forest.budget().reserve(flat.bytes() as u64)?;
        let watch = Watch::new(forest.budget())?;
        let (levels, outcome) = quasi_reduced_order(flat, has_full_set, &free_values, &groups, watch)?;
        let best = Self::new(forest, levels.into_iter().map(|level| order.variable(Level(level))))?;
        Ok((best, outcome.err()))
    }
}
