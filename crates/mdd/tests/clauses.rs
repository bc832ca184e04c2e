//! Sets from clauses: closed forms, corner cases, the forest's order, and limits.

use std::iter::{empty, repeat};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use mdd::{BigUint, Cancel, Error, Forest, Function, Limits};

type Clauses = Vec<Vec<(usize, bool)>>;

fn implies(from: usize, to: usize) -> Vec<(usize, bool)> {
    vec![(from, false), (to, true)]
}

fn count(variables: usize, clauses: impl IntoIterator<Item = Vec<(usize, bool)>>) -> BigUint {
    Forest::new(&vec![2; variables]).unwrap().satisfying_clauses(clauses).unwrap().count()
}

fn power(base: u32, exponent: usize) -> BigUint {
    BigUint::from(base).pow(exponent as u32)
}

/// Each pigeon sits in exactly one hole, and no hole has two.
fn pigeons(pigeons: usize, holes: usize) -> Clauses {
    let mut clauses =
        Clauses::from_iter((0..pigeons).map(|own| (0..holes).map(|hole| (own * holes + hole, true)).collect()));
    for second in 0..pigeons * holes {
        let rivals = (0..second).filter(|first| first / holes == second / holes || first % holes == second % holes);
        clauses.extend(rivals.map(|first| vec![(first, false), (second, false)]));
    }
    clauses
}

/// Level `k` implies level `partner(k)`, for each `k` below `pairs`.
fn matched(pairs: usize, partner: impl Fn(usize) -> usize) -> Clauses {
    (0..pairs).map(|level| implies(level, partner(level))).collect()
}

/// Clauses of three literals without any structure, whose diagram is vast in every order.
fn tangle(variables: usize) -> Clauses {
    let mut state = 1u64;
    let mut literal = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((state >> 33) as usize % variables, state >> 32 & 1 == 1)
    };
    (0..2 * variables).map(|_| vec![literal(), literal(), literal()]).collect()
}

#[test]
fn empty_repeated_and_tautological_clauses() {
    assert_eq!(count(0, []), 1u32.into());
    assert_eq!(count(0, [vec![]]), 0u32.into());
    assert_eq!(count(3, []), 8u32.into());
    assert_eq!(count(3, [implies(0, 1), vec![]]), 0u32.into());
    assert_eq!(count(3, [implies(0, 0)]), 8u32.into());
    assert_eq!(count(3, [implies(0, 1), implies(0, 1), vec![(2, true), (2, true)]]), 3u32.into());
}

#[test]
fn named_levels_must_be_boolean() {
    let forest = Forest::new(&[2, 3, 1]).unwrap();
    assert_eq!(forest.satisfying_clauses([[(1, true)]]), Err(Error::WrongSize { level: 1, size: 3, expected: 2 }));
    assert_eq!(forest.satisfying_clauses([implies(2, 2)]), Err(Error::WrongSize { level: 2, size: 1, expected: 2 }));
    assert_eq!(
        forest.satisfying_clauses([[(usize::MAX, true)]]),
        Err(Error::NoSuchLevel { level: usize::MAX, levels: 3 })
    );
    assert_eq!(forest.satisfying_clauses([[(0, true)]]).unwrap().count(), 3u32.into());
}

#[test]
fn the_iterator_may_add_levels() {
    let forest = Forest::new(&[2]).unwrap();
    let clauses = (0..5).map(|_| implies(forest.add_level(2).unwrap(), 0));
    assert_eq!(forest.satisfying_clauses(clauses).unwrap().count(), 33u32.into());
}

#[test]
fn pigeons_give_falling_factorials() {
    assert_eq!(count(64, pigeons(8, 8)), 40_320u32.into());
    assert_eq!(count(36, pigeons(4, 9)), 3024u32.into());
    assert_eq!(count(56, pigeons(8, 7)), 0u32.into());
}

