//! Reordering a living forest, groups, new levels, and limits for one call.
#![allow(clippy::mutable_key_type, reason = "nothing that can change enters the hash of a set")]

mod world;

use std::collections::HashSet;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use mdd::internal::Access;
use mdd::{BigUint, Cancel, Error, Forest, Function, Limits, Reordering, Result, Set};
use proptest::prelude::*;
use world::{assert_is, case};

/// Level `k` equals level `k + pairs`. That takes three nodes a pair if the two are neighbours, and 2^pairs if all are apart.
fn twins(forest: &Forest, pairs: usize) -> Result<Set> {
    let equal = |k| forest.satisfying([k, k + pairs], |values| values[0] == values[1]);
    (0..pairs).try_fold(forest.full_set()?, |all, k| all.intersection(&equal(k)?))
}

proptest! {
    #![proptest_config(world::config())]

    #[test]
    fn handles_keep_their_meaning_and_their_hash(case in case(), keys: [u8; 6], tied: u8) {
        let world = case.world();
        let forest = &world.forest;
        let known = HashSet::<Set>::from_iter(world.sets.clone());
        let order = world.shuffled(keys);
        forest.set_order(order.clone())?;
        prop_assert_eq!((forest.order(), forest.sizes()), (order.clone(), world.sizes.clone()));

        let group = Vec::from_iter(order.into_iter().filter(|level| tied >> level & 1 == 1));
        forest.tie(world.levels(tied))?;
        forest.reorder()?;
        for (set, explicit) in world.sets.iter().zip(&world.explicit) {
            assert_is(set, |s| explicit.contains(s));
            prop_assert!(known.contains(&set.complement()?.complement()?));
        }
        prop_assert!(group.len() < 2 || forest.order().windows(group.len()).any(|run| run == group));
        prop_assert_eq!(forest.groups(), Vec::from_iter((group.len() > 1).then_some(group)));
    }
}

#[test]
fn a_forest_that_reorders_by_itself_builds_what_its_first_order_cannot() -> Result<()> {
    const PAIRS: usize = 60;
    let forest = Forest::with_limits(&[2; 2 * PAIRS], Limits::default().memory(16 << 20))?;
    let worth = Function::linear(&forest, (0..2 * PAIRS).map(|level| (level, level as i64)))?;
    assert!(matches!(twins(&forest, PAIRS), Err(Error::MemoryLimit { .. })));
    assert_eq!(forest.statistics().reorderings, 0);

    forest.reorder_automatically(true);
    let set = twins(&forest, PAIRS)?;
    assert_eq!(set.count(), BigUint::from(1u8) << PAIRS);
    assert_eq!(worth.greatest(&set)?, Some((7140, vec![1; 2 * PAIRS])));
    assert!(forest.statistics().reorderings > 0);
    forest.check_invariants()
}

#[test]
fn one_large_operation_is_given_up_for_a_reordering() -> Result<()> {
    const PAIRS: usize = 24;
    let forest = Forest::with_limits(&[2; 2 * PAIRS], Limits::default().memory(16 << 20))?;
    let third = |start| {
        let equal = |k| forest.satisfying([k, k + PAIRS], |values| values[0] == values[1]);
        (start..start + PAIRS / 3).try_fold(forest.full_set()?, |all, k| all.intersection(&equal(k)?))
    };
    let thirds = [third(0)?, third(8)?, third(16)?];
    // So few nodes start no reordering by themselves.
    assert_eq!(forest.decision_count(&thirds)?, 2295);
    let if_then_else = || thirds[0].if_then_else(&thirds[1], &thirds[2]);
    assert!(matches!(if_then_else(), Err(Error::MemoryLimit { .. })));
    forest.reorder_automatically(true);
    assert_eq!(if_then_else()?.count(), BigUint::from(1u8) << 40);
    assert!(forest.statistics().reorderings > 0);
    Ok(())
}

#[test]
fn reordering_never_adds_nodes() -> Result<()> {
    // Many of these have another best order if a set and its complement count as one.
    for table in (1..=500u32).map(|number| number.wrapping_mul(0x9e37_79b9)) {
        let forest = Forest::new(&[2; 5])?;
        let set = forest.satisfying(0..5, |bits| table >> bits.iter().fold(0, |code, bit| 2 * code + bit) & 1 == 1)?;
        let before = set.decision_count();
        forest.reorder()?;
        assert!(set.decision_count() <= before, "{table}");
    }
    Ok(())
}

#[test]
fn groups_join_and_dissolve() -> Result<()> {
    let forest = Forest::new(&[2; 8])?;
    for levels in [[1, 2], [3, 4], [6, 7], [1, 4]] {
        forest.tie(levels)?;
    }
    assert_eq!(forest.groups(), [vec![1, 2, 3, 4], vec![6, 7]]);
    forest.tie([7, 2])?;
    assert_eq!((forest.groups(), forest.order()), (vec![vec![1, 2, 3, 4, 6, 7]], vec![0, 1, 2, 3, 4, 6, 7, 5]));
    forest.tie([5, 0])?;
    forest.untie(3)?;
    assert_eq!(forest.groups(), [[0, 5]]);
    Ok(())
}

