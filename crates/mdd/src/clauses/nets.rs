//! Turns constraints into nets, so that each net that crosses a cut is about one bit for the diagram to remember there.
//!
//! One net for each clause would count too much. Ten clauses `child -> parent` that cross a cut need one bit between
//! them, on whichever side the parent is. So the clauses that share a literal, their *hub*, form one net. What remains of
//! each without the hub is another. The most frequent literals become hubs first.

use std::collections::BinaryHeap;

use super::formula::{Constraint, Quota};

/// The variables of each net, ascending. There are at least two.
pub(super) fn nets(constraints: &[Constraint], variables: usize) -> Vec<Vec<u32>> {
    let members = |number: usize| constraints[number].variables().map(|variable| variable as u32);
    let mut occurrences = vec![Vec::new(); 2 * variables];
    for (number, clause) in constraints.iter().enumerate().filter(|(_, own)| own.quota == Quota::AtLeastOne) {
        for literal in &clause.literals {
            occurrences[literal.index()].push(number);
        }
    }
    let mut nets = Vec::new();
    let mut hubs = vec![None; constraints.len()];
    let mut queue = BinaryHeap::from_iter(occurrences.iter().map(Vec::len).zip(0usize..));
    while let Some((expected, literal)) = queue.pop().filter(|&(count, _)| count >= 2) {
        let clauses = &mut occurrences[literal];
        clauses.retain(|&number| hubs[number].is_none());
        if clauses.len() < expected {
            queue.push((clauses.len(), literal));
            continue;
        }
        nets.push(Vec::from_iter(clauses.iter().flat_map(|&number| members(number))));
        for &number in clauses.iter() {
            hubs[number] = Some(literal as u32 / 2);
        }
    }
    for (number, hub) in hubs.into_iter().enumerate() {
        nets.push(Vec::from_iter(members(number).filter(|&variable| Some(variable) != hub)));
    }
    for net in &mut nets {
        net.sort_unstable();
        net.dedup();
    }
    nets.retain(|net| net.len() >= 2);
    nets.sort_unstable();
    nets.dedup();
    nets
}
