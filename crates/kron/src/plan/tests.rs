//! Descriptors, plans and sweeps against lists of entries.

use std::collections::BTreeMap;

use md::internal::Summands;
use md::mdd::{Cancel, Limits};
use md::{Error, Forest, Offsets};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::compile::compiled::Compiled;
use crate::compile::cuts::Factoring;
use crate::internal::{Instructions, SharedPlan, Sweeps, Triangle};
use crate::{Descriptor, Plan, Sparse};

type Entries = BTreeMap<(usize, usize), f64>;
type Term = (f64, Vec<Option<Sparse>>);

/// Small dyadic values, so that all arithmetic is exact. Half of the matrices are bands, as queues have.
fn local(size: u32) -> impl Strategy<Value = Sparse> {
    let value = || (1..6).prop_map(|value| f64::from(value) / 2.0);
    let band = (0..3u32, value(), any::<bool>()).prop_map(move |(shift, value, varies)| {
        let rows = (0..size).filter(|row| (1..=size).contains(&(row + shift)));
        rows.map(|row| (row, row + shift - 1, if varies { f64::from(row % 7) } else { value })).collect()
    });
    prop_oneof![vec((0..size, 0..size, value()), 0..6), band]
        .prop_map(move |entries| Sparse::new(size, size, entries).unwrap())
}

/// Sizes, terms, and a seed for each of two sets.
fn case(sizes: impl Strategy<Value = Vec<u32>>) -> impl Strategy<Value = (Vec<u32>, Vec<Term>, [u64; 2])> {
    sizes.prop_flat_map(|sizes| {
        let factors: Vec<_> = sizes.iter().map(|&size| proptest::option::weighted(0.5, local(size))).collect();
        (Just(sizes), vec(((1..4).prop_map(f64::from), factors), 0..6), any::<[u64; 2]>())
    })
}

fn sizes() -> impl Strategy<Value = Vec<u32>> {
    prop_oneof![4 => vec(1u32..6, 0..5), 2 => vec(8u32..24, 3), 1 => (1u32..4, 1500u32..5000).prop_map(|(a, b)| vec![a, b])]
}

fn descriptor(sizes: &[u32], terms: &[Term]) -> Descriptor {
    let mut descriptor = Descriptor::new(sizes);
    for (rate, factors) in terms {
        descriptor
            .add_term(*rate, factors.iter().cloned().enumerate().filter_map(|(k, factor)| Some((k, factor?))))
            .unwrap();
    }
    descriptor
}

fn potential_entries(sizes: &[u32], terms: &[Term]) -> Entries {
    let mut sum = Entries::new();
    for (rate, factors) in terms {
        let mut entries = vec![(0, 0, *rate)];
        for (&size, factor) in sizes.iter().zip(factors) {
            let local: Vec<_> = factor.clone().unwrap_or(Sparse::identity(size)).entries().collect();
            let extend =
                |&(i, j, a): &(u32, u32, f64)| local.iter().map(move |&(k, l, b)| (i * size + k, j * size + l, a * b));
            entries = entries.iter().flat_map(extend).collect();
        }
        entries.into_iter().for_each(|(i, j, value)| *sum.entry((i as usize, j as usize)).or_default() += value);
    }
    sum
}

/// An empty, full, regular or random set, and the index in it of each potential state.
fn subset(forest: &Forest, seed: u64) -> (Offsets, Vec<Option<usize>>) {
    let all = forest.full_set().unwrap().offsets().unwrap();
    let keep = |i: u64| match seed % 8 {
        0 => false,
        1..4 => true,
        4 | 5 => all.state_at(i).unwrap().iter().sum::<u32>() % 11 < 8,
        _ => (i ^ seed).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 62 > 0,
    };
    let mut next = 0..;
    (
        all.select(keep).unwrap().offsets().unwrap(),
        (0..all.len()).map(|i| keep(i).then(|| next.next().unwrap())).collect(),
    )
}

