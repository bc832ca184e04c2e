//! Weighted counts.

use super::snapshot::Snapshot;
use super::wide::Wide;
use crate::error::{Error, Result};
use crate::forest::Access;
use crate::limits::Watch;
use crate::sets::Set;

impl Set {
    /// The sum over the states of the product of `weight(level, value)` over their levels. With the probabilities of
    /// independent levels as weights, this is the probability of the set.
    ///
    /// Weights must be finite and not negative. Only the result must fit an `f64`, and not the sums on the way to it. For
    /// exact or signed weights, use [`Self::fold`].
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[2, 2, 2])?;
    /// let two_of_three = forest.linear([(0, 1), (1, 1), (2, 1)], 2..)?;
    /// let works = two_of_three.weighted_count(|_, up| if up == 1 { 0.9 } else { 0.1 })?;
    /// assert!((works - 0.972).abs() < 1e-12);
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn weighted_count(&self, weight: impl FnMut(usize, u32) -> f64) -> Result<f64> {
        let mut watch = Watch::new(self.forest().budget())?;
        let snapshot = Snapshot::watched(self, &mut watch)?;
        let total = Weights::of(&snapshot, weight, &mut watch)?.nodes[snapshot.root() as usize].to_f64();
        if total.is_finite() { Ok(total) } else { Err(Error::Overflow) }
    }
}

/// The weight of the states below each node of a snapshot, and of those through each edge.
pub(super) struct Weights {
    pub nodes: Vec<Wide>,
    pub edges: Vec<Wide>,
}

impl Weights {
    pub fn of(snapshot: &Snapshot, mut weight: impl FnMut(usize, u32) -> f64, watch: &mut Watch) -> Result<Self> {
        let mut this = Self { nodes: vec![Wide::ZERO, Wide::new(1.0)], edges: Vec::new() };
        for node in snapshot.inner_nodes() {
            let mut total = Wide::ZERO;
            for branch in snapshot.branches(node) {
                let own = weight(snapshot.variable(node), branch.value);
                if !(own.is_finite() && own >= 0.0) {
                    return Err(Error::InvalidWeight);
                }
                let through = Wide::new(own) * this.nodes[branch.child as usize];
                total = total + through;
                this.edges.push(through);
                watch.count(1, size_of::<Wide>())?;
            }
            this.nodes.push(total);
            watch.count(1, size_of::<Wide>())?;
        }
        Ok(this)
    }
}
