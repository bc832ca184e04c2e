//! The numbering of a set's states, for sets of any size, and counts by value.

use std::sync::Arc;

use num_bigint::BigUint;

use super::snapshot::Snapshot;
use crate::error::Result;
use crate::forest::Access;
use crate::limits::{Reservation, Watch};
use crate::sets::Set;

/// The states of a [`Set`], numbered from 0 in lexicographic order. It is cheap to clone.
///
/// The levels are compared in the [order](crate::Forest::order) that the forest had when this was made. The numbers stay the
/// same when the forest is reordered.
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
        Ok(Ranks(Arc::new(Table { snapshot: snapshot.detached(), counts, _reservation: watch.finish()? })))
    }

    /// For each level and each of its values, the number of states that have that value there.
    pub fn value_counts(&self) -> Result<Vec<Vec<BigUint>>> {
        let mut watch = Watch::new(self.forest().budget())?;
        let snapshot = Snapshot::watched(self, &mut watch)?;
        let below = counts_below(&snapshot, &mut watch)?;
        let mut counts = Vec::new();
        for size in self.forest().sizes() {
            watch.count(size as usize, size as usize * size_of::<BigUint>())?;
            counts.push(vec![BigUint::ZERO; size as usize]);
        }
        let mut above = vec![BigUint::ZERO; below.len()];
        above[snapshot.root() as usize] = BigUint::from(1u8);
        for node in snapshot.inner_nodes().rev() {
            let paths = std::mem::take(&mut above[node as usize]);
            for branch in snapshot.branches(node) {
                let count = &mut counts[snapshot.variable(node)][branch.value as usize];
                let before = bytes(count);
                *count += &paths * &below[branch.child as usize];
                above[branch.child as usize] += &paths;
                watch.count(1 + bytes(count), bytes(count) - before)?;
            }
        }
        Ok(counts)
    }
}

fn bytes(number: &BigUint) -> usize {
    number.bits().div_ceil(8) as usize
}

/// The number of states below each node.
fn counts_below(snapshot: &Snapshot, watch: &mut Watch) -> Result<Vec<BigUint>> {
    let mut counts = vec![BigUint::ZERO, BigUint::from(1u8)];
    for node in snapshot.inner_nodes() {
        let count = snapshot.branches(node).iter().map(|branch| &counts[branch.child as usize]).sum();
        watch.count(snapshot.branches(node).len(), size_of::<BigUint>() + bytes(&count))?;
        counts.push(count);
    }
    Ok(counts)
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
        for &value in &*snapshot.order().path(state)? {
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
        let mut path = Vec::new();
        while node > 1 {
            for branch in snapshot.branches(node) {
                let below = &counts[branch.child as usize];
                if index < *below {
                    path.push(branch.value);
                    node = branch.child;
                    break;
                }
                index -= below;
            }
        }
        Some(snapshot.order().state(path))
    }
}
