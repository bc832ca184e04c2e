//! Making relations, looking inside them, and questions about their graphs, against dense matrices.

mod dense;

use std::collections::BTreeSet;

use dense::{Case, case, matrix, relation};
use md::mdd::{Cancel, Limits};
use md::{Error, Exploration, Forest, MatrixNode, Relation, Reordering, Result, Search, Set};
use proptest::prelude::*;

type Entries = Vec<(Vec<u32>, Vec<u32>, f64)>;

/// The fewest steps from each state to each other, by Floyd and Warshall, among the states that are `allowed`.
fn all_distances(n: usize, step: impl Fn(usize, usize) -> bool, allowed: &[bool]) -> Vec<Vec<Option<i64>>> {
    let direct = |i: usize, j: usize| (allowed[i] && allowed[j] && (i == j || step(i, j))).then_some(i64::from(i != j));
    let mut distances = Vec::from_iter((0..n).map(|i| Vec::from_iter((0..n).map(|j| direct(i, j)))));
    for k in 0..n {
        for i in 0..n {
            for j in 0..n {
                let detour = distances[i][k].zip(distances[k][j]).map(|(a, b)| a + b);
                distances[i][j] = distances[i][j].into_iter().chain(detour).min();
            }
        }
    }
    distances
}

fn walk(node: &MatrixNode) -> Entries {
    if node.is_terminal() {
        return vec![(vec![], vec![], 1.0)];
    }
    let below = node.entries().map(|entry| prefixed(entry.row, entry.column, entry.factor, &walk(&entry.child)));
    below.flatten().collect()
}

fn prefixed(row: u32, column: u32, factor: f64, below: &Entries) -> Entries {
    let longer = |first, rest: &[u32]| [&[first], rest].concat();
    below.iter().map(|(from, to, value)| (longer(row, from), longer(column, to), factor * value)).collect()
}

/// The entries that are not zero.
fn entries(case: &Case, dense: &dense::Dense) -> Entries {
    let states = case.states();
    let all = dense
        .iter()
        .zip(&states)
        .flat_map(|(row, from)| row.iter().zip(&states).map(|(&value, to)| (from.clone(), to.clone(), value)));
    all.filter(|entry| entry.2 != 0.0).collect()
}

