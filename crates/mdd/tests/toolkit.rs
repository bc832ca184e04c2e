//! Making sets, operating on them and looking inside, against explicit sets; also after growth and collections.
#![allow(clippy::mutable_key_type, reason = "nothing that can change enters the hash of a node")]

mod world;

use std::collections::{BTreeSet, HashMap};

use mdd::internal::Access;
use mdd::{BigUint, Forest, Node, Result, Set};
use proptest::collection::vec;
use proptest::prelude::*;
use world::{Explicit, World, assert_is, case, listed, permuted};

/// A copy of a node, made edge by edge and in the wrong order.
fn rebuild(node: &Node, known: &mut HashMap<Node, Node>) -> Result<Node> {
    if node.is_empty() || node.is_terminal() {
        return Ok(node.clone());
    } else if let Some(copy) = known.get(node) {
        return Ok(copy.clone());
    }
    let mut edges = Vec::new();
    for (value, child) in node.edges() {
        let order = node.forest().order();
        let next = order.iter().skip_while(|&&level| level != node.level()).nth(1);
        assert_eq!((child.level(), &child), (*next.unwrap_or(&order.len()), &node.child(value)));
        edges.insert(0, (value, rebuild(&child, known)?));
    }
    let copy = Node::new(node.forest(), node.level(), edges)?;
    known.insert(node.clone(), copy.clone());
    Ok(copy)
}

fn weight(level: usize, value: u32) -> f64 {
    [0.5, 2.0, 0.0, 1.25][(level + 3 * value as usize) % 4]
}

fn weight_of(state: &[u32]) -> f64 {
    state.iter().enumerate().map(|(level, &value)| weight(level, value)).product()
}

