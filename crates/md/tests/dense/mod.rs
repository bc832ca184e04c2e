//! Random Kronecker terms, and the dense matrices that they stand for.
#![allow(dead_code, reason = "each test file uses a part")]

use md::internal::Access;
use md::{Forest, Matrix, Relation, Set};
use proptest::collection::vec;
use proptest::prelude::*;

/// For each level, its entries, or `None` for the identity.
pub type Term = Vec<Option<Vec<(u32, u32, f64)>>>;
pub type Dense = Vec<Vec<f64>>;

#[derive(Clone, Debug)]
pub struct Case {
    pub sizes: Vec<u32>,
    pub a: Vec<Term>,
    pub b: Vec<Term>,
    /// Two sets, as a flag for each state.
    pub sets: [Vec<bool>; 2],
    pub collecting: bool,
    /// How many of its values each level gains after the forest is made.
    pub growth: Vec<u32>,
    /// If there is one, the levels are added one by one, and the forest is reordered at random moments.
    pub seed: Option<u64>,
}

/// Weights are small dyadic numbers, so that all arithmetic on them is exact.
pub fn case() -> impl Strategy<Value = Case> {
    vec(1u32..4, 1..5).prop_flat_map(|sizes| {
        let local = |&size: &u32| {
            proptest::option::weighted(0.6, vec((0..size, 0..size, (1..7).prop_map(|w| f64::from(w) / 2.0)), 0..5))
        };
        let terms = || vec(sizes.iter().map(local).collect::<Vec<_>>(), 0..5);
        let count = sizes.iter().product::<u32>() as usize;
        let set = || {
            prop_oneof![Just(0.0), Just(0.1), Just(0.5), Just(0.8), Just(1.0)]
                .prop_flat_map(move |share| vec(proptest::bool::weighted(share), count))
        };
        let growth = vec(prop_oneof![3 => Just(0), 1 => 0..3u32], sizes.len());
        (Just(sizes.clone()), terms(), terms(), [set(), set()], any::<bool>(), growth, any::<Option<u64>>()).prop_map(
            |(sizes, a, b, sets, collecting, growth, seed)| Case { sizes, a, b, sets, collecting, growth, seed },
        )
    })
}

pub fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(2),
        failure_persistence: None,
        cases: 800,
        ..Default::default()
    }
}

impl Case {
    pub fn forest(&self) -> Forest {
        let first_sizes = self.sizes.iter().zip(&self.growth).map(|(size, more)| size.saturating_sub(*more));
        let forest = match self.seed {
            None => Forest::new(&Vec::from_iter(first_sizes)).unwrap(),
            Some(seed) => {
                let forest = Forest::new(&[]).unwrap();
                for (level, size) in first_sizes.enumerate() {
                    forest.insert_levels((seed >> (8 * level)) as usize % (level + 1), &[size.max(1)]).unwrap();
                }
                forest.reorder_at_random(seed);
                forest
            }
        };
        for (level, &size) in self.sizes.iter().enumerate() {
            forest.grow(level, size).unwrap();
        }
        if self.collecting {
            forest.collect_always();
        }
        forest
    }

    pub fn states(&self) -> Vec<Vec<u32>> {
        self.sizes.iter().fold(vec![vec![]], |prefixes, &size| {
            prefixes.iter().flat_map(|prefix| (0..size).map(move |value| [&prefix[..], &[value]].concat())).collect()
        })
    }

    pub fn set(&self, forest: &Forest, flags: &[bool]) -> Set {
        forest.set_of(self.states().iter().zip(flags).filter(|pair| *pair.1).map(|pair| pair.0)).unwrap()
    }

    pub fn dense(&self, terms: &[Term]) -> Dense {
        let local = |entries: &Option<Vec<(u32, u32, f64)>>, i: u32, j: u32| match entries {
            None => f64::from(i == j),
            Some(entries) => entries.iter().filter(|entry| (entry.0, entry.1) == (i, j)).map(|entry| entry.2).sum(),
        };
        let states = self.states();
        tabulate(states.len(), |i, j| {
            let entry =
                |term: &Term| (0..term.len()).map(|k| local(&term[k], states[i][k], states[j][k])).product::<f64>();
            terms.iter().map(entry).sum()
        })
    }

    pub fn assert_relation(&self, relation: &Relation, expected: impl Fn(usize, usize) -> bool) {
        let states = self.states();
        let pick = |keep: &dyn Fn(usize) -> bool| {
            (0..states.len()).filter(|&k| keep(k)).map(|k| states[k].clone()).collect::<Vec<_>>()
        };
        for (i, state) in states.iter().enumerate() {
            assert_eq!(relation.successors(state).unwrap(), pick(&|j| expected(i, j)));
            assert_eq!(relation.predecessors(state).unwrap(), pick(&|j| expected(j, i)));
        }
        relation.forest().check_invariants().unwrap();
    }
}

pub fn tabulate(n: usize, entry: impl Fn(usize, usize) -> f64) -> Dense {
    (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()
}

fn locals(term: &Term) -> impl Iterator<Item = (usize, Vec<(u32, u32, f64)>)> {
    term.iter().cloned().enumerate().filter_map(|(level, entries)| Some((level, entries?)))
}

pub fn matrix(forest: &Forest, terms: &[Term]) -> Matrix {
    let terms: Vec<_> = terms.iter().map(|term| Matrix::build_next(forest, locals(term)).unwrap()).collect();
    Matrix::sum(forest, &terms).unwrap()
}

pub fn relation(forest: &Forest, terms: &[Term]) -> Relation {
    terms.iter().fold(Relation::empty(forest), |sum, term| {
        let pairs = locals(term).map(|(level, entries)| (level, entries.into_iter().map(|entry| (entry.0, entry.1))));
        sum.binary_add(&Relation::build_next(forest, pairs).unwrap()).unwrap()
    })
}