proptest! {
    #![proptest_config(dense::config())]

    #[test]
    fn constructors(case in case(), mask: u8, table: u64) {
        let (forest, states) = (case.forest(), case.states());
        let a = case.dense(&case.a);
        let pairs = entries(&case, &a).into_iter().rev().map(|(from, to, _)| (from, to));
        case.assert_relation(&Relation::from_pairs(&forest, pairs.clone().chain(pairs))?, |i, j| a[i][j] > 0.0);

        let [from, to] = &case.sets;
        case.assert_relation(&Relation::between(&case.set(&forest, from), &case.set(&forest, to))?, |i, j| from[i] && to[j]);

        let levels = Vec::from_iter((0..forest.levels()).rev().filter(|level| mask >> level & 1 == 1));
        let code = |values: &[u32]| values.iter().fold(0, |sum, value| 3 * sum + value);
        let guard = |values: &[u32]| table >> (code(values) % 64) & 1 == 1;
        let update = |values: &mut [u32]| {
            let shift = code(values);
            for (value, &level) in values.iter_mut().zip(&levels) {
                *value = (*value + shift / 2) % case.sizes[level];
            }
        };
        case.assert_relation(&Relation::from_update(&forest, levels.clone(), guard, update)?, |i, j| {
            let mut values = Vec::from_iter(levels.iter().map(|&level| states[i][level]));
            let is_enabled = guard(&values);
            update(&mut values);
            let mut after = states[i].clone();
            levels.iter().zip(values).for_each(|(&level, value)| after[level] = value);
            is_enabled && after == states[j]
        });
    }

    #[test]
    fn views(case in case()) {
        let forest = case.forest();
        let (factor, top) = matrix(&forest, &case.a).node();
        let order = forest.order();
        let by_position = |state: &[u32]| Vec::from_iter(order.iter().map(|&level| state[level]));
        let mut expected = entries(&case, &case.dense(&case.a));
        for (from, to, _) in &mut expected {
            *from = by_position(from);
            *to = by_position(to);
        }
        expected.sort_by_key(|(from, to, _)| Vec::from_iter(from.iter().copied().zip(to.iter().copied())));
        prop_assert!(top.is_zero() || top.level() == order[0]);
        let folded = top.fold(vec![(vec![], vec![], 1.0)], |_, entries| {
            entries.iter().flat_map(|entry| prefixed(entry.row, entry.column, entry.factor, entry.child)).collect()
        })?;
        for found in [walk(&top), folded.unwrap_or_default()] {
            prop_assert_eq!(&Vec::from_iter(found.into_iter().map(|(from, to, value)| (from, to, factor * value))), &expected);
        }
        let support = relation(&forest, &case.a);
        let pairs = Vec::from_iter(expected.into_iter().map(|(from, to, _)| (from, to)));
        prop_assert_eq!(&Vec::from_iter(support.pairs().map(|(from, to)| (by_position(&from), by_position(&to)))), &pairs);
        prop_assert_eq!(walk(&support.node()), Vec::from_iter(pairs.into_iter().map(|(from, to)| (from, to, 1.0))));
    }

    #[test]
    fn distances_and_paths(case in case(), backward: bool, constrained: bool, origin: usize) {
        let (forest, states) = (case.forest(), case.states());
        let (a, n) = (case.dense(&[&case.a[..], &case.b[..]].concat()), states.len());
        let x = relation(&forest, &case.a).binary_add(&relation(&forest, &case.b))?;
        let step = |i: usize, j: usize| if backward { a[j][i] > 0.0 } else { a[i][j] > 0.0 };
        let allowed = Vec::from_iter((0..n).map(|i| !constrained || case.sets[1][i]));
        let table = all_distances(n, step, &allowed);
        let mut search = if backward { Search::backward() } else { Search::forward() };
        if constrained {
            search = search.within(&case.set(&forest, &allowed));
        }
        let alone = Vec::from_iter((0..n).map(|i| i == origin % n));
        for (start, goal) in [(&alone, &case.sets[0]), (&case.sets[0], &alone)] {
            let expected = |j: usize| (0..n).filter(|&i| start[i]).filter_map(|i| table[i][j]).min();
            let (start_set, goal_set) = (case.set(&forest, start), case.set(&forest, goal));
            let distances = x.distances(&start_set, &search)?;
            prop_assert!((0..n).all(|j| distances.value(&states[j]) == expected(j)));
            prop_assert_eq!(x.distances(&start_set, &search.clone().by(Exploration::BreadthFirst))?, distances);

            let path = x.shortest_path(&start_set, &goal_set, &search)?;
            let length = (0..n).filter(|&j| goal[j]).filter_map(expected).min();
            prop_assert_eq!(path.as_ref().map(|path| path.len() as i64 - 1), length);
            if let Some(path) = path {
                let path = Vec::from_iter(path.iter().map(|state| states.binary_search(state).unwrap()));
                prop_assert!(start[path[0]] && goal[path[path.len() - 1]] && path.iter().all(|&i| allowed[i]));
                prop_assert!(path.windows(2).all(|pair| step(pair[0], pair[1])));
            }
        }
        forest.check_invariants()?;
    }

    #[test]
    fn closure_and_components(case in case()) {
        let (forest, states) = (case.forest(), case.states());
        let (a, n, x) = (case.dense(&case.a), states.len(), relation(&forest, &case.a));
        let anywhere = all_distances(n, |i, j| a[i][j] > 0.0, &vec![true; n]);
        case.assert_relation(&x.transitive_closure()?, |i, j| (0..n).any(|k| a[i][k] > 0.0 && anywhere[k][j].is_some()));

        let inside = &case.sets[0];
        let table = all_distances(n, |i, j| a[i][j] > 0.0, inside);
        let leads = |i: usize, j: usize| table[i][j].is_some();
        let component = |i| Vec::from_iter((0..n).filter(|&j| leads(i, j) && leads(j, i)).map(|j| states[j].clone()));
        let region = case.set(&forest, inside);
        for (found, only_bottom) in [(x.components(&region)?, false), (x.bottom_components(&region)?, true)] {
            let wanted = (0..n).filter(|&i| inside[i] && (!only_bottom || (0..n).all(|j| !leads(i, j) || leads(j, i))));
            let (singles, larger): (Vec<_>, Vec<_>) =
                BTreeSet::from_iter(wanted.map(component)).into_iter().partition(|states| states.len() == 1);
            let sorted = |set: &Set| Vec::from_iter(BTreeSet::from_iter(set));
            prop_assert_eq!(sorted(&found.singles), singles.concat());
            let mut listed = Vec::from_iter(found.larger.iter().map(sorted));
            listed.sort();
            prop_assert_eq!(listed, larger);
        }
    }

    #[test]
    fn other_orders(case in case(), keys: [u8; 4]) {
        let forest = case.forest();
        let x = relation(&forest, &case.a);
        let mut order = Vec::from_iter(0..forest.levels());
        order.sort_by_key(|&level| keys[level]);
        let reordering = Reordering::new(&forest, order.clone())?;
        let terms = Vec::from_iter(case.a.iter().map(|term| Vec::from_iter(order.iter().map(|&level| term[level].clone()))));
        prop_assert_eq!(reordering.apply(&x)?, relation(reordering.forest(), &terms));
        let rates = matrix(&forest, &case.a);
        let difference = reordering.apply(&rates)?.add(&matrix(reordering.forest(), &terms).scale(-1.0)?)?;
        prop_assert!(difference.is_zero());

        let _order = x.node();
        let sifted = Reordering::sift(&forest, &[&x])?;
        let fewest = sifted.apply(&x)?.node_count();
        prop_assert!(fewest <= x.node_count());
        for position in 1..forest.levels() {
            let mut swapped = sifted.order().to_vec();
            swapped.swap(position - 1, position);
            prop_assert!(fewest <= Reordering::new(&forest, swapped)?.apply(&x)?.node_count());
        }
    }
}