fn submatrix(entries: &Entries, rows: &[Option<usize>], columns: &[Option<usize>]) -> Entries {
    entries.iter().filter_map(|(&(i, j), &value)| Some(((rows[i]?, columns[j]?), value))).collect()
}

fn transpose(entries: &Entries) -> Entries {
    entries.iter().map(|(&(i, j), &value)| ((j, i), value)).collect()
}

fn input(length: usize) -> Vec<f64> {
    (0..length).map(|i| (i * 37 % 101) as f64 - 50.0).collect()
}

fn product(entries: &Entries, x: &[f64], rows: usize) -> Vec<f64> {
    let mut y = vec![0.0; rows];
    entries.iter().for_each(|(&(i, j), value)| y[i] += value * x[j]);
    y
}

/// Blocks that differ by a factor are shared, and that factor is rounded.
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    let scale = expected.iter().fold(100.0, |largest: f64, value| largest.max(value.abs()));
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-13 * scale), "{found:?} is not {expected:?}");
}

fn check_plan(mut plan: Plan, entries: &Entries) {
    let (rows, columns) = plan.shape();
    let x = input(columns);
    let mut results = Vec::new();
    for instructions in Instructions::available() {
        plan.0.local.use_instructions(instructions);
        results.push(vec![f64::NAN; rows]);
        plan.multiply(&x, results.last_mut().unwrap()).unwrap();
    }
    assert_close(&results[0], &product(entries, &x, rows));
    assert!(results.iter().all(|result| *result == results[0]));

    let mut listed = Entries::new();
    plan.for_each_entry(|i, j, value| assert!(listed.insert((i, j), value).is_none()));
    assert!(listed.keys().eq(entries.keys()));
    assert_close(&Vec::from_iter(listed.into_values()), &Vec::from_iter(entries.values().copied()));
    assert_eq!(plan.entry_count(), entries.len() as u64);
    if !plan.0.local.is_factored() {
        let ones = entries.keys().map(|&position| (position, 1.0)).collect();
        assert!(
            product(&ones, &vec![1.0; columns], rows).iter().all(|&length| length <= plan.0.local.longest_row() as f64)
        );
    }
}

/// With one slab each triangle is checked alone; with any number, that `L`, `U` and `C` make up the matrix.
fn check_sweeps(plan: &Plan, entries: &Entries) {
    let n = plan.shape().0;
    let diagonal: Vec<_> = product(entries, &vec![1.0; n], n).iter().map(|sum| sum + 1.0).collect();
    let sweeps = Sweeps::new(&plan.0);
    let b = input(n);
    let solve = |triangle, t, b: &[f64]| {
        let mut z = vec![7.0; n];
        sweeps.solve(triangle, &diagonal, t, &mut z, &[], |rows, sums| {
            sums.iter_mut().zip(&b[rows]).for_each(|(sum, b)| *sum += b)
        });
        z
    };
    let residual = |entries: &Entries, z: &[f64]| {
        Vec::from_iter((product(entries, z, n).iter().enumerate()).map(|(i, sum)| diagonal[i] * z[i] - sum))
    };
    if n < 1 << 16 {
        for (triangle, lower) in [(Triangle::Lower, true), (Triangle::Upper, false)] {
            let part = entries.clone().into_iter().filter(|&((i, j), _)| (j < i) == lower).collect();
            assert_close(&residual(&part, &solve(triangle, None, &b)), &b);
        }
    }
    // Eisenstat's identity: with (D - U) t = b, (D - L)^-1 A t = t - (D - L)^-1 (D t - b + C t).
    let t = solve(Triangle::Upper, None, &b);
    let w = solve(Triangle::Lower, Some(&t), &Vec::from_iter((0..n).map(|i| diagonal[i] * t[i] - b[i])));
    assert_close(&Vec::from_iter((0..n).map(|i| t[i] - w[i])), &solve(Triangle::Lower, None, &residual(entries, &t)));
}

