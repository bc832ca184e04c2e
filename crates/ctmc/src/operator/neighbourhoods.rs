//! Groups of states that differ little in the levels with the most values, for the multilevel method.

use kron::internal::OffsetDiagram;
use kron::md::Offsets;
use kron::md::mdd::Node;

use crate::error::Result;

/// The levels on which neighbouring values are merged in one go. Each about halves the states.
const LEVELS_AT_A_TIME: usize = 3;

/// Merges neighbouring values of the longest levels again and again, down to one state.
pub(super) fn merge_neighbouring_values(states: &Offsets, least_length: u32) -> Result<Vec<Vec<u32>>> {
    let mut all = Vec::new();
    let mut states = states.clone();
    while (2..=u32::MAX.into()).contains(&states.len()) {
        let values = states.set().local_values();
        if all.is_empty() && values.iter().all(|values| values.len() < least_length as usize) {
            break;
        }
        let mut longest = Vec::from_iter(0..values.len());
        longest.sort_by_key(|&level| std::cmp::Reverse(values[level].len()));
        longest.truncate(LEVELS_AT_A_TIME);
        let merged_value = |level: usize, value: u32| {
            if longest.contains(&level) {
                values[level].partition_point(|&less| less < value) as u32 / 2
            } else {
                value
            }
        };
        let (groups, merged) = merge(&states, merged_value)?;
        all.push(groups);
        states = merged;
    }
    Ok(all)
}

/// The states with each value replaced, and for each state its index among those.
fn merge(states: &Offsets, merged_value: impl Fn(usize, u32) -> u32) -> Result<(Vec<u32>, Offsets)> {
    let forest = states.set().forest();
    let merge = |level: usize, edges: &[(u32, &kron::md::Result<Node>)]| {
        let merged = edges.iter().map(|&(value, child)| Ok((merged_value(level, value), child.clone()?)));
        Node::new(forest, level, merged.collect::<kron::md::Result<Vec<_>>>()?)
    };
    let top = states.set().fold(Ok(Node::terminal(forest)), merge)?.unwrap_or(Ok(Node::empty(forest)));
    let merged = top?.to_set()?.offsets()?;

    let mut groups = Vec::with_capacity(states.len() as usize);
    let mut pending = vec![(states.snapshot().root(), merged.snapshot().root(), 0)];
    while let Some((node, coarse, start)) = pending.pop() {
        let level = states.snapshot().order().variable(states.snapshot().level(node));
        if node == 1 {
            groups.push(start as u32);
        }
        for branch in states.snapshot().branches(node).iter().rev() {
            let below = merged.descend(coarse, merged_value(level, branch.value));
            pending.extend(below.map(|(child, offset)| (branch.child, child, start + offset)));
        }
    }
    Ok((groups, merged))
}