/// The Towers of Hanoi on the lowest `discs` levels, with all discs on the first peg and on the last.
fn hanoi(forest: &Forest, discs: usize) -> Result<(Relation, Set, Set)> {
    let (levels, mut moves) = (forest.levels(), Vec::new());
    for disc in levels - discs..levels {
        for spare in 0..3 {
            let (a, b) = ((spare + 1) % 3, (spare + 2) % 3);
            let smaller = (disc + 1..levels).map(|level| (level, vec![(spare, spare)]));
            moves.push(Relation::build_next(forest, smaller.chain([(disc, vec![(a, b), (b, a)])]))?);
        }
    }
    let on_peg = |peg| forest.set_of([[vec![0; levels - discs], vec![peg; discs]].concat()]);
    Ok((Relation::sum(forest, &moves)?, on_peg(0)?, on_peg(2)?))
}

#[test]
fn a_long_path_is_the_same_whichever_search_finds_it() -> Result<()> {
    let forest = Forest::new(&[12; 4])?;
    let up = |level| Relation::from_update(&forest, [level], |at| at[0] < 11, |at| at[0] += 1);
    let grid = Relation::sum(&forest, &[up(0)?, up(1)?, up(2)?, up(3)?])?;
    let corners = (grid, forest.set_of([[0; 4]])?, forest.set_of([[11; 4]])?);
    for ((step, start, goal), length) in [(corners, 44), (hanoi(&Forest::new(&[3; 9])?, 9)?, 511)] {
        let path = step.shortest_path(&start, &goal, &Search::forward())?.unwrap();
        assert_eq!(path.len(), length + 1);
        assert!(path.windows(2).all(|pair| step.successors(&pair[0]).unwrap().contains(&pair[1])));
        assert_eq!(step.shortest_path(&start, &goal, &Search::forward().by(Exploration::BreadthFirst))?, Some(path));
    }
    Ok(())
}