#[test]
fn what_depends_on_the_order_holds_it() -> Result<()> {
    let forest = Forest::new(&[2; 28])?;
    let small = forest.value_in(3, [1])?;
    let holders: [Box<dyn std::any::Any>; 3] =
        [Box::new(small.iter()), Box::new(small.node()), Box::new(small.offsets()?)];
    forest.reorder_automatically(true);
    for holder in holders {
        assert_eq!(twins(&forest, 14)?.decision_count(), 3 * (1 << 14) - 3);
        let refused = [
            forest.reorder(),
            forest.set_order((0..28).rev()),
            forest.tie([0, 2]),
            forest.add_level(2).map(drop),
            forest.insert_levels(0, &[2]).map(drop),
        ];
        assert_eq!(refused.to_vec(), vec![Err(Error::OrderInUse); 5]);
        drop(holder);
    }
    let _copies = (small.ranks()?, small.weighted_sampler(|_, _| 1.0)?, small.decisions()?);
    forest.set_order((0..28).rev())
}

#[test]
fn bad_orders_groups_and_levels_are_refused() -> Result<()> {
    let forest = Forest::new(&[2, 3, 2])?;
    let set = forest.set_of([[0, 2, 1]])?;
    forest.tie([1, 0])?;
    let foreign = Forest::new(&[2, 3, 2])?.full_set()?;
    let refusals = [
        (forest.set_order([0, 1]).err(), Error::WrongLength { expected: 3, found: 2 }),
        (forest.set_order(0..).err(), Error::WrongLength { expected: 3, found: 4 }),
        (forest.set_order([0, 1, 3]).err(), Error::NoSuchLevel { level: 3, levels: 3 }),
        (forest.set_order([0, 1, 1]).err(), Error::RepeatedLevel { level: 1 }),
        (forest.set_order([0, 2, 1]).err(), Error::SplitGroup { level: 1 }),
        (forest.set_order([1, 0, 2]).err(), Error::SplitGroup { level: 1 }),
        (forest.insert_levels(1, &[2]).err(), Error::SplitGroup { level: 1 }),
        (forest.insert_levels(4, &[2]).err(), Error::NoSuchLevel { level: 4, levels: 3 }),
        (forest.add_level(0).err(), Error::EmptyLevel),
        (forest.tie([2, 2]).err(), Error::RepeatedLevel { level: 2 }),
        (forest.untie(3).err(), Error::NoSuchLevel { level: 3, levels: 3 }),
        (set.substitute([(1, &set)]).err(), Error::WrongSize { level: 1, size: 3, expected: 2 }),
        (set.substitute([(0, &set), (0, &set)]).err(), Error::RepeatedLevel { level: 0 }),
        (set.substitute([(0, &foreign)]).err(), Error::MixedForests),
        (set.rename([(0, 1)]).err(), Error::WrongSize { level: 1, size: 3, expected: 2 }),
        (set.rename([(0, 7)]).err(), Error::NoSuchLevel { level: 7, levels: 3 }),
        (forest.support([&foreign]).err(), Error::MixedForests),
    ];
    for (found, expected) in refusals {
        assert_eq!(found, Some(expected));
    }
    assert!(forest.add_level(u32::MAX).unwrap_err().is_limit());

    forest.untie(0)?;
    forest.set_order([1, 2, 0])?;
    assert_eq!(forest.set_of([[0, 3, 0]]), Err(Error::ValueOutOfRange { level: 1, value: 3, size: 3 }));
    let elsewhere = Reordering::new(&forest, [2, 1, 0])?;
    forest.add_level(2)?;
    assert_eq!(elsewhere.apply(&set), Err(Error::WrongLength { expected: 3, found: 4 }));
    Ok(())
}

/// Limits that cancel the work at their report number `reports`.
fn cancelled_after(reports: u32) -> Limits {
    let cancel = Cancel::default();
    let heard = AtomicU32::new(0);
    Limits::default().cancel(cancel.clone()).progress(move |_| {
        if heard.fetch_add(1, Relaxed) >= reports {
            cancel.cancel();
        }
    })
}

#[test]
fn sifting_that_is_stopped_keeps_the_best_order_so_far() -> Result<()> {
    let mut was_stopped_with_a_gain = [false; 2];
    for reports in (0..12).map(|power| 1 << power) {
        let forest = Forest::new(&[2; 28])?;
        let set = twins(&forest, 14)?;
        let before = set.node_count();
        if let Ok((best, limit)) = cancelled_after(reports).scope(|| Reordering::sift_until_stopped(&forest, &[&set])) {
            was_stopped_with_a_gain[0] |= limit == Some(Error::Cancelled) && best.apply(&set)?.node_count() < before;
        }
        let outcome = cancelled_after(reports).scope(|| forest.reorder());
        assert!(set.node_count() <= before);
        was_stopped_with_a_gain[1] |= outcome == Err(Error::Cancelled) && set.node_count() < before;
        assert_eq!(set, twins(&forest, 14)?);
    }
    assert_eq!(was_stopped_with_a_gain, [true; 2]);
    Ok(())
}

