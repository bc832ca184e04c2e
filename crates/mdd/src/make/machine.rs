//! Sets from a state machine that reads one level after the other.
//!
//! The machine is unrolled from the top, outside the forest's lock, and equal states of one level become one node. The
//! nodes are then stored from the bottom, which also merges the states that differ but accept the same.

use std::hash::Hash;

use crate::error::Result;
use crate::forest::{Access, Forest};
use crate::hash::Interner;
use crate::limits::Watch;
use crate::sets::Set;
use crate::table::{Level, NodeId, Order};

/// What a state is taken to cost in its table, beyond its own size, with what it may point to.
const BYTES_PER_STATE: usize = 64;

#[derive(Clone, Copy)]
struct Branch {
    value: u32,
    child: u32,
}

/// The edges of the states of one level, and where those of each state end. A child is a state of the next level.
#[derive(Default)]
struct Layer {
    branches: Vec<Branch>,
    ends: Vec<usize>,
}

impl Forest {
    /// The states that a machine accepts. It begins in `start`, and `step(state, level, value)` gives its next state, or
    /// `None` to reject. A state of the forest is accepted if the last level does not reject it.
    ///
    /// Equal states of the machine are shared, so the work follows their number and not the number of paths. The machine reads
    /// the levels by ascending number. If the forest has another order, the set is moved there afterwards.
    ///
    /// ```
    /// // Strings of 90 bits without two ones in a row. The machine remembers the last bit.
    /// let forest = mdd::Forest::new(&[2; 90])?;
    /// let sparse = forest.accepted_by(0, |&last, _, bit| (last + bit < 2).then_some(bit))?;
    /// assert_eq!(sparse.count(), 7_540_113_804_746_346_429u64.into());
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn accepted_by<S: Eq + Hash>(&self, start: S, step: impl FnMut(&S, usize, u32) -> Option<S>) -> Result<Set> {
        let order = self.hold_order();
        let natural = Vec::from_iter((0..order.len() as u32).map(Level));
        if order.is_natural() {
            return self.accepted_on(&natural, start, step);
        }
        let levels = Vec::from_iter((0..order.len()).map(|variable| order.level(variable)));
        let accepted = self.with_levels(&levels, Order::natural(order.len())).accepted_on(&natural, start, step)?;
        accepted.copy_to(self, (0..order.len()).zip(0..))
    }

    /// The same for a machine that reads only the ascending `levels`, and is told its position among them. The order is held.
    pub(super) fn accepted_on<S: Eq + Hash>(
        &self,
        levels: &[Level],
        start: S,
        mut step: impl FnMut(&S, usize, u32) -> Option<S>,
    ) -> Result<Set> {
        let mut watch = Watch::new(self.budget())?;
        let state_bytes = size_of::<S>() + BYTES_PER_STATE;
        let mut states = Interner::default();
        states.intern(start);
        let mut layers = Vec::new();
        let table = self.lock();
        let sizes = Vec::from_iter(levels.iter().map(|level| table.sizes()[level.index()]));
        drop(table);
        for (depth, size) in sizes.into_iter().enumerate() {
            let mut layer = Layer::default();
            let mut next_states = Interner::default();
            for state in states.items() {
                for value in 0..size {
                    let mut bytes = 0;
                    if let Some(next) = step(state, depth, value) {
                        let (child, is_new) = next_states.intern(next);
                        layer.branches.push(Branch { value, child });
                        bytes = size_of::<Branch>() + if is_new { state_bytes } else { 0 };
                    }
                    watch.count(1, bytes)?;
                }
                layer.ends.push(layer.branches.len());
            }
            watch.release(states.items().len() * (state_bytes - size_of::<usize>()));
            layers.push(layer);
            states = next_states;
        }
        let accepting = states.items().len();
        drop(states);
        self.make_set(|context| {
            let mut below = vec![NodeId::ONE; accepting];
            for (&level, layer) in levels.iter().zip(&layers).rev() {
                let mut nodes = Vec::with_capacity(layer.ends.len());
                let mut start = 0;
                for &end in &layer.ends {
                    let edges = layer.branches[start..end].iter().map(|edge| (edge.value, below[edge.child as usize]));
                    nodes.push(context.set_node(level, edges)?);
                    start = end;
                }
                below = nodes;
            }
            context.free_other_levels(below[0], levels)
        })
    }
}
