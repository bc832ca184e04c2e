//! Random states.

use std::sync::Arc;

use num_bigint::BigUint;

use super::ranks::Ranks;
use super::snapshot::Snapshot;
use super::weights::Weights;
use crate::error::Result;
use crate::forest::Access;
use crate::limits::{Reservation, Watch};
use crate::sets::Set;

/// Draws states of a [`Set`] at random. It is cheap to clone.
///
/// The generator is any function that gives 64 random bits, so the library is tied to no version of any crate. With
/// `rand` it is `|| rng.next_u64()`. In the same order of the levels, the same bits give the same states.
///
/// ```
/// use std::hash::{BuildHasher, RandomState};
///
/// let shuffles = mdd::Forest::new(&[8; 8])?.all_different(0..8)?;
/// let shuffle = shuffles.sampler()?.sample(|| RandomState::new().hash_one(0)).unwrap();
/// assert!(shuffles.contains(&shuffle));
/// # Ok::<(), mdd::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sampler(Distribution);

#[derive(Clone, Debug)]
enum Distribution {
    Uniform(Ranks),
    Weighted(Arc<Shares>),
}

#[derive(Debug)]
struct Shares {
    snapshot: Snapshot,
    /// For each edge, the share of its node's weight that goes through it and the edges before it.
    up_to: Vec<f64>,
    has_weight: bool,
    _reservation: Reservation,
}

impl Set {
    /// Gives every state the same chance.
    pub fn sampler(&self) -> Result<Sampler> {
        Ok(Sampler(Distribution::Uniform(self.ranks()?)))
    }

    /// Gives each state a chance in proportion to its weight, as in [`Self::weighted_count`].
    pub fn weighted_sampler(&self, weight: impl FnMut(usize, u32) -> f64) -> Result<Sampler> {
        let mut watch = Watch::new(self.forest().budget())?;
        let snapshot = Snapshot::watched(self, &mut watch)?;
        let weights = Weights::of(&snapshot, weight, &mut watch)?;
        let mut up_to = Vec::new();
        for node in snapshot.inner_nodes() {
            let total = weights.nodes[node as usize];
            let mut share = 0.0;
            for &through in &weights.edges[snapshot.span(node)] {
                if !through.is_zero() {
                    share += (through / total).to_f64();
                }
                up_to.push(share);
            }
        }
        let has_weight = !weights.nodes[snapshot.root() as usize].is_zero();
        let shares = Shares { snapshot: snapshot.detached(), up_to, has_weight, _reservation: watch.finish()? };
        Ok(Sampler(Distribution::Weighted(Arc::new(shares))))
    }
}

impl Sampler {
    /// One state. `None` if the set is empty, or none of its states has any weight.
    pub fn sample(&self, mut random_bits: impl FnMut() -> u64) -> Option<Vec<u32>> {
        match &self.0 {
            Distribution::Uniform(ranks) => {
                // With a word to spare, no state's chance is off by more than one part in 2^64.
                let words = ranks.count().bits().div_ceil(64) + 1;
                let bytes = Vec::from_iter((0..words).flat_map(|_| random_bits().to_be_bytes()));
                ranks.state_at(&((BigUint::from_bytes_be(&bytes) * ranks.count()) >> (64 * words)))
            }
            Distribution::Weighted(shares) => shares.has_weight.then(|| shares.sample(random_bits)),
        }
    }
}

impl Shares {
    fn sample(&self, mut random_bits: impl FnMut() -> u64) -> Vec<u32> {
        const DIGITS: u32 = f64::MANTISSA_DIGITS;
        let mut node = self.snapshot.root();
        let mut path = Vec::new();
        while node > 1 {
            let up_to = &self.up_to[self.snapshot.span(node)];
            // Rounding may leave the last share a little off 1.
            let whole = up_to[up_to.len() - 1];
            let point = (random_bits() >> (64 - DIGITS)) as f64 / (1u64 << DIGITS) as f64 * whole;
            let branch = self.snapshot.branches(node)[up_to.partition_point(|&share| share <= point && share < whole)];
            path.push(branch.value);
            node = branch.child;
        }
        self.snapshot.order().state(path)
    }
}
