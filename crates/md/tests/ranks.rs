//! Priorities and vanishing states.

mod dense;

use dense::{case, matrix, relation};
use md::internal::Summands;
use md::{Error, Forest, Matrix, Relation};
use proptest::prelude::*;

/// Miner 2002, Figure 8: a pre-empts b, and b pre-empts c, but a does not pre-empt c.
#[test]
fn priority_is_not_transitive() -> md::Result<()> {
    let forest = Forest::new(&[3, 3, 2])?;
    let enabled_in = |locals: [&[u32]; 3]| forest.product_of(locals.map(<[u32]>::to_vec));
    let (a, b, c) = (
        enabled_in([&[1, 2], &[0, 1, 2], &[0]])?,
        enabled_in([&[2], &[2], &[0, 1]])?,
        enabled_in([&[0, 1, 2], &[0, 2], &[0, 1]])?,
    );
    let events = [Relation::diagonal(&a)?, Relation::diagonal(&b)?, Relation::diagonal(&c)?];
    let adjusted = Relation::build_next_priority(&events, &[(0, 1), (1, 2)])?;
    let only = forest.set_of([[2, 2, 1]])?;
    assert_eq!(
        [adjusted[0].rows()?, adjusted[1].rows()?, adjusted[2].rows()?],
        [a.clone(), only.clone(), c.difference(&only)?]
    );

    let by_class = Relation::build_next_priority_class(&events, &[3, 2, 1])?;
    assert_eq!(by_class[2].rows()?, c.difference(&a.union(&b)?)?);

    let Err(Error::PriorityCycle { mut events }) = Relation::build_next_priority(&events, &[(0, 1), (1, 2), (2, 1)])
    else {
        panic!("the cycle was not found")
    };
    events.sort_unstable();
    assert_eq!(events, [1, 2]);
    Ok(())
}

#[test]
fn a_priority_holds_for_values_that_a_level_gains_later() -> md::Result<()> {
    let forest = Forest::new(&[2, 2])?;
    let events = [Relation::build_next(&forest, [(0, [(1, 0)])])?, Relation::build_next(&forest, [(1, [(0, 1)])])?];
    let low = Relation::build_next_priority(&events, &[(0, 1)])?.remove(1);
    forest.grow(0, 9)?;
    assert_eq!((low.successors(&[1, 0])?, low.successors(&[8, 0])?), (vec![], vec![vec![8, 1]]));
    Ok(())
}

#[test]
fn a_loop_that_is_rarely_left_is_passed_exactly() -> md::Result<()> {
    let forest = Forest::new(&[5])?;
    let rates = Matrix::build_next(&forest, [(0, [(0, 1, 8.0)])])?;
    let weights = Matrix::build_next(&forest, [(0, [(1, 2, 1.0), (2, 1, 1.0), (1, 3, 1e-30), (2, 4, 3e-30)])])?;
    let (start, passed) = (forest.set_of([[0]])?, forest.set_of([[1], [2]])?);
    let row = Summands::from(rates)
        .pass_through(&start, &weights.into(), &passed, &forest.full_set()?, 10_000)?
        .unwrap()
        .total()?
        .row(&[0])?;
    assert_eq!((row.len(), &row[0].0[..]), (2, &[3][..]));
    assert!((row[0].1 - 2.0).abs() < 1e-12 && (row[1].1 - 6.0).abs() < 1e-12, "{row:?}");
    Ok(())
}

proptest! {
    #![proptest_config(dense::config())]

    #[test]
    fn closure_priority_and_elimination(case in case()) {
        let forest = case.forest();
        let (timed, immediate, n) = (case.dense(&case.a), case.dense(&case.b), case.states().len());
        let mut leads = vec![vec![false; n]; n];
        (0..n * n).for_each(|k| leads[k / n][k % n] = k / n == k % n || immediate[k / n][k % n] > 0.0);
        for via in 0..n {
            (0..n * n).for_each(|k| leads[k / n][k % n] |= leads[k / n][via] && leads[via][k % n]);
        }
        let is_tangible = |i: usize| immediate[i].iter().all(|&weight| weight == 0.0);
        let (x, y) = (matrix(&forest, &case.a).support()?, relation(&forest, &case.b));
        case.assert_relation(&y.closure()?, |i, j| leads[i][j]);
        case.assert_relation(&x.eliminate_vanishing(&y)?, |i, j| {
            is_tangible(i) && is_tangible(j) && (0..n).any(|k| timed[i][k] > 0.0 && leads[k][j])
        });
        let low = Relation::build_next_priority(&[x, y], &[(1, 0)])?.remove(0);
        case.assert_relation(&low, |i, j| is_tangible(i) && timed[i][j] > 0.0);
    }
}