#[test]
fn a_scrambled_grid_has_its_independent_sets() {
    // OEIS A006506.
    let cell = |row: usize, column: usize| ((row * 10 + column) * 37 % 100, false);
    let neighbours = |(a, b)| [vec![cell(a, b), cell(a, b + 1)], vec![cell(b, a), cell(b + 1, a)]];
    let clauses = (0..10).flat_map(|a| (0..9).map(move |b| (a, b))).flat_map(neighbours);
    assert_eq!(count(100, clauses), 2_030_049_051_145_980_050u64.into());
}

#[test]
fn a_hundred_thousand_variables() {
    const N: usize = 100_000;
    let scrambled = |level: usize| level * 7919 % N;
    assert_eq!(count(N, (0..N).map(|level| implies(scrambled(level), scrambled(level + 1)))), 2u32.into());

    let forest = Forest::new(&vec![2; N]).unwrap();
    let any = forest.satisfying_clauses([(0..N).map(|level| (level, true))]).unwrap();
    assert_eq!(Vec::from_iter(&any.complement().unwrap()), [vec![0; N]]);
    drop(any);
    forest.collect();
    let star = forest.satisfying_clauses((1..N).map(|level| implies(level, 0))).unwrap();
    assert_eq!(star.count(), power(2, N - 1) + 1u32);
}

#[test]
fn a_long_chain_and_many_components() {
    const N: usize = 10_000;
    let scrambled = |level: usize| level * 7919 % N;
    assert_eq!(count(N, (1..N).map(|level| implies(scrambled(level - 1), scrambled(level)))), (N + 1).into());
    assert_eq!(count(N, matched(N / 2, |level| level + N / 2)), power(3, N / 2));
}

#[test]
fn clauses_that_end_alike_share_their_states() {
    // Without that, the first 60 levels would leave 2^60 different sets of pending clauses.
    let forest = Forest::new(&[2; 62]).unwrap();
    let _node = forest.full_set().unwrap().node();
    let clauses = (0..60).map(|level| [(level, false), (60, true), (61, true)]);
    assert_eq!(forest.satisfying_clauses(clauses).unwrap().count(), power(2, 60) * 3u32 + 1u32);
}

#[test]
fn the_set_is_over_the_users_levels() {
    let forest = Forest::new(&[2; 80]).unwrap();
    let earlier = forest.value_in(41, [0]).unwrap();
    let set = forest.satisfying_clauses(matched(40, |level| level + 40)).unwrap();
    assert!(set.node_count() <= 120);
    assert_eq!(set.intersection(&earlier).unwrap().count(), power(3, 39));
    assert_eq!(set.fix([(0, 1)]).unwrap().local_values()[40], [1]);
    let cost = Function::linear(&forest, (0..80).map(|level| (level, if level == 5 { -3 } else { 1 }))).unwrap();
    let cheapest = Vec::from_iter((0..80).map(|level| u32::from(level % 40 == 5)));
    assert_eq!(cost.least(&set).unwrap(), Some((-2, cheapest)));
}

#[test]
fn a_held_order_stays() {
    let forest = Forest::new(&[2; 20]).unwrap();
    let _node = forest.full_set().unwrap().node();
    assert_eq!(forest.satisfying_clauses(matched(10, |level| level + 10)).unwrap().count(), power(3, 10));
    assert!(forest.order().is_sorted());
}

#[test]
fn an_order_that_is_nearly_as_good_stays() {
    let forest = Forest::new(&[2; 80]).unwrap();
    let _first = forest.satisfying_clauses(matched(40, |level| level + 40)).unwrap();
    let order = forest.order();
    forest.satisfying_clauses([implies(3, 77), implies(50, 9)]).unwrap();
    assert_eq!(forest.order(), order);
}