/// The generator SplitMix64.
fn generator(mut seed: u64) -> impl FnMut() -> u64 {
    move || {
        seed = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (seed ^ seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }
}

proptest! {
    #![proptest_config(world::config())]

    #[test]
    fn algebra(case in case()) {
        let World { forest, sets, explicit, .. } = case.world();
        for [i, j, k] in [[0, 1, 2], [1, 0, 2], [2, 1, 0], [0, 0, 1], [0, 1, 0]] {
            let (x, y, z) = (&sets[i], &sets[j], &sets[k]);
            let (a, b, c) = (&explicit[i], &explicit[j], &explicit[k]);
            assert_is(&(x | y)?, |s| a.contains(s) || b.contains(s));
            assert_is(&(x & y)?, |s| a.contains(s) && b.contains(s));
            assert_is(&(x - y)?, |s| a.contains(s) && !b.contains(s));
            assert_is(&(x ^ y)?, |s| a.contains(s) != b.contains(s));
            assert_is(&(!x)?, |s| !a.contains(s));
            assert_is(&x.if_then_else(y, z)?, |s| if a.contains(s) { b.contains(s) } else { c.contains(s) });
        }
        for many in 0..=3 {
            assert_is(&forest.union_of(&sets[..many])?, |s| explicit[..many].iter().any(|set| set.contains(s)));
            assert_is(&forest.intersection_of(&sets[..many])?, |s| explicit[..many].iter().all(|set| set.contains(s)));
        }
    }

    #[test]
    fn quantifiers(case in case(), masks: [u8; 2], picks: [u32; 6]) {
        let world = case.world();
        for (levels, number) in [(world.levels(masks[0]), 0), (world.levels(masks[1]), 0), (world.levels(masks[0]), 1)] {
            let (x, a) = (&world.sets[number], &world.explicit[number]);
            let with = |state: &[u32], value: &dyn Fn(usize) -> u32| {
                Vec::from_iter((0..state.len()).map(|k| if levels.contains(&k) { value(k) } else { state[k] }))
            };
            let rest = |state: &Vec<u32>| with(state, &|_| 0);
            let some = Explicit::from_iter(a.iter().map(rest));
            assert_is(&x.exists(levels.clone())?, |s| some.contains(&rest(s)));
            let refuted = Explicit::from_iter(world.states().iter().filter(|s| !a.contains(*s)).map(rest));
            assert_is(&x.forall(levels.clone())?, |s| !refuted.contains(&rest(s)));
            let both = Explicit::from_iter(a.intersection(&world.explicit[2]).map(rest));
            assert_is(&x.intersection_exists(&world.sets[2], levels.clone())?, |s| both.contains(&rest(s)));
            if !world.sizes.contains(&0) {
                let value = |level: usize| picks[level] % world.sizes[level];
                assert_is(&x.fix(levels.iter().map(|&level| (level, value(level))))?, |s| a.contains(&with(s, &value)));
            }
        }
    }

    #[test]
    fn substitution_and_renaming(case in case(), mask: u8, targets: [usize; 6]) {
        let world = case.world();
        let World { sets, explicit, sizes, .. } = &world;
        let levels = world.levels(mask);
        let boolean = Vec::from_iter(levels.iter().copied().filter(|&level| sizes[level] == 2));
        let target = |from: usize| {
            let alike = Vec::from_iter((0..sizes.len()).filter(|&to| sizes[to] == sizes[from]));
            alike[targets[from] % alike.len()]
        };
        for (set, states) in sets.iter().zip(explicit) {
            let substituted = set.substitute(boolean.iter().map(|&level| (level, &sets[targets[level] % 3])))?;
            let truth = |s: &Vec<u32>, k| if boolean.contains(&k) { explicit[targets[k] % 3].contains(s).into() } else { s[k] };
            assert_is(&substituted, |s| states.contains(&Vec::from_iter((0..s.len()).map(|k| truth(s, k)))));

            let renamed = set.rename(levels.iter().map(|&from| (from, target(from))))?;
            let source = |k| if levels.contains(&k) { target(k) } else { k };
            assert_is(&renamed, |s| states.contains(&Vec::from_iter((0..s.len()).map(|k| s[source(k)]))));
        }
    }

    #[test]
    fn decisions_and_support(case in case()) {
        let world = case.world();
        let order = world.forest.order();
        let states = world.states();
        let mut all_nodes = BTreeSet::new();
        for (set, explicit) in world.sets.iter().zip(&world.explicit) {
            // A node is a cofactor by the upper levels that depends on the next one.
            let mut nodes = BTreeSet::new();
            for (depth, &level) in order.iter().enumerate() {
                let above = &order[..depth];
                for prefix in BTreeSet::from_iter(states.iter().map(|s| Vec::from_iter(above.iter().map(|&k| s[k])))) {
                    let with = |s: &Vec<u32>, own: u32| {
                        let mut s = s.clone();
                        above.iter().zip(&prefix).for_each(|(&k, &value)| s[k] = value);
                        s[level] = own;
                        explicit.contains(&s)
                    };
                    if states.iter().any(|s| with(s, s[level]) != with(s, 0)) {
                        nodes.insert((level, Vec::from_iter(states.iter().map(|s| with(s, s[level])))));
                    }
                }
            }
            prop_assert_eq!(set.support(), Vec::from_iter(BTreeSet::from_iter(nodes.iter().map(|node| node.0))));
            prop_assert_eq!(set.decision_count(), nodes.len());

            let decisions = set.decisions()?;
            prop_assert_eq!(decisions.nodes().len(), 2 + nodes.len());
            prop_assert!(decisions.nodes().all(|node| node.edges().all(|(_, child)| child.index() < node.index())));
            for state in &states {
                let mut node = decisions.top();
                while let Some(level) = node.level() {
                    node = node.child(state[level]);
                }
                prop_assert_eq!([node.is_terminal(), !node.is_empty()], [explicit.contains(state); 2]);
            }
            all_nodes.extend(nodes);
        }
        prop_assert_eq!(world.forest.decision_count(&world.sets)?, all_nodes.len());
    }

    #[test]
    fn projection_and_products(case in case(), mask: u8, masks: [u8; 6]) {
        let world = case.world();
        let levels = world.levels(mask);
        let expected = permuted(&world.explicit[0], &levels);
        assert_is(&world.sets[0].project(&levels)?, |s| expected.contains(s));
        let has = |level: usize, value: u32| masks[level] >> value & 1 == 1;
        let locals = world.sizes.iter().enumerate().map(|(level, &size)| (0..size).filter(move |&value| has(level, value)));
        assert_is(&world.forest.product_of(locals)?, |s| s.iter().enumerate().all(|(level, &value)| has(level, value)));
    }

    #[test]
    fn simplification(case in case()) {
        let World { forest, sets, .. } = case.world();
        for (set, care) in [(&sets[0], &sets[1]), (&sets[1], &sets[0]), (&sets[1], &sets[2])] {
            let simple = set.simplify(care)?;
            prop_assert!(simple.node_count() <= set.node_count());
            prop_assert_eq!((&simple & care)?, (set & care)?);
        }
        prop_assert_eq!(&sets[1].simplify(&forest.full_set()?)?, &sets[1]);
        prop_assert!(sets[1].is_empty() || sets[1].simplify(&sets[1])? == forest.full_set()?);
    }

    #[test]
    fn conditions(case in case(), keys: [u8; 6], used in 0..6usize, table: u64) {
        let world = case.world();
        let forest = &world.forest;
        let levels = Vec::from_iter(world.shuffled(keys).into_iter().take(used));
        let on_levels = |state: &[u32]| Vec::from_iter(levels.iter().map(|&level| state[level]));
        let accepts = |values: &[u32]| table >> (values.iter().fold(0, |sum, value| 5 * sum + value) % 64) & 1 == 1;
        assert_is(&forest.satisfying(levels.clone(), accepts)?, |s| accepts(&on_levels(s)));
        assert_is(&forest.all_different(levels.clone())?, |s| BTreeSet::from_iter(on_levels(s)).len() == levels.len());
        for &level in &levels {
            let values = (0..world.sizes[level]).rev().filter(|&value| accepts(&[value]));
            assert_is(&forest.value_in(level, values)?, |s| accepts(&[s[level]]));
        }
        let step = |&state: &u32, level: usize, value: u32| {
            let next = (3 * state + value + level as u32) % 7;
            (table >> (2 * next) & 3 != 0).then_some(next)
        };
        let run = |s: &Vec<u32>| s.iter().enumerate().try_fold(0, |state, (level, &value)| step(&state, level, value));
        assert_is(&forest.accepted_by(0, step)?, |s| run(s).is_some());
    }

    #[test]
    fn linear_constraints(case in case(), terms in vec((0..6usize, -9..9i64), 0..7), low in -9..9i64, high in -9..19i64, huge: bool) {
        let forest = case.world().forest;
        let unit = if huge { i64::MAX / 19 } else { 1 };
        let terms = Vec::from_iter(terms.into_iter().filter(|term| term.0 < forest.levels()));
        let sum = |state: &[u32]| terms.iter().map(|&(level, factor)| factor * i64::from(state[level])).sum::<i64>();
        let scaled = || terms.iter().map(|&(level, factor)| (level, factor * unit));
        assert_is(&forest.linear(scaled(), ..=high * unit)?, |s| sum(s) <= high);
        assert_is(&forest.linear(scaled(), low * unit..)?, |s| sum(s) >= low);
        assert_is(&forest.linear(scaled(), low * unit..=low * unit)?, |s| sum(s) == low);
        assert_is(&forest.linear(scaled(), low * unit..high * unit)?, |s| (low..high).contains(&sum(s)));
    }

    #[test]
    fn copies(case in case(), other in case(), from: [u8; 6], to: [u8; 6], used in 0..7usize, same_forest: bool) {
        let source = case.world();
        let target = if same_forest { case.world() } else { other.world() };
        let forest = if same_forest { &source.forest } else { &target.forest };
        let pairs = Vec::from_iter(source.shuffled(from).into_iter().zip(target.shuffled(to)).take(used));
        for (set, explicit) in source.sets.iter().zip(&source.explicit) {
            let kept = Explicit::from_iter(explicit.iter().map(|s| pairs.iter().map(|pair| s[pair.0]).collect()));
            let fits = explicit.iter().all(|s| pairs.iter().all(|&(from, to)| s[from] < target.sizes[to]));
            match set.copy_to(forest, pairs.clone()) {
                Ok(copy) => assert_is(&copy, |s| fits && kept.contains(&Vec::from_iter(pairs.iter().map(|pair| s[pair.1])))),
                Err(error) => prop_assert!(!fits && matches!(error, mdd::Error::ValueOutOfRange { .. }), "{error}"),
            }
        }
    }

    #[test]
    fn nodes_and_folds(case in case()) {
        let World { forest, sets, explicit, .. } = case.world();
        for (set, explicit) in sets.iter().zip(&explicit) {
            let top = set.node();
            let order = forest.order();
            let paths = permuted(explicit, &order);
            let nodes = world::node_count(&[&paths], forest.levels());
            let mut known = HashMap::new();
            prop_assert_eq!(&rebuild(&top, &mut known)?.to_set()?, set);
            prop_assert_eq!([known.len(), set.node_count()], [nodes; 2]);

            let mut calls = 0;
            let suffixes = set.fold(vec![vec![]], |level, edges| {
                calls += 1;
                let longer = edges.iter().flat_map(|&(value, below)| below.iter().map(move |s| [&[value], &s[..]].concat()));
                Vec::from_iter(longer.inspect(|s| assert_eq!(level, order[order.len() - s.len()])))
            })?;
            prop_assert_eq!(suffixes.unwrap_or_default(), Vec::from_iter(paths));
            prop_assert_eq!(calls, nodes);
            drop((top, known));

            let mut file = Vec::new();
            set.save(&mut file)?;
            let loaded = Set::load(&file[..], None)?;
            prop_assert_eq!(loaded.forest().order(), order);
            assert_is(&loaded, |s| explicit.contains(s));
            // This gives the forest a chance to take another order than the file has.
            assert_is(set, |s| explicit.contains(s));
            set.complement()?;
            prop_assert_eq!(&Set::load(&file[..], Some(&forest))?, set);
        }
    }

    #[test]
    fn counts_and_ranks(case in case()) {
        let world = case.world();
        for (set, explicit) in world.sets.iter().zip(&world.explicit) {
            prop_assert_eq!(set.weighted_count(weight)?, explicit.iter().map(|s| weight_of(s)).sum::<f64>());
            for (level, (counts, values)) in set.value_counts()?.into_iter().zip(set.local_values()).enumerate() {
                let having = |value| explicit.iter().filter(|s| s[level] == value).count();
                prop_assert_eq!(counts, Vec::from_iter((0..world.sizes[level]).map(|value| BigUint::from(having(value)))));
                prop_assert_eq!(values, Vec::from_iter((0..world.sizes[level]).filter(|&value| having(value) > 0)));
            }
            let (ranks, offsets) = (set.ranks()?, set.offsets()?);
            let explicit = listed(&world.forest, explicit.clone());
            for state in world.states() {
                let index = explicit.iter().position(|s| *s == state);
                prop_assert_eq!(set.contains(&state), index.is_some());
                prop_assert_eq!(ranks.index_of(&state), index.map(BigUint::from));
                prop_assert_eq!(offsets.index_of(&state), index.map(|index| index as u64));
            }
            for index in 0..=explicit.len() {
                prop_assert_eq!(offsets.state_at(index as u64), explicit.get(index).cloned());
            }
            // Ranks keep their numbers in another order.
            drop(offsets);
            world.forest.set_order(world.forest.order().into_iter().rev())?;
            for index in 0..=explicit.len() {
                prop_assert_eq!(ranks.state_at(&index.into()), explicit.get(index).cloned());
            }
        }
    }

    #[test]
    fn samples_lie_in_the_set_whatever_the_generator(case in case(), bits in prop_oneof![Just(0), Just(u64::MAX), any::<u64>()]) {
        let World { sets, explicit, .. } = case.world();
        let uniform = sets[1].sampler()?.sample(|| bits);
        prop_assert!(uniform.map_or(explicit[1].is_empty(), |s| explicit[1].contains(&s)));
        let heavy = Vec::from_iter(explicit[1].iter().filter(|s| weight_of(s) > 0.0));
        prop_assert!(sets[1].weighted_sampler(weight)?.sample(|| bits).map_or(heavy.is_empty(), |s| heavy.contains(&&s)));
    }
}

#[test]
fn samples_have_their_frequencies() -> Result<()> {
    const DRAWS: usize = 40_000;
    let set = Forest::new(&[4, 2, 4])?.linear([(0, 1), (1, 2), (2, 1)], ..=4)?;
    let equal: fn(&[u32]) -> f64 = |_| 1.0;
    let chances = [(set.sampler()?, equal), (set.weighted_sampler(weight)?, weight_of)];
    for (sampler, chance) in chances {
        let mut random = generator(1);
        let draws = Vec::from_iter((0..DRAWS).map(|_| sampler.sample(&mut random).unwrap()));
        let total: f64 = set.iter().map(|state| chance(&state)).sum();
        for state in &set {
            let expected = DRAWS as f64 * chance(&state) / total;
            let found = draws.iter().filter(|drawn| **drawn == state).count() as f64;
            assert!((found - expected).abs() <= 4.0 * expected.sqrt(), "{state:?}: {found} for {expected}");
        }
    }
    Ok(())
}

#[test]
fn numbers_beyond_machine_words() -> Result<()> {
    let all = Forest::new(&[10; 400])?.full_set()?;
    let digits = "3141592653".repeat(40);
    let state = all.ranks()?.state_at(&digits.parse().unwrap()).unwrap();
    assert_eq!(String::from_iter(state.iter().map(u32::to_string)), digits);
    assert!(all.sampler()?.sample(generator(2)).unwrap().chunks(40).all(|part| part.iter().any(|&digit| digit > 4)));

    // The lower half alone weighs 1e-1000.
    let cancelling = all.weighted_count(|level, _| if level < 200 { 1e4 } else { 1e-6 })?;
    assert!((cancelling - 1.0).abs() < 1e-10, "{cancelling}");
    assert_eq!(all.weighted_count(|_, _| 1.0), Err(mdd::Error::Overflow));
    Ok(())
}

#[test]
fn a_bound_on_large_coefficients_costs_no_more_than_its_result() -> Result<()> {
    // Every subset has a sum of its own, but all that matters is whether it has more than 30 items.
    let forest = Forest::new(&[2; 45])?;
    let heavy = forest.linear((0..45).map(|level| (level, (1 << 50) + (1 << level))), ..31 << 50)?;
    assert_eq!(heavy, forest.linear((0..45).map(|level| (level, 1)), ..=30)?);
    Ok(())
}

#[test]
fn counts_of_every_size_are_exact() -> Result<()> {
    // Half of the strings of an odd length have more ones than zeros. Levels of 3 and 12 values lie in between.
    for bits in [1, 63, 127, 129, 131, 301] {
        let forest = Forest::new(&[2, 3, 12].repeat(bits))?;
        let majority = forest.linear((0..bits).map(|bit| (3 * bit, 1)), bits as i64 / 2 + 1..)?;
        assert_eq!(majority.count(), BigUint::from(36u8).pow(bits as u32) << (bits - 1));
        let forest = Forest::new(&vec![2; bits])?;
        let not_all = forest.set_of([vec![1; bits]])?.complement()?;
        assert_eq!(not_all.count(), (BigUint::from(1u8) << bits) - 1u8);
    }
    Ok(())
}

#[test]
fn a_list_ends_where_its_iterator_first_ends() -> Result<()> {
    let forest = Forest::new(&[2])?;
    assert_eq!(
        forest.set_of([Some([0]), None, Some([1])].into_iter().map_while(|state| state))?,
        forest.value_in(0, [0])?
    );
    Ok(())
}

#[test]
fn a_list_may_be_longer_than_memory() -> Result<()> {
    let forest = Forest::with_limits(&[10; 6], mdd::Limits::default().memory(1 << 20))?;
    let digits = |number: u32| [1, 10, 100, 1000, 10_000, 100_000].map(|unit| number / unit % 10);
    assert_eq!(forest.set_of((0..300_000).map(digits))?, forest.value_in(5, 0..3)?);
    Ok(())
}

#[test]
fn long_counts_are_let_go_once_they_are_used() -> Result<()> {
    // The digits of all nodes together would take 25 MB.
    const LEVELS: usize = 20_000;
    let forest = Forest::with_limits(&[2; LEVELS], mdd::Limits::default().memory(8 << 20))?;
    assert_eq!(forest.set_of([[0; LEVELS]])?.complement()?.try_count()?, (BigUint::from(1u8) << LEVELS) - 1u8);
    Ok(())
}

#[test]
fn many_sets_are_substituted_at_once() -> Result<()> {
    // Each bit is replaced by its sum with the next. In some cases the last two levels have grown.
    for seed in 0..20 {
        let forest = Forest::new(&[2, 2, 2, 2, 2, 2 - seed % 2, 2])?;
        forest.grow(5, 2)?;
        let table = generator(seed.into())();
        let holds = |bits: &[u32]| table >> bits[..6].iter().fold(0, |code, bit| 2 * code + bit) & 1 == 1;
        let set = forest.satisfying(0..6, holds)?;
        forest.grow(6, 2 + seed % 3)?;
        forest.reorder_at_random(seed.into());
        let sums = (0..6)
            .map(|k| forest.satisfying([k, (k + 1) % 6], |bits| bits[0] != bits[1]))
            .collect::<Result<Vec<_>>>()?;
        let summed = |s: &[u32]| Vec::from_iter((0..6).map(|k| s[k] ^ s[(k + 1) % 6]));
        assert_is(&set.substitute(sums.iter().enumerate())?, |s| s[6] < 2 && holds(&summed(s)));
    }
    Ok(())
}

#[test]
fn substituting_a_low_level_makes_few_nodes_on_the_way() -> Result<()> {
    let forest = Forest::new(&[2; 18])?;
    let mut random = generator(3);
    let mut band = || forest.linear((0..18).map(|level| (level, (random() % 200) as i64 - 100)), 0..=90);
    let [set, new] = [band()?, band()?];
    let substituted = set.substitute([(17, &new)])?;
    assert!(forest.statistics().peak_nodes < 10 * substituted.decision_count());
    Ok(())
}
