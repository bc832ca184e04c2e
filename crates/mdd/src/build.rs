//! Sets from tuples and from products of local sets.

use crate::error::{Error, Result, Step};
use crate::forest::{Access, Forest, Root};
use crate::set::Set;
use crate::store::{Kind, Level, NodeId, Store};

impl Forest {
    /// The set with no state.
    pub fn empty_set(&self) -> Set {
        Set(Root::terminal(self, NodeId::ZERO))
    }

    /// Every state of the domain, at the sizes that the levels have now.
    pub fn full_set(&self) -> Result<Set> {
        self.product_of(self.sizes().into_iter().map(|size| 0..size))
    }

    /// The set of the given states, in any order.
    pub fn set_of(&self, states: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<Set> {
        let owned: Vec<_> = states.into_iter().collect();
        let mut states: Vec<&[u32]> = owned.iter().map(AsRef::as_ref).collect();
        let store = self.lock();
        states.iter().try_for_each(|state| store.check_state(state))?;
        drop(store);
        states.sort_unstable();
        self.make(|store| from_sorted(store, &states, Level(0))).map(Set)
    }

    /// The Cartesian product of one set of values for each level.
    pub fn product_of(&self, locals: impl IntoIterator<Item = impl IntoIterator<Item = u32>>) -> Result<Set> {
        let mut locals: Vec<Vec<u32>> = locals.into_iter().map(Vec::from_iter).collect();
        if locals.len() != self.levels() {
            return Err(Error::WrongLength { expected: self.levels(), found: locals.len() });
        }
        for (level, values) in (0..).map(Level).zip(&mut locals) {
            values.sort_unstable();
            values.dedup();
            values.last().map_or(Ok(()), |&largest| self.lock().check_value(level, largest))?;
        }
        let build = |store: &mut Store| {
            locals.iter().enumerate().try_rfold(NodeId::ONE, |below, (level, values)| {
                let mark = store.begin();
                values.iter().for_each(|&value| store.push_edge(value, below));
                store.finish(Kind::Set, Level(level as u32), mark)
            })
        };
        self.make(build).map(Set)
    }
}

/// The node of `states`, which are sorted and agree above `level`.
fn from_sorted(store: &mut Store, states: &[&[u32]], level: Level) -> Step<NodeId> {
    if level.index() == store.sizes().len() {
        return Ok(if states.is_empty() { NodeId::ZERO } else { NodeId::ONE });
    }
    let mark = store.begin();
    for group in states.chunk_by(|a, b| a[level.index()] == b[level.index()]) {
        let child = from_sorted(store, group, Level(level.0 + 1))?;
        store.push_edge(group[0][level.index()], child);
    }
    store.finish(Kind::Set, level, mark)
}