#[test]
fn distances_are_exact_up_to_their_overflow() -> Result<()> {
    let (step, start, goal) = hanoi(&Forest::new(&[3; 63])?, 63)?;
    assert_eq!(step.distances(&start, &Search::forward())?.least(&goal)?.unwrap().0, i64::MAX);
    assert!(step.shortest_path(&start, &goal, &Search::forward()).unwrap_err().is_limit());
    let (step, start, _) = hanoi(&Forest::new(&[3; 64])?, 64)?;
    assert_eq!(step.distances(&start, &Search::forward()), Err(Error::Overflow));
    assert_eq!(step.shortest_path(&start, &step.image(&start)?, &Search::forward())?.unwrap().len(), 2);
    Ok(())
}

#[test]
fn bad_input_and_limits() -> Result<()> {
    let cancel = Cancel::default();
    let forest = Forest::with_limits(&[3, 3, 60_000], Limits::default().memory(1 << 20).cancel(cancel.clone()))?;
    let (all, foreign) = (forest.full_set()?, Forest::new(&[3, 3, 3])?.full_set()?);
    let step = Relation::from_update(&forest, [0], |_| true, |at| at[0] = (at[0] + 1) % 3)?;
    let leaving = Relation::from_update(&forest, [1, 0], |_| true, |at| at[0] += 1);
    assert_eq!(leaving, Err(Error::ValueOutOfRange { level: 1, value: 3, size: 3 }));
    assert_eq!(Relation::from_pairs(&forest, [([0], [0])]), Err(Error::WrongLength { expected: 3, found: 1 }));

    let questions = |set: &Set| {
        [
            Relation::between(&all, set).err(),
            step.distances(set, &Search::forward()).err(),
            step.components(set).err(),
            step.bottom_components(set).err(),
        ]
    };
    assert!(questions(&foreign).iter().all(|error| *error == Some(Error::MixedForests)));
    assert_eq!(step.shortest_path(&all, &foreign, &Search::forward()), Err(Error::MixedForests));
    assert!(
        questions(&all).iter().all(|error| matches!(error, Some(Error::MemoryLimit { .. }))),
        "{:?}",
        questions(&all)
    );
    assert!(matches!(Relation::from_update(&forest, 0..3, |_| true, |_| ()), Err(Error::MemoryLimit { .. })));
    assert!(matches!(step.node().fold((), |_, _| ()), Err(Error::MemoryLimit { .. })));
    cancel.cancel();
    assert!(questions(&all).iter().all(|error| *error == Some(Error::Cancelled)));
    assert_eq!(step.shortest_path(&all, &all, &Search::forward()), Err(Error::Cancelled));
    assert_eq!(step.transitive_closure(), Err(Error::Cancelled));
    forest.check_invariants()
}

#[test]
fn a_hundred_thousand_levels_fit_a_small_stack() {
    const LEVELS: usize = 100_000;
    let work = || -> Result<()> {
        let forest = Forest::new(&vec![3; LEVELS])?;
        let (step, start, goal) = hanoi(&forest, 2)?;
        let distances = step.distances(&start, &Search::forward())?;
        assert_eq!(distances.least(&goal)?.unwrap().0, 3);
        let path = step.shortest_path(&start, &goal, &Search::forward())?.unwrap();
        let along = Relation::from_pairs(&forest, path.windows(2).map(|pair| (&pair[0], &pair[1])))?;
        assert_eq!(along.transitive_closure()?.pairs().count(), 6);
        assert_eq!(Relation::between(&start, &goal)?.node().fold(0, |_, entries| entries[0].child + 1)?, Some(LEVELS));
        let reached = distances.within(..)?;
        assert_eq!(step.components(&reached)?.larger, std::slice::from_ref(&reached));
        assert_eq!(along.bottom_components(&forest.set_of(&path)?)?.singles, goal);
        let ends = Relation::from_update(&forest, [LEVELS - 1, 0], |_| true, |ends| ends.swap(0, 1))?;
        assert_eq!(Reordering::new(&forest, (0..LEVELS).rev())?.apply(&ends)?.node_count(), ends.node_count());
        Ok(())
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap().unwrap();
}
