//! Random forests with some sets in them, beside the explicit sets that those stand for.
#![allow(dead_code, reason = "each test file uses a part")]

use std::collections::BTreeSet;

use mdd::internal::Access;
use mdd::{Forest, Set};
use proptest::collection::vec;
use proptest::prelude::*;

pub type Explicit = BTreeSet<Vec<u32>>;

/// A union of boxes, each with a mask of values for each level. Boxes give levels that decide nothing.
type Boxes = Vec<Vec<u8>>;

#[derive(Clone, Debug)]
pub struct Case {
    first_sizes: Vec<u32>,
    growth: Vec<u32>,
    /// The first is made before the levels grow.
    sets: [Boxes; 3],
    collecting: bool,
    unrest: Option<Unrest>,
}

/// The forest is reordered at random moments, and gets its last levels only after the first set is made.
#[derive(Clone, Debug)]
struct Unrest {
    seed: u64,
    /// Where each late level goes.
    positions: Vec<usize>,
}

pub struct World {
    pub forest: Forest,
    pub sizes: Vec<u32>,
    pub sets: [Set; 3],
    pub explicit: [Explicit; 3],
}

pub fn config() -> ProptestConfig {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(3);
    ProptestConfig { rng_seed, failure_persistence: None, cases: 2000, ..Default::default() }
}

pub fn case() -> impl Strategy<Value = Case> {
    (0..6usize).prop_flat_map(|levels| {
        let size = prop_oneof![1 => Just(0), 3 => Just(1), 12 => Just(2), 6 => Just(3)];
        let growth = prop_oneof![Just(vec![0; levels]), vec(prop_oneof![Just(0), 0..3u32], levels)];
        let boxes = || vec(vec(prop_oneof![Just(u8::MAX), any::<u8>()], levels), 0..7);
        let unrest =
            (any::<u64>(), vec(0..6usize, 0..=levels)).prop_map(|(seed, positions)| Unrest { seed, positions });
        (vec(size, levels), growth, [boxes(), boxes(), boxes()], any::<bool>(), proptest::option::of(unrest)).prop_map(
            |(first_sizes, growth, sets, collecting, unrest)| Case { first_sizes, growth, sets, collecting, unrest },
        )
    })
}

pub fn states(sizes: &[u32]) -> Vec<Vec<u32>> {
    sizes.iter().fold(vec![vec![]], |prefixes, &size| {
        prefixes.iter().flat_map(|prefix| (0..size).map(move |value| [&prefix[..], &[value]].concat())).collect()
    })
}

fn in_boxes(sizes: &[u32], boxes: &Boxes) -> Explicit {
    let holds = |masks: &[u8], state: &[u32]| masks.iter().zip(state).all(|(mask, value)| mask >> value & 1 == 1);
    states(sizes).into_iter().filter(|state| boxes.iter().any(|masks| holds(masks, state))).collect()
}

impl Case {
    pub fn world(&self) -> World {
        let positions = self.unrest.as_ref().map_or(&[][..], |unrest| &unrest.positions);
        let late = self.first_sizes.iter().rev().take(positions.len()).take_while(|&&size| size > 0).count();
        let (early_sizes, late_sizes) = self.first_sizes.split_at(self.first_sizes.len() - late);
        let forest = Forest::new(early_sizes).unwrap();
        if self.collecting {
            forest.collect_always();
        }
        if let Some(unrest) = &self.unrest {
            forest.reorder_at_random(unrest.seed);
        }
        let prefixes = in_boxes(early_sizes, &self.sets[0]);
        let early_set = forest.set_of(&prefixes).unwrap();
        let _before_the_late_levels = early_set.exists((0..early_sizes.len()).skip(1));
        for (&size, position) in late_sizes.iter().zip(positions) {
            forest.insert_levels(position % (forest.levels() + 1), &[size]).unwrap();
        }
        let has_a_prefix = |state: &Vec<u32>| prefixes.contains(&state[..early_sizes.len()]);
        let early = Explicit::from_iter(states(&self.first_sizes).into_iter().filter(has_a_prefix));
        // These leave results in the cache from before the growth.
        let all_levels = 0..forest.levels();
        let _held =
            [early_set.complement(), early_set.exists(all_levels.clone()), early_set.forall(all_levels.step_by(2))];
        for (level, (size, more)) in self.first_sizes.iter().zip(&self.growth).enumerate() {
            forest.grow(level, size + more).unwrap();
        }
        let sizes = forest.sizes();
        let [second, third] = [1, 2].map(|number| in_boxes(&sizes, &self.sets[number]));
        let sets = [early_set, forest.set_of(&second).unwrap(), forest.set_of(&third).unwrap()];
        World { forest, sizes, sets, explicit: [early, second, third] }
    }
}

impl World {
    pub fn states(&self) -> Vec<Vec<u32>> {
        states(&self.sizes)
    }

    /// The levels whose bits are set in `mask`.
    pub fn levels(&self, mask: u8) -> Vec<usize> {
        (0..self.sizes.len()).filter(|level| mask >> level & 1 == 1).collect()
    }

    /// All levels, sorted by their keys.
    pub fn shuffled(&self, keys: [u8; 6]) -> Vec<usize> {
        let mut levels = self.levels(u8::MAX);
        levels.sort_by_key(|&level| keys[level]);
        levels
    }
}

/// Some states as a diagram in `order` has them.
pub fn permuted(set: &Explicit, order: &[usize]) -> Explicit {
    set.iter().map(|state| order.iter().map(|&level| state[level]).collect()).collect()
}

/// Some states as the forest lists them now.
pub fn listed(forest: &Forest, states: impl IntoIterator<Item = Vec<u32>>) -> Vec<Vec<u32>> {
    let order = forest.order();
    let mut states = Vec::from_iter(states);
    states.sort_by_cached_key(|state| Vec::from_iter(order.iter().map(|&level| state[level])));
    states
}

/// The set has exactly the states of its forest that `holds` accepts, and is the one node for those.
#[track_caller]
pub fn assert_is(set: &Set, holds: impl Fn(&Vec<u32>) -> bool) {
    let expected = listed(set.forest(), states(&set.forest().sizes()).into_iter().filter(holds));
    assert_eq!(Vec::from_iter(set), expected);
    assert_eq!(set.count(), expected.len().into());
    assert_eq!(set.try_count(), Ok(expected.len().into()));
    assert_eq!(set, &set.forest().set_of(&expected).unwrap());
    set.forest().check_invariants().unwrap();
}

/// The nodes of the quasi-reduced diagrams of some sets together: the distinct sets of suffixes after a prefix.
pub fn node_count(sets: &[&Explicit], levels: usize) -> usize {
    let mut nodes = BTreeSet::new();
    for set in sets {
        let states = Vec::from_iter(set.iter());
        for level in 0..levels {
            for same in states.chunk_by(|a, b| a[..level] == b[..level]) {
                nodes.insert(Vec::from_iter(same.iter().map(|state| &state[level..])));
            }
        }
    }
    nodes.len()
}
