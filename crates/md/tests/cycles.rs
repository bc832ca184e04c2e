//! The states from which a path can stay in a set for ever, against the same on explicit pairs.

use std::collections::BTreeSet;

use md::internal::Steps;
use md::{Forest, Relation};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const SIZES: [u32; 3] = [7, 2, 5];

/// On each of some levels, a few changes. Most go upwards, so that paths are long and cycles are rare.
fn event() -> impl Strategy<Value = Vec<(usize, Vec<(u32, u32)>)>> {
    let change =
        |size: u32| (0..size, 0..8u32).prop_map(move |(from, to)| (from, if to < 6 { from + 1 } else { to } % size));
    let on = |level: usize| prop::option::weighted(0.5, prop::collection::vec(change(SIZES[level]), 1..6));
    [on(0), on(1), on(2)].prop_map(|levels| (0..).zip(levels).filter_map(|(level, own)| Some((level, own?))).collect())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1024, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn endless_states(events in prop::collection::vec(event(), 1..7), inside in prop::collection::vec(prop::bool::weighted(0.9), 70)) {
        let forest = Forest::new(&SIZES).unwrap();
        let events = Vec::from_iter(events.into_iter().map(|event| Relation::build_next(&forest, event).unwrap()));
        let all = forest.full_set().unwrap();
        let mut kept = BTreeSet::from_iter(all.iter().zip(inside).filter(|pair| pair.1).map(|pair| pair.0));
        let region = forest.set_of(&kept).unwrap();
        let pairs = Vec::from_iter(events.iter().flat_map(Relation::pairs));
        loop {
            let staying = pairs.iter().filter(|(from, to)| kept.contains(from) && kept.contains(to));
            let next = BTreeSet::from_iter(staying.map(|(from, _)| from.clone()));
            if next == kept {
                break;
            }
            kept = next;
        }
        let steps = Steps::of_events(&forest, events);
        prop_assert_eq!(steps.has_cycle(&region).unwrap(), !kept.is_empty());
        prop_assert_eq!(BTreeSet::from_iter(&steps.endless(&region).unwrap()), kept);
    }
}
