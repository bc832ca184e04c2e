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
        self.make_set(Store::domain)
    }

    /// The set of the given states, in any order.
    pub fn set_of(&self, states: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<Set> {
        let owned: Vec<_> = states.into_iter().collect();
        let mut states: Vec<&[u32]> = owned.iter().map(AsRef::as_ref).collect();
        let store = self.lock();
        states.iter().try_for_each(|state| store.check_state(state))?;
        drop(store);
        states.sort_unstable();
        self.make_set(|store| from_sorted(store, &states, Level(0)))
    }

    /// The Cartesian product of one set of values for each level.
    pub fn product_of(&self, locals: impl IntoIterator<Item = impl IntoIterator<Item = u32>>) -> Result<Set> {
        let locals = Vec::from_iter(locals.into_iter().map(Vec::from_iter).enumerate());
        if locals.len() != self.levels() {
            return Err(Error::WrongLength { expected: self.levels(), found: locals.len() });
        }
        self.product_on(locals)
    }

    /// The states in which each of the named levels has one of its values.
    pub(crate) fn product_on(&self, mut locals: Vec<(usize, Vec<u32>)>) -> Result<Set> {
        locals.sort_by_key(|&(level, _)| level);
        let store = self.lock();
        let levels = store.check_levels(locals.iter().map(|&(level, _)| level))?;
        for (&level, (_, values)) in levels.iter().zip(&mut locals) {
            values.sort_unstable();
            values.dedup();
            if let Some(&largest) = values.last() {
                store.check_value(level, largest)?;
            }
        }
        drop(store);
        self.make_set(|store| {
            let mut below = NodeId::ONE;
            for (&level, (_, values)) in levels.iter().zip(&locals).rev() {
                let mark = store.begin();
                for &value in values {
                    store.push_edge(value, below);
                }
                below = store.finish(Kind::Set, level, mark)?;
            }
            store.free_other_levels(below, &levels)
        })
    }
}

/// The node of `states`, which are sorted and agree above `level`.
fn from_sorted(store: &mut Store, states: &[&[u32]], level: Level) -> Step<NodeId> {
    if level.index() == store.sizes().len() {
        return Ok(if states.is_empty() { NodeId::ZERO } else { NodeId::ONE });
    }
    store.check_stack()?;
    let mark = store.begin();
    for group in states.chunk_by(|a, b| a[level.index()] == b[level.index()]) {
        let child = from_sorted(store, group, level.next())?;
        store.push_edge(group[0][level.index()], child);
    }
    store.finish(Kind::Set, level, mark)
}
