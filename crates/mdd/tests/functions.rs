//! Functions against tables of their values.

mod world;

use mdd::{Error, Forest, Function, Reordering, Result};
use proptest::prelude::*;
use world::{World, assert_is, case, listed};

/// The function has these values, and is the one diagram for them.
#[track_caller]
fn assert_values(world: &World, function: &Function, expected: impl Fn(&Vec<u32>) -> Option<i64>) -> Result<()> {
    let states = world.states();
    let mut rebuilt = Function::constant(&world.forest.empty_set(), 7)?;
    for value in std::collections::BTreeSet::from_iter(states.iter().filter_map(&expected)) {
        let having = world.forest.set_of(states.iter().filter(|state| expected(state) == Some(value)))?;
        rebuilt = rebuilt.min(&Function::constant(&having, value)?)?;
    }
    for state in &states {
        assert_eq!(function.value(state), expected(state), "{state:?}");
    }
    assert_eq!(*function, rebuilt);
    world.forest.check_invariants()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 800, ..world::config() })]

    #[test]
    fn functions(case in case(), costs: [[i8; 5]; 6], factors in [-3..4i64, -3..4i64, -3..4i64], bound in -9..9i64, keys: [u8; 6]) {
        let world = case.world();
        let World { forest, sets, explicit, .. } = &world;
        let cost = |level: usize, value: u32| i64::from(costs[level][value as usize] % 6);
        let f = Function::additive(forest, cost)?.restrict(&sets[1])?;
        let f_at = |s: &Vec<u32>| explicit[1].contains(s).then(|| s.iter().enumerate().map(|(k, &v)| cost(k, v)).sum());
        let terms = (0..forest.levels()).map(|level| (level, factors[level % 2]));
        let g = Function::linear(forest, terms.clone())?.restrict(&sets[2])?.min(&Function::constant(&sets[0], bound)?)?;
        let lesser = |a: Option<i64>, b: Option<i64>| a.into_iter().chain(b).min();
        let g_at = |s: &Vec<u32>| {
            let sum = terms.clone().map(|(level, factor)| factor * i64::from(s[level])).sum();
            lesser(explicit[2].contains(s).then_some(sum), explicit[0].contains(s).then_some(bound))
        };
        assert_values(&world, &f, f_at)?;
        assert_values(&world, &g, g_at)?;
        assert_values(&world, &f.add(&g)?, |s| Some(f_at(s)? + g_at(s)?))?;
        assert_values(&world, &f.min(&g)?, |s| lesser(f_at(s), g_at(s)))?;
        assert_values(&world, &f.max(&g)?, |s| Some(f_at(s)?.max(g_at(s)?)))?;
        assert_values(&world, &g.scale(factors[2])?, |s| Some(g_at(s)? * factors[2]))?;

        assert_is(&g.at_most(bound)?, |s| g_at(s).is_some_and(|value| value <= bound));
        assert_is(&f.within(bound..bound + 3)?, |s| f_at(s).is_some_and(|value| (bound..bound + 3).contains(&value)));
        assert_is(&f.within(..)?, |s| f_at(s).is_some());
        let valued = || listed(forest, explicit[1].clone()).into_iter().filter_map(|s| Some((g_at(&s)?, s)));
        prop_assert_eq!(g.least(&sets[1])?, valued().min_by_key(|pair| pair.0));
        prop_assert_eq!(g.greatest(&sets[1])?, valued().min_by_key(|pair| -pair.0));

        let states = world.states();
        let matters = |&level: &usize| states.iter().any(|s| f_at(s) != f_at(&[&s[..level], &[0], &s[level + 1..]].concat()));
        prop_assert_eq!(f.support(), Vec::from_iter((0..forest.levels()).filter(matters)));

        let reordering = Reordering::new(forest, world.shuffled(keys))?;
        let moved = reordering.apply(&g)?;
        for state in &states {
            prop_assert_eq!(moved.value(&Vec::from_iter(reordering.order().iter().map(|&level| state[level]))), g_at(state));
        }
        prop_assert_eq!(&reordering.inverse().apply(&moved)?, &g);

        // A function keeps its values, whatever a later level has.
        forest.insert_levels(usize::from(keys[0]) % (forest.levels() + 1), &[2])?;
        forest.reorder()?;
        for state in &states {
            prop_assert_eq!([0, 1, 2].map(|last| g.value(&[&state[..], &[last]].concat())), [g_at(state), g_at(state), None]);
        }
        forest.check_invariants()?;
    }
}

#[test]
fn overflow_is_an_error_exactly_when_a_value_does_not_fit() -> Result<()> {
    let forest = Forest::new(&[2, 2])?;
    let on_first = |values: [i64; 2]| Function::additive(&forest, |level, value| [values[value as usize], 0][level]);
    let widest = on_first([i64::MIN, i64::MAX])?;
    assert_eq!([widest.value(&[0, 1]), widest.value(&[1, 0])], [Some(i64::MIN), Some(i64::MAX)]);
    assert_eq!(widest.add(&on_first([i64::MAX, i64::MIN])?)?, on_first([-1, -1])?);
    assert_eq!(widest.at_most(i64::MAX - 1)?, forest.value_in(0, [0])?);
    assert_eq!(widest.greatest(&forest.full_set()?)?, Some((i64::MAX, vec![1, 0])));

    let overflows = [
        widest.add(&on_first([0, 1])?),
        widest.add(&on_first([-1, 0])?),
        widest.add(&widest),
        widest.scale(-1),
        widest.scale(i64::MIN),
        Function::linear(&forest, [(0, i64::MAX), (1, 1)]),
        Function::linear(&forest, [(0, i64::MAX), (0, i64::MAX), (0, i64::MAX)]),
    ];
    assert!(overflows.iter().all(|result| *result == Err(Error::Overflow)), "{overflows:?}");
    forest.check_invariants()
}
