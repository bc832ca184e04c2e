//! Errors, limits, threads and depth.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use mdd::{BigUint, Cancel, Error, Forest, Limits, Result, Set};

/// `count` states that share few nodes.
fn scattered(forest: &Forest, seed: u64, count: u64) -> Result<Set> {
    let bits = |i: u64| (seed << 32 | i).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    forest.set_of((0..count).map(|i| bits(i).to_le_bytes().map(u32::from)))
}

#[test]
fn bad_input_is_a_typed_error() {
    let forest = Forest::new(&[2, 3]).unwrap();
    let full = forest.full_set().unwrap();
    assert_eq!(forest.set_of([[0]]), Err(Error::WrongLength { expected: 2, found: 1 }));
    assert_eq!(forest.set_of([[0, 3]]), Err(Error::ValueOutOfRange { level: 1, value: 3, size: 3 }));
    assert_eq!(forest.product_of([0..3, 0..1]), Err(Error::ValueOutOfRange { level: 0, value: 2, size: 2 }));
    assert_eq!(full.union(&Forest::new(&[2, 3]).unwrap().empty_set()), Err(Error::MixedForests));
    assert_eq!(full.project(&[2]), Err(Error::NoSuchLevel { level: 2, levels: 2 }));
    assert_eq!(full.project(&[1, 1]), Err(Error::RepeatedLevel { level: 1 }));
    assert!(!full.contains(&[0]) && !full.contains(&[0, 0, 0]));
}

#[test]
fn sets_keep_their_states_when_a_level_grows() {
    let forest = Forest::new(&[2, 2]).unwrap();
    let before = forest.full_set().unwrap();
    forest.grow(1, 5).unwrap();
    assert_eq!(forest.full_set().unwrap().difference(&before).unwrap(), forest.product_of([0..2, 2..5]).unwrap());
}

#[test]
fn counts_are_exact_beyond_64_bits() {
    let set = Forest::new(&[10; 40]).unwrap().full_set().unwrap();
    assert_eq!(set.count(), BigUint::from(10u8).pow(40));
    assert!(set.offsets().unwrap_err().is_limit());
    assert_eq!(set.iter().nth(12).unwrap()[38..], [1, 2]);
}

#[test]
fn garbage_never_meets_the_cap_and_live_nodes_do() {
    let forest = Forest::with_limits(&[256; 8], Limits::default().memory(2 << 20)).unwrap();
    let kept = scattered(&forest, 0, 100).unwrap();
    for seed in 1..60 {
        assert_eq!(scattered(&forest, seed, 2000).unwrap().count(), 2000u32.into());
    }
    assert!(forest.statistics().collections > 0);
    assert!(matches!(scattered(&forest, 1, 100_000), Err(Error::MemoryLimit { .. })));
    assert_eq!(scattered(&forest, 0, 100).unwrap(), kept);
    forest.check_invariants().unwrap();
}

#[test]
fn dropped_sets_are_freed() {
    let forest = Forest::new(&[256; 8]).unwrap();
    let kept = scattered(&forest, 0, 10).unwrap();
    drop(scattered(&forest, 1, 1000));
    forest.collect();
    assert_eq!(forest.statistics().nodes, kept.node_count());
}

#[test]
fn work_stops_when_cancelled_or_late() {
    let (cancel, reports) = (Cancel::default(), Arc::new(AtomicU64::new(0)));
    let (switch, counter) = (cancel.clone(), reports.clone());
    let limits = Limits::default().cancel(cancel.clone()).progress(move |_| {
        if counter.fetch_add(1, Ordering::Relaxed) == 2 {
            switch.cancel();
        }
    });
    let forest = Forest::with_limits(&[256; 8], limits).unwrap();
    assert_eq!(scattered(&forest, 0, 20_000), Err(Error::Cancelled));
    cancel.reset();
    assert_eq!(scattered(&forest, 0, 20_000).unwrap().count(), 20_000u32.into());

    let late = Forest::with_limits(&[2], Limits::default().timeout(Duration::ZERO)).unwrap();
    assert_eq!(late.full_set(), Err(Error::TimeLimit));
}

#[test]
fn threads_share_a_forest() {
    let forest = Forest::new(&[256; 8]).unwrap();
    let work = || {
        (0..20).fold(forest.empty_set(), |all, seed| {
            forest.collect();
            all.union(&scattered(&forest, seed, 50).unwrap()).unwrap()
        })
    };
    let sets = std::thread::scope(|scope| [(); 4].map(|()| scope.spawn(work)).map(|thread| thread.join().unwrap()));
    assert!(sets.iter().all(|set| *set == sets[0] && set.count() == 1000u32.into()));
    forest.check_invariants().unwrap();
}

#[test]
fn a_hundred_thousand_levels_fit_a_small_stack() {
    let work = || {
        let forest = Forest::new(&vec![2; 100_000]).unwrap();
        let mut state = vec![0; 100_000];
        let first = forest.set_of([&state]).unwrap();
        state[99_999] = 1;
        let both = first.union(&forest.set_of([&state]).unwrap()).unwrap();
        (both.count(), both.offsets().unwrap().index_of(&state), both.iter().count())
    };
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap();
    assert_eq!(thread.join().unwrap(), (2u8.into(), Some(1), 2));
}
