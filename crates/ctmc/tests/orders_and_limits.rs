//! Chains in a forest that is reordered, against the same chains in the natural order; and the limits of a single call.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use ctmc::internal::Access;
use ctmc::kron::md::mdd::{Cancel, Limits};
use ctmc::kron::md::{self, Forest, Set};
use ctmc::kron::{Descriptor, Sparse};
use ctmc::{
    Chain, Checker, Comparison, Csr, Error, Formula, Interval, Method, Options, Path, Quantity, Reward, Solver, Window,
};

const SIZES: [u32; 3] = [2, 4, 3];
const ORDERS: [[usize; 3]; 5] = [[2, 0, 1], [1, 0, 2], [1, 2, 0], [2, 1, 0], [0, 2, 1]];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Continuous,
    Vanishing,
    Discrete,
}

/// Each component turns in a ring, and so do two together. All numbers are powers of two, so that no order rounds them.
fn chain(forest: &Forest, kind: Kind, seed: u32) -> Chain {
    let ring = |level: usize| {
        let size = SIZES[level];
        let rate =
            |from: u32| if kind == Kind::Discrete { 1.0 } else { f64::from(1 << ((seed * from + seed / 3) % 3)) };
        (level, Sparse::new(size, size, (0..size).map(|from| (from, (from + 1) % size, rate(from)))).unwrap())
    };
    let mut rates = Descriptor::new(&SIZES);
    let mut weights = Descriptor::new(&SIZES);
    for level in 0..3 {
        rates.add_term(0.25, [ring(level)]).unwrap();
    }
    rates.add_term(0.25, [ring(seed as usize % 2), ring(2)]).unwrap();
    if kind == Kind::Vanishing {
        for level in [0, 2] {
            weights.add_term(1.0, [ring(level), (1, Sparse::new(4, 4, [(2, 3, 1.0)]).unwrap())]).unwrap();
        }
    }
    let rates = rates.to_matrix(forest).unwrap();
    let initial = forest.set_of([[0, 1, 2]]).unwrap();
    match kind {
        Kind::Discrete => Chain::discrete(&rates, &initial),
        _ => Chain::with_immediate_steps(&rates, &weights.to_matrix(forest).unwrap(), &initial),
    }
    .unwrap()
}

#[derive(Default)]
struct Answers {
    /// By question and state.
    numbers: BTreeMap<(usize, Vec<u32>), Interval>,
    fractions: Vec<Option<ctmc::BigRational>>,
    sets: Vec<Vec<Vec<u32>>>,
    witness_length: usize,
}

fn sorted(set: &Set) -> Vec<Vec<u32>> {
    let mut states = Vec::from_iter(set);
    states.sort();
    states
}

/// `between` is called wherever nothing but the chain and its formulas is alive.
fn answers(chain: &Chain, mut between: impl FnMut()) -> Answers {
    let target = chain.forest().set_of([[1, 3, 1]]).unwrap();
    let goal = Formula::States(target.clone());
    let low = chain.states_where(1, |local| local != 0).unwrap();
    let reward = Reward::indicator(&chain.states_where(2, |local| local == 1).unwrap()).unwrap();
    let until = |window| Path::until(Formula::States(low.clone()), window, goal.clone());
    let rational = [
        Quantity::probability(until(Window::ALWAYS)),
        Quantity::probability(Path::next(Window::ALWAYS, Formula::States(low.clone()))),
        Quantity::long_run(goal.clone()),
        Quantity::RewardUntil(reward.clone(), Box::new(goal.clone())),
    ];
    let timed = [Quantity::probability(until(Window::between(1.0, 5.0).unwrap())), Quantity::RewardUpTo(reward, 6.0)];
    let checker = |options| Checker::new(chain, options);
    let mut found = Answers::default();

    for (question, quantity) in rational.iter().chain(&timed).enumerate() {
        between();
        let (values, is_precise) = checker(Options::default()).values(quantity, chain.states()).unwrap();
        assert!(is_precise);
        found.numbers.extend(chain.states().iter().map(|state| (question, state)).zip(values));
    }
    for (question, time) in [(10, 3.0), (11, f64::INFINITY)] {
        between();
        let distribution = checker(Options::default()).distribution(time).unwrap();
        let states = distribution.states().set().iter().map(|state| (question, state));
        found.numbers.extend(states.zip(distribution.probabilities().iter().map(|&own| distribution.bounds(own))));
    }
    let mut exact = Options::default();
    exact.exact = true;
    for quantity in &rational {
        between();
        found.fractions.push(checker(exact).value(quantity).unwrap().exact);
    }

    // Questions about the graph alone leave the order free.
    let mut lasting = checker(Options::default());
    let exists = Formula::Exists(Box::new(until(Window::ALWAYS)));
    let stays = Formula::Exists(Box::new(Path::globally(Window::ALWAYS, !goal.clone())));
    between();
    let witness = lasting.witness(&exists).unwrap().unwrap();
    assert!(chain.initial_states().contains(&witness[0]) && target.contains(&witness[witness.len() - 1]));
    found.witness_length = witness.len();
    for formula in [exists, stays, rational[0].clone().compared(Comparison::Greater, 0.2345)] {
        between();
        found.sets.push(sorted(&lasting.satisfying(&formula).unwrap().sure));
    }
    found
}

