//! The numbering of a set's states, for sets of any size.

use std::sync::Arc;

use num_bigint::BigUint;

use crate::budget::{Reservation, Watch};
use crate::count::counts_below;
use crate::error::Result;
use crate::forest::Access;
use crate::set::Set;
use crate::snapshot::Snapshot;

/// The states of a [`Set`], numbered from 0 in lexicographic order. It is cheap to clone.
///
/// [`Offsets`](crate::Offsets) give the same numbers faster, for fewer than 2^64 states.
///
/// ```
/// use mdd::{BigUint, Forest};
///
/// let permutations = Forest::new(&[4; 4])?.all_different(0..4)?.ranks()?;
/// assert_eq!(permutations.state_at(&BigUint::from(23u8)), Some(vec![3, 2, 1, 0]));
/// # Ok::<(), mdd::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ranks(Arc<Table>);

#[derive(Debug)]
struct Table {
    snapshot: Snapshot,
    counts: Vec<BigUint>,
    _reservation: Reservation,
}

impl Set {
    /// Numbers the states, however many they are.
    pub fn ranks(&self) -> Result<Ranks> {
        let mut watch = Watch::new(self.forest().budget())?;
        let snapshot = Snapshot::watched(self, &mut watch)?;
        let counts = counts_below(&snapshot, &mut watch)?;
        Ok(Ranks(Arc::new(Table { snapshot, counts, _reservation: watch.finish()? })))
    }
}

impl Ranks {
    /// The number of states.
    pub fn count(&self) -> &BigUint {
        &self.0.counts[self.0.snapshot.root() as usize]
    }

    /// The index of `state`, if the set has it.
    pub fn index_of(&self, state: &[u32]) -> Option<BigUint> {
        let Table { snapshot, counts, .. } = &*self.0;
        let mut node = snapshot.root();
        let mut index = BigUint::ZERO;
        for &value in state {
            let position = snapshot.position(node, value)?;
            for earlier in &snapshot.branches(node)[..position] {
                index += &counts[earlier.child as usize];
            }
            node = snapshot.branches(node)[position].child;
        }
        (node == 1).then_some(index)
    }

    /// The state with this index, if there are that many.
    pub fn state_at(&self, index: &BigUint) -> Option<Vec<u32>> {
        if index >= self.count() {
            return None;
        }
        let Table { snapshot, counts, .. } = &*self.0;
        let mut index = index.clone();
        let mut node = snapshot.root();
        let mut state = Vec::new();
        while node > 1 {
            for branch in snapshot.branches(node) {
                let below = &counts[branch.child as usize];
                if index < *below {
                    state.push(branch.value);
                    node = branch.child;
                    break;
                }
                index -= below;
            }
        }
        Some(state)
    }
}