fn cut_everywhere(matrix: &md::Matrix, rows: &Offsets, columns: &Offsets) -> Plan {
    let mut plan = Plan::new(matrix, rows, columns).unwrap();
    plan.0.local = Compiled::factored(Factoring::Everywhere, &matrix.clone().into(), rows, columns).unwrap();
    plan
}

fn check_all(sizes: &[u32], terms: &[Term], seeds: [u64; 2]) {
    let (forest, descriptor) = (Forest::new(sizes).unwrap(), descriptor(sizes, terms));
    let (matrix, entries) = (descriptor.to_matrix(&forest).unwrap(), potential_entries(sizes, terms));

    let x = input(sizes.iter().product::<u32>() as usize);
    let mut y = x.clone();
    descriptor.multiply(&x, &mut y).unwrap();
    assert_eq!(y, product(&entries, &x, x.len()));
    descriptor.multiply_left(&x, &mut y).unwrap();
    assert_eq!(y, product(&transpose(&entries), &x, x.len()));

    let [(rows, row_index), (columns, column_index)] = seeds.map(|seed| subset(&forest, seed));
    let part = submatrix(&entries, &row_index, &column_index);
    check_plan(Plan::new(&matrix, &rows, &columns).unwrap(), &part);
    check_plan(cut_everywhere(&matrix, &rows, &columns), &part);
    check_plan(Plan::left(&matrix, &rows, &columns).unwrap(), &transpose(&part));

    let mut square = submatrix(&entries, &row_index, &row_index);
    check_plan(Plan::new(&matrix, &rows, &rows).unwrap(), &square);
    square.retain(|&(i, j), _| i != j);
    check_sweeps(&Plan::new(&matrix.off_diagonal().unwrap(), &rows, &rows).unwrap(), &square);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(3), failure_persistence: None, cases: 200, ..Default::default()
    })]

    #[test]
    fn products((sizes, terms, seeds) in case(sizes())) {
        check_all(&sizes, &terms, seeds);
    }

    #[test]
    fn products_in_other_orders((sizes, terms, seeds) in case(vec(1u32..7, 2..5))) {
        check_orders(&sizes, &terms, seeds);
    }

    #[test]
    fn kronecker_products_and_sums(a in local(3), b in local(4)) {
        let listed = |matrix: Sparse| Entries::from_iter(matrix.entries().map(|(i, j, value)| ((i as usize, j as usize), value)));
        let (left, right) = (Some(a.clone()), Some(b.clone()));
        let both = [(1.0, vec![left.clone(), right.clone()])];
        prop_assert_eq!(listed(a.kronecker_product(&b)?), potential_entries(&[3, 4], &both));
        let either = [(1.0, vec![left, None]), (1.0, vec![None, right])];
        prop_assert_eq!(listed(a.kronecker_sum(&b)?), potential_entries(&[3, 4], &either));
    }
}

#[test]
fn a_chain_that_is_large_enough_for_threads_and_slabs() {
    let shift = |up: bool| {
        Some(Sparse::new(50, 50, (1..50).map(|i| if up { (i - 1, i, 2.0) } else { (i, i - 1, f64::from(i)) })).unwrap())
    };
    let terms = [
        (1.0, vec![shift(true), None, None]),
        (2.0, vec![shift(false), shift(true), None]),
        (0.5, vec![None, shift(false), shift(true)]),
        (3.0, vec![None, None, shift(false)]),
    ];
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| check_all(&[50; 3], &terms, [threads as u64 + 1, 1]));
    }
}

/// A matrix without zeros, or with a few.
fn dense(size: u32, seed: u32) -> Option<Sparse> {
    let entries = (0..size * size).map(|k| (k / size, k % size, f64::from((k * 7 + seed) % 11) / 4.0));
    Some(Sparse::new(size, size, entries).unwrap())
}

