//! Sets from lists of states.
//!
//! A list may be longer than memory. So it is read in batches, each of which is sorted and becomes a diagram, and batches of like
//! weight are united.

use crate::context::Context;
use crate::error::{Error, Result, Step};
use crate::forest::{Access, Forest};
use crate::limits::Watch;
use crate::sets::Set;
use crate::table::{Kind, Level, NodeId, Order};

/// A batch takes at most this much. Nothing interrupts its sorting, but smaller ones would mean more unions.
const MAX_BATCH_BYTES: u64 = 32 << 20;
/// It also takes at most this share of the memory that is left, as a divisor.
const BATCHES_IN_MEMORY: u64 = 8;

/// The union of 2^`height` batches.
struct Part {
    set: Set,
    height: u32,
}

impl Forest {
    /// The set of the given states, in any order. The list itself is never held whole.
    pub fn set_of(&self, states: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<Set> {
        let order = self.hold_order();
        let mut states = states.into_iter().fuse().peekable();
        // Their heights descend.
        let mut parts = Vec::<Part>::new();
        loop {
            let mut set = self.next_batch(&order, &mut states)?;
            let is_last = states.peek().is_none();
            let mut height = 0;
            while let Some(earlier) = parts.pop_if(|part| is_last || part.height == height) {
                set = set.union(&earlier.set)?;
                height += 1;
            }
            if is_last {
                return Ok(set);
            }
            parts.push(Part { set, height });
        }
    }

    fn next_batch(&self, order: &Order, states: impl Iterator<Item = impl AsRef<[u32]>>) -> Result<Set> {
        let length = order.len();
        let bytes_per_state = length * size_of::<u32>() + size_of::<&[u32]>();
        let bytes = MAX_BATCH_BYTES.min(self.budget().available() / BATCHES_IN_MEMORY);
        let mut watch = Watch::new(self.budget())?;
        let mut values = Vec::new();
        let mut count = 0;
        for state in states.take(1 + bytes as usize / bytes_per_state) {
            let state = state.as_ref();
            let path = order.path(state).ok_or(Error::WrongLength { expected: length, found: state.len() })?;
            values.extend_from_slice(&path);
            count += 1;
            watch.count(1 + length, bytes_per_state)?;
        }
        let mut paths = Vec::from_iter((0..count).map(|path| &values[path * length..][..length]));
        let table = self.lock();
        for path in &paths {
            (0..).zip(*path).try_for_each(|(level, &value)| table.check_value(Level(level), value))?;
        }
        drop(table);
        paths.sort_unstable();
        self.make_set(|context| from_sorted(context, &paths, Level(0)))
    }
}

/// The node of `paths`, which are sorted and agree above `level`.
fn from_sorted(context: &mut Context, paths: &[&[u32]], level: Level) -> Step<NodeId> {
    if level.index() == context.sizes().len() {
        return Ok(if paths.is_empty() { NodeId::ZERO } else { NodeId::ONE });
    }
    context.check_stack()?;
    let mark = context.begin();
    for group in paths.chunk_by(|a, b| a[level.index()] == b[level.index()]) {
        let child = from_sorted(context, group, level.next())?;
        context.push_edge(group[0][level.index()], child);
    }
    context.finish(Kind::Set, level, mark)
}
