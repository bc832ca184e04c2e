//! Simplifying against a care set: the operator `restrict` of Coudert and Madre (1990), for many values.

use crate::error::{Result, Step};
use crate::hash::Map;
use crate::set::Set;
use crate::store::{Kind, Level, NodeId, Store};

impl Set {
    /// A set that agrees with this one on the states of `care`, and whose diagram is no larger, and often smaller.
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[4, 4])?;
    /// let equal = forest.satisfying([0, 1], |values| values[0] == values[1])?;
    /// let care = forest.value_in(0, [2])?;
    /// assert_eq!(equal.simplify(&care)?, forest.value_in(1, [2])?);
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn simplify(&self, care: &Self) -> Result<Self> {
        let care = care.0.node_in(self.forest())?;
        let simple =
            self.forest().make_set(|store| simplify(store, [self.0.node(), care], Level(0), &mut Map::default()))?;
        Ok(if simple.node_count() <= self.node_count() { simple } else { self.clone() })
    }
}

/// `sets` are the set and the care set, seen from `top`.
fn simplify(
    store: &mut Store,
    sets: [NodeId; 2],
    top: Level,
    known: &mut Map<([NodeId; 2], Level), NodeId>,
) -> Step<NodeId> {
    let [set, care] = sets;
    let next_grown = store.grown.range(top..).next().copied();
    let level = store.level(set).min(store.level(care)).min(next_grown.unwrap_or(Level::TERMINAL));
    if set == NodeId::ZERO || care == NodeId::ZERO {
        return Ok(NodeId::ZERO);
    } else if sets.contains(&NodeId::ONE) && next_grown.is_none() {
        return Ok(set);
    } else if let Some(&result) = known.get(&(sets, level)) {
        return Ok(result);
    }
    store.check_stack()?;
    let mut cared = Vec::new();
    let mut edges = store.cursor(care, level);
    if let Some(only) = store.only_child(set, level) {
        // The result must not come to depend on a level that the set does not depend on.
        let mut anywhere = NodeId::ZERO;
        while let Some((_, below)) = edges.take(store) {
            anywhere = store.union(anywhere, below)?;
        }
        cared.push((0, simplify(store, [only, anywhere], level.next(), known)?));
    } else {
        while let Some((value, below)) = edges.take(store) {
            cared.push((value, simplify(store, [store.child(set, level, value), below], level.next(), known)?));
            store.charge(1)?;
        }
    }
    let result = if cared.iter().all(|edge| edge.1 == cared[0].1) {
        store.every_value(level, cared[0].1)?
    } else {
        let mark = store.begin();
        for (value, child) in cared {
            store.push_edge(value, child);
        }
        store.finish(Kind::Set, level, mark)?
    };
    known.insert((sets, level), result);
    store.set_side_bytes(known.allocation_size());
    store.charge(1)?;
    Ok(result)
}