#[test]
fn an_order_that_other_diagrams_need_stays() {
    // Each level of the first half is tied up with one of the second, so parting the halves would take 2^100 nodes.
    let forest = Forest::new(&[2; 200]).unwrap();
    let first = forest.satisfying_clauses(matched(100, |level| level + 100)).unwrap();
    let order = forest.order();
    let mut clauses = matched(12, |level| level + 50);
    clauses.extend((62..100).map(|level| vec![(level, true)]));
    assert_eq!(forest.satisfying_clauses(clauses).unwrap().count(), power(3, 12) * power(2, 138));
    assert_eq!(forest.order(), order);
    assert_eq!(first.count(), power(3, 100));
}

#[test]
fn tied_levels_stay_together() {
    let forest = Forest::new(&[2; 160]).unwrap();
    for level in (0..160).step_by(2) {
        forest.tie([level, level + 1]).unwrap();
    }
    let set = forest.satisfying_clauses((0..80).map(|level| implies(level, level + 80))).unwrap();
    assert_eq!(set.count(), power(3, 80));
    assert_eq!(forest.groups().len(), 80);
    assert!(forest.order().chunks(2).all(|pair| pair[0] % 2 == 0 && pair[1] == pair[0] + 1));
}

#[test]
fn a_bad_present_order_does_not_use_up_the_memory() {
    // In the present order a state takes a kilobyte, so a modest number of them would pass either cap.
    const PAIRS: usize = 4000;
    for megabytes in [12, 64] {
        let forest = Forest::with_limits(&[2; 2 * PAIRS], Limits::default().memory(megabytes << 20)).unwrap();
        let _earlier = forest.value_in(0, [1]).unwrap();
        let set = forest.satisfying_clauses(matched(PAIRS, |level| level + PAIRS)).unwrap();
        assert_eq!(set.count(), power(3, PAIRS));
    }
}

#[test]
fn another_thread_may_reorder_and_add_levels_meanwhile() {
    let forest = Forest::new(&[2; 20]).unwrap();
    let is_done = AtomicBool::new(false);
    let disturb = || {
        for round in (0..1000).take_while(|_| !is_done.load(Relaxed)) {
            let mut order = forest.order();
            order.sort_by_key(|level| (level + 1) * (round + 2) % 23);
            for outcome in [forest.set_order(order), forest.add_level(1).map(drop)] {
                assert!(matches!(outcome, Ok(()) | Err(Error::OrderInUse)));
            }
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(disturb);
        for _ in 0..50 {
            assert_eq!(forest.satisfying_clauses(pigeons(4, 5)).unwrap().count(), 120u32.into());
        }
        is_done.store(true, Relaxed);
    });
    forest.check_invariants().unwrap();
}

#[test]
fn limits_stop_it_and_leave_the_forest_usable() {
    let forest = Forest::new(&[2; 400]).unwrap();
    let brief = || Limits::default().timeout(Duration::from_millis(50));
    let small = Limits::default().memory(20 << 20);
    let is_memory = |error: Error| matches!(error, Error::MemoryLimit { .. });
    assert_eq!(brief().scope(|| forest.satisfying_clauses(tangle(400))), Err(Error::TimeLimit));
    assert_eq!(brief().scope(|| forest.satisfying_clauses(repeat(implies(0, 0)))), Err(Error::TimeLimit));
    assert!(small.scope(|| forest.satisfying_clauses(tangle(400))).is_err_and(is_memory));
    assert!(small.scope(|| forest.satisfying_clauses(repeat(empty()))).is_err_and(is_memory));
    assert!(small.scope(|| forest.satisfying_clauses([repeat((0, true))])).is_err_and(is_memory));

    let cancel = Cancel::default();
    let switch = cancel.clone();
    let cancelling = Limits::default().cancel(cancel).progress(move |_| switch.cancel());
    assert_eq!(cancelling.scope(|| forest.satisfying_clauses(tangle(400))), Err(Error::Cancelled));
    assert_eq!(small.scope(|| forest.satisfying_clauses([implies(0, 1)])).unwrap().count(), power(2, 398) * 3u32);
}