#[test]
fn the_work_of_a_dense_term_follows_the_sum_of_its_factors() {
    let sizes = [8; 6];
    let descriptor = descriptor(&sizes, &[(1.0, Vec::from_iter((0..6).map(|seed| dense(8, seed))))]);
    let forest = Forest::new(&sizes).unwrap();
    let states = forest.full_set().unwrap().offsets().unwrap();
    let plan = Plan::new(&descriptor.to_matrix(&forest).unwrap(), &states, &states).unwrap();
    assert!(plan.entry_count() > 100_000 * states.len() && plan.0.work() < 100 * states.len(), "{plan:?}");
    let x = input(states.len() as usize);
    let (mut found, mut expected) = (x.clone(), x.clone());
    plan.multiply(&x, &mut found).unwrap();
    descriptor.multiply(&x, &mut expected).unwrap();
    assert_close(&found, &expected);
}

/// Each event is enabled by a level of the upper half, and flips one of the lower half.
#[test]
fn events_whose_sum_explodes_stay_apart() {
    const EVENTS: usize = 60;
    let forest = Forest::new(&[2; 2 * EVENTS]).unwrap();
    let event = |number: usize| {
        let flip = vec![(0, 1, 1.0), (1, 0, 2.0)];
        md::Matrix::build_next(&forest, [(number, vec![(1, 1, 1.0)]), (EVENTS + number % 5, flip)]).unwrap()
    };
    let spread = |number: usize| {
        md::Matrix::build_next(&forest, [(number, [(1, 1, 1.0)]), (EVENTS + number, [(0, 1, 1.0)])]).unwrap()
    };
    let sum = Summands::of(&forest, (0..EVENTS).flat_map(|number| [event(number), spread(number)]).collect()).unwrap();
    assert!(sum.parts().len() > 1);

    // Sixteen patterns above, and every value of the first five levels below.
    let state = |k: usize| {
        let above = (0..EVENTS).map(move |level| ((k / 32 * 37 + level * level) % 5 < 2) as u32);
        Vec::from_iter(above.chain((0..EVENTS).map(|level| if level < 5 { (k >> level) as u32 & 1 } else { 0 })))
    };
    let states = forest.set_of((0..512).map(state)).unwrap().offsets().unwrap();
    let mut entries = Entries::new();
    for (row, from) in states.set().iter().enumerate() {
        for number in (0..EVENTS).filter(|&number| from[number] == 1) {
            let mut to = from.clone();
            to[EVENTS + number % 5] ^= 1;
            let is_up = to[EVENTS + number % 5] == 1;
            let rate = if is_up { 1.0 + f64::from(number < 5) } else { 2.0 };
            *entries.entry((row, states.index_of(&to).unwrap() as usize)).or_default() += rate;
        }
    }
    let plan = SharedPlan::plan_of_sum(&sum, &states, &states).unwrap();
    let mut listed = Entries::new();
    plan.0
        .local
        .for_each_in_order(|row, column, value| {
            assert!(listed.insert((row, column), value).is_none());
            Ok(())
        })
        .unwrap();
    assert_eq!(listed, entries);
    check_sweeps(&plan, &entries);
}

#[test]
fn bad_input_is_a_typed_error() {
    assert!(matches!(Sparse::new(2, 2, [(0, 2, 1.0)]), Err(Error::EntryOutOfRange { column: 2, .. })));
    assert_eq!(Sparse::new(2, 2, [(0, 1, f64::INFINITY)]), Err(Error::NotFinite));
    assert!(Sparse::new(1, 2, []).unwrap().kronecker_sum(&Sparse::identity(2)).is_err());
    let mut descriptor = Descriptor::new(&[2, 3]);
    assert_eq!(descriptor.add_local(1, Sparse::identity(2)), Err(Error::WrongLength { expected: 3, found: 2 }));
    assert_eq!(descriptor.add_local(2, Sparse::identity(2)), Err(Error::NoSuchLevel { level: 2, levels: 2 }));
    assert_eq!(descriptor.multiply(&[0.0; 5], &mut [0.0; 6]), Err(Error::WrongLength { expected: 6, found: 5 }));

    let forest = Forest::new(&[2, 3]).unwrap();
    let (matrix, states) = (descriptor.to_matrix(&forest).unwrap(), subset(&forest, 1).0);
    let plan = Plan::new(&matrix, &states, &states).unwrap();
    assert_eq!(plan.multiply(&[0.0; 6], &mut [0.0; 7]), Err(Error::WrongLength { expected: 6, found: 7 }));
    assert_eq!(
        Plan::new(&matrix, &states, &subset(&Forest::new(&[2, 3]).unwrap(), 1).0).unwrap_err(),
        Error::MixedForests
    );
}