#[test]
fn the_limits_of_a_call_end_with_it_and_stay_on_its_thread() -> Result<()> {
    // So many levels that the operation moves to another stack.
    const LEVELS: usize = 20_000;
    let forest = Forest::new(&[2; LEVELS])?;
    let ends = [0, 1].map(|last| forest.set_of([[vec![0; LEVELS - 1], vec![last]].concat()]).unwrap());
    let union = || ends[0].union(&ends[1]);
    let late = Limits::default().timeout(Duration::ZERO);
    assert_eq!(late.scope(|| Limits::default().scope(union)), Err(Error::TimeLimit));
    assert_eq!(cancelled_after(0).scope(union), Err(Error::Cancelled));
    assert!(matches!(Limits::default().memory(1 << 10).scope(union), Err(Error::MemoryLimit { limit: 1024, .. })));
    let beside = late.scope(|| std::thread::scope(|threads| threads.spawn(union).join().unwrap()))?;
    assert_eq!(beside.count(), 2u8.into());

    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| late.scope(|| panic!("on purpose")))).is_err());
    assert_eq!(union()?, beside);
    forest.check_invariants()
}

#[test]
fn threads_share_a_forest_that_is_being_reordered() -> Result<()> {
    let forest = Forest::new(&[3; 8])?;
    let sum = |bound| forest.linear((0..8).map(|level| (level, level as i64)), ..=bound);
    let expected = |bound| {
        let states = world::states(&[3; 8]).into_iter();
        states
            .filter(|state| (0..).zip(state).map(|(level, &value)| level * i64::from(value)).sum::<i64>() <= bound)
            .count()
    };
    std::thread::scope(|threads| {
        let worker = threads.spawn(|| {
            for bound in 0..56 {
                let set = sum(bound)?;
                assert_eq!(forest.set_of(Vec::from_iter(&set))?, set);
                assert_eq!(set.count(), expected(bound).into());
            }
            Ok::<_, Error>(())
        });
        for turn in 0.. {
            let outcome = forest.set_order((0..8).map(|level| (3 * level + turn) % 8));
            assert!(matches!(outcome, Ok(()) | Err(Error::OrderInUse)));
            if worker.is_finished() {
                break;
            }
        }
        worker.join().unwrap()
    })?;
    assert!(forest.statistics().reorderings > 0);
    Ok(())
}

#[test]
fn a_call_does_not_wait_past_its_deadline_for_another_thread() -> Result<()> {
    let forest = Forest::new(&[2; 2])?;
    let set = forest.value_in(0, [1])?;
    let _busy = forest.lock();
    let brief = || Limits::default().timeout(Duration::from_millis(10));
    let wait = || [brief().scope(|| set.complement().err()), brief().scope(|| set.try_count().err())];
    assert_eq!(
        std::thread::scope(|threads| threads.spawn(wait).join().unwrap()).to_vec(),
        vec![Some(Error::TimeLimit); 2]
    );
    Ok(())
}

#[test]
fn an_automatic_sifting_that_is_stopped_does_not_stop_the_next_call() -> Result<()> {
    let forest = Forest::new(&[2; 28])?;
    let _large = twins(&forest, 14)?;
    let literals = [forest.value_in(0, [1])?, forest.value_in(1, [1])?];
    forest.reorder_automatically(true);
    assert_eq!(cancelled_after(0).scope(|| literals[0].union(&literals[1])), Err(Error::Cancelled));
    let collections = forest.statistics().collections;
    literals[0].union(&literals[1])?;
    assert_eq!(forest.statistics().collections, collections);
    Ok(())
}

#[test]
fn a_hundred_thousand_levels_are_added_and_reordered_on_a_small_stack() {
    const LEVELS: usize = 100_000;
    let work = || -> Result<()> {
        let forest = Forest::new(&[])?;
        let seven = Function::constant(&forest.full_set()?, 7)?;
        for level in 0..LEVELS {
            assert_eq!(forest.add_level(2)?, level);
        }
        let state = Vec::from_iter((0..LEVELS as u32).map(|level| level % 3 % 2));
        let set = forest.set_of([&state])?;
        forest.tie([5, LEVELS - 1])?;
        forest.reorder()?;
        assert_eq!(seven.least(&set)?, Some((7, state)));
        assert_eq!(set.rename([(0, 1), (1, 0)])?.first().unwrap()[..3], [1, 0, 0]);
        assert_eq!([set.support().len(), set.decisions()?.nodes().len()], [LEVELS, LEVELS + 2]);
        forest.check_invariants()
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap().unwrap();
}
