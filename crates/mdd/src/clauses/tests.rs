//! Random formulas against brute force. They run in the crate, where the horizon of propagation is short enough to matter.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::formula::{Clause, Literal, Quota};
use super::probe::Role;
use super::problem::Problem;
use super::propagate::Propagator;
use crate::forest::{Access, Forest};
use crate::limits::Watch;
use crate::sets::Set;

type Clauses = Vec<Vec<(usize, bool)>>;

const VARIABLES: usize = 11;

fn not((level, value): (usize, bool)) -> (usize, bool) {
    (level, !value)
}

fn at_most_one(literals: &[(usize, bool)]) -> Clauses {
    let pairs = (0..literals.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
    pairs.map(|pair| pair.map(|place| not(literals[place])).to_vec()).collect()
}

/// Pieces for each rule of simplification, and plain clauses. Literals may repeat and contradict each other.
fn formula() -> impl Strategy<Value = Clauses> {
    let literals = |count| vec((0..VARIABLES, any::<bool>()), count);
    let piece = prop_oneof![
        1 => literals(1..2).prop_map(|unit| vec![unit]),
        8 => literals(2..4).prop_map(|clause| vec![clause]),
        8 => literals(3..7).prop_map(|clause| vec![clause]),
        2 => literals(2..3).prop_map(|l| vec![vec![not(l[0]), l[1]], vec![l[0], not(l[1])]]),
        1 => literals(2..3).prop_map(|l| vec![vec![l[0], l[1]], vec![l[0], not(l[1])]]),
        2 => literals(3..4).prop_map(|l| vec![vec![not(l[0]), l[1]], vec![not(l[1]), l[2]], vec![not(l[0]), l[2]]]),
        2 => literals(5..6).prop_map(|l| (0..3).map(|own| vec![l[own], l[3], l[4]]).collect()),
        2 => literals(3..5).prop_map(|group| at_most_one(&group)),
        2 => literals(3..5).prop_map(|group| [at_most_one(&group), vec![group]].concat()),
    ];
    vec(piece, 0..14).prop_map(|pieces| pieces.concat())
}

fn brute_force(forest: &Forest, clauses: &Clauses) -> Set {
    let holds = |state: &Vec<u32>| {
        clauses.iter().all(|clause| clause.iter().any(|&(level, value)| state[level] == u32::from(value)))
    };
    let states = Vec::from_iter(forest.full_set().unwrap().iter().filter(holds));
    forest.set_of(states).unwrap()
}

fn config() -> ProptestConfig {
    ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_new_forest_gets_the_models(clauses in formula()) {
        let forest = Forest::new(&[2; VARIABLES]).unwrap();
        let set = forest.satisfying_clauses(clauses.clone()).unwrap();
        prop_assert_eq!(set, brute_force(&forest, &clauses));
        forest.check_invariants().unwrap();
    }

    #[test]
    fn a_forest_in_use_gets_the_models(
        earlier in formula(),
        clauses in formula(),
        tied in vec(0..VARIABLES + 1, 2),
        [has_grown, is_tied, is_held, is_restless] in any::<[bool; 4]>(),
        seed in any::<u64>(),
    ) {
        let mut sizes = [2; VARIABLES + 1];
        if has_grown {
            sizes[3] = 1;
            sizes[7] = 0;
        }
        let forest = Forest::new(&sizes).unwrap();
        for (level, size) in [(3, 2), (7, 2), (VARIABLES, 3)] {
            forest.grow(level, size).unwrap();
        }
        if is_tied && tied[0] != tied[1] {
            forest.tie(tied).unwrap();
        }
        if is_restless {
            forest.reorder_at_random(seed);
        }
        let groups = forest.groups();
        let first = forest.satisfying_clauses(earlier.clone()).unwrap();
        let held = is_held.then(|| forest.hold_order());
        let second = forest.satisfying_clauses(clauses.clone()).unwrap();
        drop(held);
        let _still = forest.hold_order();
        prop_assert_eq!(first, brute_force(&forest, &earlier));
        prop_assert_eq!(second, brute_force(&forest, &clauses));
        prop_assert_eq!(forest.groups(), groups);
        forest.check_invariants().unwrap();
    }

    /// These are wide enough for a state to take several words, and too wide for brute force.
    #[test]
    fn long_formulas_equal_the_intersection_of_their_clauses(
        clauses in vec((0..140usize, vec((0..10usize, any::<bool>()), 2..7)), 100..260),
        is_held in any::<bool>(),
    ) {
        let shifted = |(start, clause): &(usize, Vec<(usize, bool)>)| {
            Vec::from_iter(clause.iter().map(|&(level, value)| (start + level, value)))
        };
        let clauses = Clauses::from_iter(clauses.iter().map(shifted));
        let forest = Forest::new(&[2; 150]).unwrap();
        let _held = is_held.then(|| forest.hold_order());
        let set = forest.satisfying_clauses(clauses.clone()).unwrap();
        let literal = |&(level, value): &(usize, bool)| forest.value_in(level, [u32::from(value)]).unwrap();
        let sets = clauses.iter().map(|clause| forest.union_of(clause.iter().map(literal)).unwrap());
        prop_assert_eq!(set, forest.intersection_of(sets).unwrap());
    }
}

fn simplified(clauses: Clauses) -> Problem {
    let forest = Forest::new(&[2; VARIABLES]).unwrap();
    Problem::new(&forest, clauses, &mut Watch::new(forest.budget()).unwrap()).unwrap().unwrap()
}

fn implies(from: usize, to: usize) -> Vec<(usize, bool)> {
    vec![(from, false), (to, true)]
}

#[test]
fn a_failed_literal_is_a_constant_and_a_cycle_is_one_variable() {
    let problem =
        simplified(vec![implies(0, 1), vec![(0, false), (1, false)], implies(2, 3), implies(3, 4), implies(4, 2)]);
    assert_eq!(problem.roles[..3], [Role::Constant(false), Role::Open, Role::Open]);
    assert!(problem.roles[3..].iter().all(|role| matches!(role, Role::Copy(original) if original.variable() == 2)));
    assert!(problem.constraints.is_empty());
}

#[test]
fn exclusions_become_a_group_and_implied_clauses_go() {
    let group = Vec::from_iter((0..6).map(|level| (level, true)));
    let implications = vec![implies(6, 7), implies(7, 8), implies(6, 8), vec![(6, false), (8, true), (9, true)]];
    let problem = simplified([at_most_one(&group), implications].concat());
    let shapes = Vec::from_iter(problem.constraints.iter().map(|own| (own.quota, own.literals.len())));
    assert_eq!(shapes, [(Quota::AtMostOne, 6), (Quota::AtLeastOne, 2), (Quota::AtLeastOne, 2)]);
}

#[test]
fn falsifying_a_long_clause_takes_linear_work() {
    const N: usize = 2000;
    let clause = Clause::from_iter((0..N).map(|variable| Literal::new(variable, true)));
    let mut propagator = Propagator::new(N, std::slice::from_ref(&clause));
    // Each round finds the literals where the one before has left them.
    for spared in [N - 1, 0, N / 2] {
        assert!(clause.iter().all(|&literal| literal == clause[spared] || propagator.assume(!literal)));
        assert!(propagator.holds(clause[spared]));
        assert!(propagator.take_work() < 10 * N);
        propagator.backtrack(0);
    }
}