/// The matrix of a descriptor is the same in every order of the levels. Only the numbering of the states differs.
fn check_orders(sizes: &[u32], terms: &[Term], seeds: [u64; 2]) {
    let natural = Forest::new(sizes).unwrap().full_set().unwrap().offsets().unwrap();
    let entries = potential_entries(sizes, terms);
    let forest = Forest::new(sizes).unwrap();
    let shuffle = |seed: u64| {
        let mut order = Vec::from_iter(0..sizes.len());
        order.sort_by_key(|&level| (seed ^ level as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        forest.set_order(order).unwrap();
    };
    shuffle(seeds[0]);
    let matrix = descriptor(sizes, terms).to_matrix(&forest).unwrap();
    let sets = seeds.map(|seed| subset(&forest, seed).0.set().clone());
    for seed in seeds {
        shuffle(seed);
        let [rows, columns] = sets.each_ref().map(|set| set.offsets().unwrap());
        let [row_index, column_index] = [&rows, &columns].map(|offsets| {
            Vec::from_iter(natural.set().iter().map(|state| offsets.index_of(&state).map(|index| index as usize)))
        });
        let part = submatrix(&entries, &row_index, &column_index);
        check_plan(Plan::new(&matrix, &rows, &columns).unwrap(), &part);
        check_plan(Plan::left(&matrix, &rows, &columns).unwrap(), &transpose(&part));
        check_plan(cut_everywhere(&matrix, &rows, &columns), &part);
    }
}

#[test]
fn products_obey_the_limits_of_a_call() {
    let descriptor = descriptor(&[8, 8], &[(1.0, vec![dense(8, 0), dense(8, 1)])]);
    let forest = Forest::new(&[8, 8]).unwrap();
    let matrix = descriptor.to_matrix(&forest).unwrap();
    let states = forest.full_set().unwrap().offsets().unwrap();
    let plan = Plan::new(&matrix, &states, &states).unwrap();
    let x = input(64);
    let mut y = x.clone();

    Limits::default().timeout(std::time::Duration::ZERO).scope(|| {
        assert_eq!(Plan::new(&matrix, &states, &states).err(), Some(Error::TimeLimit));
        assert_eq!(plan.multiply(&x, &mut y), Err(Error::TimeLimit));
        assert_eq!(plan.write_matrix_market(Vec::new()), Err(Error::TimeLimit));
        assert_eq!(descriptor.multiply(&x, &mut y), Err(Error::TimeLimit));
    });
    let large = Sparse::identity(1 << 15);
    let product = Limits::default().memory(1 << 20).scope(|| large.kronecker_product(&large));
    assert!(matches!(product, Err(Error::MemoryLimit { .. })));
    plan.multiply(&x, &mut y).unwrap();
}

#[test]
fn a_plan_outlasts_the_limits_of_its_forest() {
    let cancel = Cancel::default();
    let forest = Forest::with_limits(&[8], Limits::default().cancel(cancel.clone())).unwrap();
    let states = forest.full_set().unwrap().offsets().unwrap();
    let plan = Plan::new(&md::Matrix::identity(&forest), &states, &states).unwrap();
    cancel.cancel();

    let x = input(8);
    let mut y = vec![0.0; 8];
    plan.multiply(&x, &mut y).unwrap();
    assert_eq!(y, x);
}
