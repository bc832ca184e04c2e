//! Every operation against dense matrices.

mod dense;

use dense::{Case, case, matrix, relation};
use md::internal::RateMatrix;
use md::{Exploration, Matrix, Relation, Search};
use proptest::prelude::*;

fn assert_matrix(case: &Case, matrix: &Matrix, expected: impl Fn(usize, usize) -> f64) {
    let states = case.states();
    let line = |entry: &dyn Fn(usize) -> f64| {
        (0..states.len()).map(|k| (states[k].clone(), entry(k))).filter(|entry| entry.1 != 0.0).collect::<Vec<_>>()
    };
    for (i, state) in states.iter().enumerate() {
        assert_eq!(matrix.row(state).unwrap(), line(&|j| expected(i, j)));
        assert_eq!(matrix.column(state).unwrap(), line(&|j| expected(j, i)));
    }
    matrix.forest().check_invariants().unwrap();
}

proptest! {
    #![proptest_config(dense::config())]

    #[test]
    fn relations(case in case()) {
        let forest = case.forest();
        let (a, b, n) = (case.dense(&case.a), case.dense(&case.b), case.states().len());
        let (in_a, in_b) = (|i: usize, j: usize| a[i][j] > 0.0, |i: usize, j: usize| b[i][j] > 0.0);
        let (x, y) = (relation(&forest, &case.a), relation(&forest, &case.b));
        case.assert_relation(&x, in_a);
        case.assert_relation(&x.binary_add(&y)?, |i, j| in_a(i, j) || in_b(i, j));
        case.assert_relation(&x.intersection(&y)?, |i, j| in_a(i, j) && in_b(i, j));
        case.assert_relation(&x.difference(&y)?, |i, j| in_a(i, j) && !in_b(i, j));
        case.assert_relation(&x.binary_mult(&y)?, |i, j| (0..n).any(|k| in_a(i, k) && in_b(k, j)));
        case.assert_relation(&x.empty_rows()?, |i, j| i == j && !(0..n).any(|k| in_a(i, k)));
        case.assert_relation(&x.transpose()?, |i, j| in_a(j, i));
        case.assert_relation(&x.off_diagonal()?, |i, j| i != j && in_a(i, j));

        let [rows, columns] = &case.sets;
        let (row_set, column_set) = (case.set(&forest, rows), case.set(&forest, columns));
        let inside = |i: usize, j: usize| in_a(i, j) && rows[i] && columns[j];
        case.assert_relation(&x.restrict(&row_set, &column_set)?, inside);
        case.assert_relation(&Relation::diagonal(&row_set)?, |i, j| i == j && rows[i]);
        prop_assert_eq!(x.count(&row_set, &column_set)?, (0..n * n).filter(|k| inside(k / n, k % n)).count().into());

        // Equal relations are one node, however they were built.
        prop_assert_eq!(x.difference(&y)?.binary_add(&x.intersection(&y)?)?, x.clone());
        prop_assert_eq!(x.binary_mult(&y)?.transpose()?, y.transpose()?.binary_mult(&x.transpose()?)?);
        prop_assert_eq!(matrix(&forest, &case.a).support()?, x);
    }

    #[test]
    fn real_matrices(case in case()) {
        let forest = case.forest();
        let (a, b, n) = (case.dense(&case.a), case.dense(&case.b), case.states().len());
        let (x, y) = (matrix(&forest, &case.a), matrix(&forest, &case.b));
        assert_matrix(&case, &x, |i, j| a[i][j]);
        assert_matrix(&case, &x.add(&y.scale(-1.5)?)?, |i, j| a[i][j] - 1.5 * b[i][j]);
        assert_matrix(&case, &x.multiply(&y)?, |i, j| (0..n).map(|k| a[i][k] * b[k][j]).sum());
        assert_matrix(&case, &x.transpose()?, |i, j| a[j][i]);
        assert_matrix(&case, &x.off_diagonal()?, |i, j| f64::from(i != j) * a[i][j]);
        assert_matrix(&case, &Matrix::indicator(&x.support()?)?, |i, j| f64::from(a[i][j] > 0.0));
        prop_assert!(x.add(&x.scale(-1.0)?)?.is_zero() && x.scale(0.0)?.is_zero());

        let [rows, columns] = &case.sets;
        let (row_set, column_set) = (case.set(&forest, rows), case.set(&forest, columns));
        assert_matrix(&case, &x.restrict(&row_set, &column_set)?, |i, j| f64::from(rows[i] && columns[j]) * a[i][j]);

        let offsets = row_set.offsets()?;
        let mut sums = vec![0.0; offsets.len() as usize];
        x.add_row_sums(&offsets, &mut sums)?;
        let states = case.states();
        let expected = row_set.iter().map(|state| a[states.binary_search(&state).unwrap()].iter().sum());
        prop_assert_eq!(sums, Vec::<f64>::from_iter(expected));
        drop(offsets);

        assert_matrix(&case, &x.row_sums()?, |i, j| f64::from(i == j) * a[i].iter().sum::<f64>());
    }

    #[test]
    fn a_new_level_is_left_alone_in_every_order(mut case in case(), position: usize, keys: [u8; 5]) {
        let forest = case.forest();
        let (x, step) = (matrix(&forest, &case.a), relation(&forest, &case.b));
        let touched = step.support();
        forest.insert_levels(position % (forest.levels() + 1), &[2])?;
        case.sizes.push(2);
        case.a.iter_mut().chain(&mut case.b).for_each(|term| term.push(None));
        let (a, b) = (case.dense(&case.a), case.dense(&case.b));
        let mut order = forest.order();
        order.sort_by_key(|&level| keys[level]);
        for change in [&(|| forest.set_order(order.clone())) as &dyn Fn() -> _, &|| forest.reorder()] {
            change()?;
            assert_matrix(&case, &x, |i, j| a[i][j]);
            case.assert_relation(&step, |i, j| b[i][j] > 0.0);
            prop_assert_eq!(&step, &relation(&forest, &case.b));
            prop_assert_eq!(&step.support(), &touched);
        }
        prop_assert!(touched.iter().all(|&level| case.b.iter().any(|term| term[level].is_some())));
    }

    #[test]
    fn images_and_reachability(case in case(), backward: bool, constrained: bool) {
        let forest = case.forest();
        let (a, n) = (case.dense(&case.a), case.states().len());
        let step = |i: usize, j: usize| if backward { a[j][i] > 0.0 } else { a[i][j] > 0.0 };
        let image = |from: &[bool]| (0..n).map(|j| (0..n).any(|i| from[i] && step(i, j))).collect::<Vec<_>>();
        let (x, [start, within]) = (relation(&forest, &case.a), &case.sets);
        let start_set = case.set(&forest, start);

        let found = if backward { x.preimage(&start_set)? } else { x.image(&start_set)? };
        prop_assert_eq!(found, case.set(&forest, &image(start)));
        let busy: Vec<_> = a.iter().map(|row| row.iter().any(|&entry| entry > 0.0)).collect();
        prop_assert_eq!(x.rows()?, case.set(&forest, &busy));
        prop_assert_eq!(x.sources(&start_set)?, case.set(&forest, &busy).intersection(&start_set)?);

        let allowed = |i: usize| !constrained || within[i];
        let mut reached: Vec<_> = (0..n).map(|i| start[i] && allowed(i)).collect();
        for _ in 0..n {
            reached = image(&reached).iter().enumerate().map(|(i, &next)| reached[i] || next && allowed(i)).collect();
        }
        let mut search = if backward { Search::backward() } else { Search::forward() };
        if constrained {
            search = search.within(&case.set(&forest, within));
        }
        for exploration in [Exploration::Saturation, Exploration::BreadthFirst, Exploration::LocalGlobal] {
            prop_assert_eq!(x.reachable(&start_set, &search.clone().by(exploration))?, case.set(&forest, &reached));
            forest.check_invariants()?;
        }
    }
}