fn assert_same(found: &Answers, expected: &Answers) {
    assert!(found.numbers.keys().eq(expected.numbers.keys()));
    for ((key, found), expected) in found.numbers.iter().zip(expected.numbers.values()) {
        assert!(found.lower <= expected.upper && expected.lower <= found.upper, "{key:?}: {found} is not {expected}");
    }
    assert_eq!(found.fractions, expected.fractions);
    assert_eq!(found.sets, expected.sets);
    assert_eq!(found.witness_length, expected.witness_length);
}

#[test]
fn answers_do_not_depend_on_the_order() {
    for seed in 0..5 {
        for kind in [Kind::Continuous, Kind::Vanishing, Kind::Discrete] {
            let expected = answers(&chain(&Forest::new(&SIZES).unwrap(), kind, seed), || {});

            let forest = Forest::new(&SIZES).unwrap();
            let mut orders = ORDERS.into_iter().cycle().skip(seed as usize);
            let mut reorder = || forest.set_order(orders.next().unwrap()).unwrap();
            reorder();
            assert_same(&answers(&chain(&forest, kind, seed), reorder), &expected);

            let forest = Forest::new(&SIZES).unwrap();
            forest.reorder_at_random(seed.into());
            assert_same(&answers(&chain(&forest, kind, seed), || {}), &expected);
        }
    }
}

/// Independent queues, each with arrivals at rate 1 and service at rate 2.
fn queues(sizes: &[u32]) -> Chain {
    let mut rates = Descriptor::new(sizes);
    for (level, &size) in sizes.iter().enumerate() {
        let steps = (1..size).flat_map(|length| [(length - 1, length, 1.0), (length, length - 1, 2.0)]);
        rates.add_local(level, Sparse::new(size, size, steps).unwrap()).unwrap();
    }
    Chain::from_descriptor(&rates, &vec![0; sizes.len()]).unwrap()
}

#[test]
fn coarser_chains_merge_the_right_levels() {
    let chain = queues(&[2, 3, 4, 60]);
    chain.forest().set_order([3, 1, 2, 0]).unwrap();
    let mut options = Options::default();
    options.method = Method::Multilevel;
    let is_busy = Formula::States(chain.states_where(1, |length| length > 0).unwrap());
    let answer = Checker::new(&chain, options).value(&Quantity::long_run(is_busy)).unwrap();
    assert!(answer.is_precise && answer.bounds.contains(3.0 / 7.0));
}

#[test]
fn a_call_stops_at_its_own_limits_and_the_checker_goes_on() {
    const LATE: Duration = Duration::from_secs(20);
    // With this many states, the solver moves to a thread of the pool.
    let chain = queues(&[40, 40, 40]);
    let is_idle = Formula::States(chain.states_where(0, |length| length == 0).unwrap());
    let at = |time| Quantity::probability(Path::eventually(Window::between(time, time).unwrap(), is_idle.clone()));
    let mut checker = Checker::new(&chain, Options::default());

    let cancel = Cancel::default();
    let switch = cancel.clone();
    let in_a_step = Limits::default().cancel(cancel).progress(move |progress| {
        if progress.unit == "uniformization steps" {
            switch.cancel();
        }
    });
    assert_eq!(in_a_step.scope(|| checker.value(&at(100.0))), Err(md::Error::Cancelled.into()));
    let tight = Limits::default().memory(100_000).scope(|| checker.distribution(1.0));
    assert!(matches!(tight, Err(Error::Diagram(md::Error::MemoryLimit { .. }))));
    assert!(checker.value(&at(0.5)).unwrap().is_precise);

    let length = 50_000;
    let path = Csr::from_entries(length, (1..length).flat_map(|to| [(to - 1, to, 1.0), (to, to - 1, 1.0)])).unwrap();
    let rewards = Vec::from_iter((0..length).map(|state| state as f64));
    let mut options = Options::default();
    options.method = Method::Power;
    let solver = Solver::new(&path, options).unwrap();
    let start = Instant::now();
    let brief = Limits::default().timeout(Duration::from_millis(50));
    assert_eq!(brief.scope(|| solver.long_run(&rewards)), Err(md::Error::TimeLimit.into()));
    assert!(start.elapsed() < LATE && solver.reward_at(0, &rewards, 1.0).unwrap().is_precise);
}

#[test]
fn a_tie_that_one_call_had_no_room_for_is_decided_by_the_next() {
    let chain = queues(&[2, 40]);
    let is_full = Formula::States(chain.states_where(0, |length| length == 1).unwrap());
    let is_idle = Formula::States(chain.states_where(0, |length| length == 0).unwrap());
    let share = |formula| Box::new(Quantity::long_run(formula));
    let twice = Quantity::Arithmetic(share(is_full), ctmc::Arithmetic::Multiply, Box::new(Quantity::Constant(2.0)));
    let tie = Formula::Compare(Box::new(twice), Comparison::Equal, share(is_idle));
    let mut undecided = 0;
    for bytes in (0..40).map(|step| 20_000 + 10_000 * step) {
        let mut checker = Checker::new(&chain, Options::default());
        let limited = Limits::default().memory(bytes).scope(|| checker.satisfying(&tie));
        undecided += usize::from(limited.is_ok_and(|found| !found.is_decided()));
        assert_eq!(checker.satisfying(&tie).unwrap().sure, *chain.states());
    }
    assert!(undecided > 0);
}
