//! Partition refinement: the coarsest partition in which the states of a class have the same total rate into each
//! class, under each label.
//!
//! Only the predecessors of states that changed their class are looked at again, and the largest part of a split
//! class keeps its number, so a state changes its class at most a logarithmic number of times (Hopcroft 1971).

use std::collections::BTreeMap;

use ctmc::internal::{Budget, Interner, Watch};

use crate::error::Result;
use crate::expr::Real;

#[derive(Clone)]
pub(super) struct Move {
    pub label: u32,
    pub target: usize,
    pub rate: Real,
}

/// Labels and classes with their total rates, which are numbered.
type Signature = Vec<(u32, usize, u32)>;

/// Refines `classes`, whose numbers are below the number of states. Gives the first state of each state's class.
pub(super) fn refine(moves: &[Vec<Move>], mut classes: Vec<usize>, budget: &Budget) -> Result<Vec<usize>> {
    let mut watch = Watch::new(budget)?;
    let (mut predecessors, mut members) =
        (vec![Vec::new(); moves.len()], vec![std::collections::BTreeSet::new(); moves.len()]);
    for (state, moves) in moves.iter().enumerate() {
        moves.iter().for_each(|step| predecessors[step.target].push(state));
        members[classes[state]].insert(state);
    }
    let mut totals = Interner::default();
    let mut unsure = Vec::from_iter(0..moves.len());
    while !unsure.is_empty() {
        let mut parts = BTreeMap::<usize, BTreeMap<Signature, Vec<usize>>>::new();
        for &state in &unsure {
            watch.count(1 + moves[state].len(), 0)?;
            let signature = signature(&moves[state], &classes, &mut totals);
            parts.entry(classes[state]).or_default().entry(signature).or_default().push(state);
            members[classes[state]].remove(&state);
        }
        unsure.clear();
        // The states that are left in a class have one signature. Each of the others reaches a new class, so has another.
        for (class, parts) in parts {
            let mut parts = Vec::from_iter(parts.into_values().map(std::collections::BTreeSet::from_iter));
            parts.push(std::mem::take(&mut members[class]));
            parts.sort_by_key(|part| part.len());
            members[class] = parts.pop().unwrap_or_default();
            for part in parts.into_iter().filter(|part| !part.is_empty()) {
                for &state in &part {
                    classes[state] = members.len();
                    unsure.extend(&predecessors[state]);
                }
                members.push(part);
            }
        }
        unsure.sort_unstable();
        unsure.dedup();
    }
    Ok(classes.iter().map(|&class| members[class].first().copied().unwrap_or(0)).collect())
}

fn signature(moves: &[Move], classes: &[usize], totals: &mut Interner<Real>) -> Signature {
    let mut sums = BTreeMap::new();
    for step in moves {
        let sum = sums.entry((step.label, classes[step.target])).or_insert(Real::ZERO);
        *sum = sum.plus(&step.rate);
    }
    sums.into_iter().map(|((label, class), sum)| (label, class, totals.intern(sum).0)).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(5), failure_persistence: None, cases: 2000, ..ProptestConfig::default() })]

        #[test]
        fn agrees_with_refining_every_state_in_every_round(
            rows in prop::collection::vec((0..2usize, prop::collection::vec((0..2u32, 0..9usize, 1..3u8), 0..3)), 9),
        ) {
            let row = |steps: &Vec<(u32, usize, u8)>| Vec::from_iter(steps.iter().map(|&(label, target, rate)| Move { label, target, rate: i64::from(rate).into() }));
            let (start, moves): (Vec<_>, Vec<_>) = rows.iter().map(|(class, steps)| (*class, row(steps))).unzip();
            let mut classes = start.clone();
            let mut totals = Interner::default();
            for _ in 0..10 {
                let keys = Vec::from_iter((0..9).map(|state| (classes[state], signature(&moves[state], &classes, &mut totals))));
                classes = keys.iter().map(|key| keys.iter().position(|other| other == key).unwrap()).collect();
            }
            prop_assert_eq!(refine(&moves, start, &Budget::default()), Ok(classes));
        }
    }
}
