//! Every operation against explicit sets.

use std::collections::BTreeSet;

use mdd::internal::{Access, OffsetDiagram};
use mdd::{Forest, Set};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Explicit = BTreeSet<Vec<u32>>;

fn two_sets() -> impl Strategy<Value = (Vec<u32>, Explicit, Explicit)> {
    vec(1u32..5, 0..5).prop_flat_map(|sizes| {
        let states = || vec(sizes.iter().map(|&size| 0..size).collect::<Vec<_>>(), 0..30).prop_map(Explicit::from_iter);
        (Just(sizes.clone()), states(), states())
    })
}

fn assert_same<'a>(set: &Set, expected: impl IntoIterator<Item = &'a Vec<u32>>) {
    let expected: Vec<_> = expected.into_iter().cloned().collect();
    assert_eq!(set.iter().collect::<Vec<_>>(), expected);
    assert_eq!(set.count(), expected.len().into());
    assert_eq!(set.first().as_ref(), expected.first());
    assert_eq!(set, &set.forest().set_of(&expected).unwrap());
    set.forest().check_invariants().unwrap();
}

fn check_algebra(forest: &Forest, a: &Explicit, b: &Explicit) {
    let (x, y) = (forest.set_of(a).unwrap(), forest.set_of(b).unwrap());
    assert_same(&x.union(&y).unwrap(), a.union(b));
    assert_same(&x.intersection(&y).unwrap(), a.intersection(b));
    assert_same(&x.difference(&y).unwrap(), a.difference(b));
    assert_eq!(x.is_subset(&y).unwrap(), a.is_subset(b));
    assert_eq!(x.is_disjoint(&y).unwrap(), a.is_disjoint(b));
    assert_eq!(x == y, a == b);
    assert!(b.iter().all(|state| x.contains(state) == a.contains(state)));
}

#[test]
fn every_pair_of_sets_of_a_tiny_domain() {
    let forest = Forest::new(&[2, 1, 2]).unwrap();
    let subset = |bits: u32| (0..4).filter(|i| bits >> i & 1 == 1).map(|i| vec![i / 2, 0, i % 2]).collect();
    for pair in 0..256 {
        check_algebra(&forest, &subset(pair / 16), &subset(pair % 16));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn algebra((sizes, a, b) in two_sets(), collecting: bool) {
        let forest = Forest::new(&sizes).unwrap();
        if collecting {
            forest.collect_always();
        }
        check_algebra(&forest, &a, &b);
    }

    #[test]
    fn offsets_number_the_states_in_order((sizes, a, b) in two_sets()) {
        let forest = Forest::new(&sizes).unwrap();
        let offsets = forest.set_of(&a).unwrap().offsets().unwrap();
        let index_in = |set: &Explicit, state| set.iter().position(|other| other == state).map(|index| index as u64);
        for state in a.union(&b) {
            prop_assert_eq!(offsets.index_of(state), index_in(&a, state));
        }
        for index in 0..=a.len() {
            prop_assert_eq!(offsets.state_at(index as u64), a.iter().nth(index).cloned());
        }
        assert_same(&offsets.select(|index| index % 3 == 0).unwrap(), a.iter().step_by(3));

        let mut common = Vec::new();
        let other = forest.set_of(&b).unwrap().offsets().unwrap();
        offsets.for_each_common_run(&other, |i, j, n| common.extend((0..n).map(|k| (Some(i + k), Some(j + k))))).unwrap();
        let expected: Vec<_> = a.intersection(&b).map(|state| (index_in(&a, state), index_in(&b, state))).collect();
        prop_assert_eq!(common, expected);
    }

    #[test]
    fn projection((sizes, a, _) in two_sets(), mask in 0..32usize) {
        let set = Forest::new(&sizes).unwrap().set_of(&a).unwrap();
        let levels: Vec<_> = (0..sizes.len()).filter(|level| mask >> level & 1 == 1).collect();
        let expected: Explicit = a.iter().map(|state| levels.iter().map(|&level| state[level]).collect()).collect();
        assert_same(&set.project(&levels).unwrap(), &expected);
        for (level, values) in set.local_values().into_iter().enumerate() {
            prop_assert_eq!(values, Vec::from_iter(a.iter().map(|state| state[level]).collect::<BTreeSet<_>>()));
        }
    }

    #[test]
    fn products(locals in vec(btree_set(0u32..4, 0..4), 0..4)) {
        let forest = Forest::new(&vec![4; locals.len()]).unwrap();
        let expected = locals.iter().fold(vec![vec![]], |prefixes, values| {
            prefixes.iter().flat_map(|prefix| values.iter().map(move |&v| [&prefix[..], &[v]].concat())).collect()
        });
        assert_same(&forest.product_of(locals).unwrap(), &expected);
    }
}
