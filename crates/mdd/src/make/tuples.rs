//! Every tuple of values on a few levels, for the operations that ask their caller about each.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::forest::{Access, Forest};
use crate::limits::Watch;
use crate::table::{Level, Order};

/// Asking about more tuples than this would take hours.
const MAX_TUPLES: u64 = 1 << 32;

/// Some levels, which the caller has named in one order and the diagram has in another.
#[doc(hidden)]
pub struct Tuples {
    /// Ascending.
    pub levels: Vec<Level>,
    pub(super) sizes: Vec<u32>,
    /// For each of `levels`, its position in the caller's order.
    pub positions: Vec<usize>,
    _order: Arc<Order>,
}

impl Tuples {
    pub fn new(forest: &Forest, levels: impl IntoIterator<Item = usize>) -> Result<Self> {
        let named = Vec::from_iter(levels);
        let table = forest.lock();
        let named = table.order().check_distinct(named)?;
        let mut positions = Vec::from_iter(0..named.len());
        positions.sort_unstable_by_key(|&position| named[position]);
        let levels = Vec::from_iter(positions.iter().map(|&position| named[position]));
        let sizes = Vec::from_iter(levels.iter().map(|level| table.sizes()[level.index()]));
        if sizes.iter().fold(1u64, |tuples, &size| tuples.saturating_mul(size.into())) > MAX_TUPLES {
            return Err(Error::TooLarge { what: "a function is asked about at most 2^32 tuples of values" });
        }
        Ok(Self { levels, sizes, positions, _order: table.order().clone() })
    }

    /// Visits the tuples in the diagram's lexicographic order. Each has its values in the caller's order.
    pub fn for_each(&self, watch: &mut Watch, mut visit: impl FnMut(&[u32], &mut Watch) -> Result<()>) -> Result<()> {
        if self.sizes.contains(&0) {
            return Ok(());
        }
        let mut tuple = vec![0; self.levels.len()];
        'tuples: loop {
            visit(&tuple, watch)?;
            watch.count(1, 0)?;
            for (&position, &size) in self.positions.iter().zip(&self.sizes).rev() {
                tuple[position] += 1;
                if tuple[position] < size {
                    continue 'tuples;
                }
                tuple[position] = 0;
            }
            return Ok(());
        }
    }
}