#[test]
fn reordering_counts_what_it_rounds_and_refuses_to_lose_an_entry() -> md::Result<()> {
    let forest = md::Forest::new(&[2; 3])?;
    let product = |weights: [[f64; 2]; 3]| {
        Matrix::build_next(
            &forest,
            (0..3).map(|level| (level, [0, 1].map(|value| (value, value, weights[level][value as usize])))),
        )
    };
    let factors = [[0.1, 0.7], [1.3, 0.3], [0.9, 1.7]];
    let masked =
        product(factors)?.restrict(&forest.linear((0..3).map(|level| (level, 1)), 1..=2)?, &forest.full_set()?)?;
    let roundings = masked.roundings();
    forest.set_order([2, 1, 0])?;
    assert!(masked.roundings() > roundings);
    let entry = masked.row(&[1, 0, 1])?[0].1;
    assert!((entry / (0.7 * 1.3 * 1.7) - 1.0).abs() < 1e-15, "{entry}");
    drop(masked);

    // From the top, each product so far is of ordinary size. With the two small factors first, it is not.
    forest.set_order([0, 1, 2])?;
    let apart = product([[1e-200, 1.0], [1e200, 1.0], [1e-200, 1.0]])?;
    forest.set_order([0, 2, 1])?;
    assert!((apart.row(&[0, 0, 0])?[0].1 / 1e-200 - 1.0).abs() < 1e-15);
    drop(apart);

    // Here the weights of the upper levels depend on each other, so moving them multiplies them.
    forest.set_order([0, 1, 2])?;
    let extreme =
        product([[1e-200, 0.0], [1e-200, 1.0], [1e200, 1.0]])?.add(&product([[0.0, 1.0], [1.0; 2], [1.0; 2]])?)?;
    let mut refusals = 0;
    for order in [[0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        if let Err(error) = forest.set_order(order) {
            assert_eq!(error, md::Error::BeyondFloatingPoint);
            assert_ne!(forest.order(), order);
            refusals += 1;
        }
        assert!((extreme.row(&[0, 0, 0])?[0].1 / 1e-200 - 1.0).abs() < 1e-15, "{order:?}");
    }
    assert!(refusals > 0);
    drop(extreme);

    // A weight that is tiny by itself loses nothing.
    let tiny = Matrix::build_next(&forest, [(0, [(0, 0, 1e-310), (1, 1, 1.0)])])?;
    forest.set_order([1, 2, 0])?;
    assert_eq!(tiny.row(&[0, 1, 1])?, [(vec![0, 1, 1], 1e-310)]);
    forest.check_invariants()
}

#[test]
fn relations_and_matrices_make_a_forest_reorder_by_itself() -> md::Result<()> {
    // Each step flips two levels that start far apart. All steps together have 2^30 nodes in that order.
    const PAIRS: usize = 30;
    for has_weights in [false, true] {
        let forest = md::Forest::new(&[2; 2 * PAIRS])?;
        forest.reorder_automatically(true);
        let mut all = Relation::identity(&forest);
        let mut rates = Matrix::identity(&forest);
        for k in 0..PAIRS {
            let flip = Matrix::build_next(&forest, [k, k + PAIRS].map(|level| (level, [(0, 1, 2.0), (1, 0, 1.0)])))?;
            let flip_or_stay = flip.add(&Matrix::identity(&forest))?;
            if has_weights {
                rates = rates.multiply(&flip_or_stay)?;
            } else {
                all = all.binary_mult(&flip_or_stay.support()?)?;
            }
        }
        let origin = forest.set_of([[0; 2 * PAIRS]])?;
        if has_weights {
            let corner = rates.restrict(&origin, &forest.set_of([[1; 2 * PAIRS]])?)?;
            assert_eq!(corner.row(&[0; 2 * PAIRS])?, [(vec![1; 2 * PAIRS], 4f64.powi(PAIRS as i32))]);
        } else {
            assert_eq!(all.image(&origin)?.count(), (1u64 << PAIRS).into());
        }
        forest.check_invariants()?;
    }
    Ok(())
}
