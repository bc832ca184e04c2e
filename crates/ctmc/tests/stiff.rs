//! The promise on stiff chains: whichever method is forced, every interval holds the answer of exact or many-digit arithmetic.

mod exact;

use ctmc::kron::md::{Forest, Matrix};
use ctmc::kron::{Descriptor, Plan, Sparse};
use ctmc::{Chain, Checker, Csr, Estimate, Method, Operator, Options, Quantity, Reward, Solver, TimeMethod};
use exact::{Dense, Values, fraction, indicator};
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const STATES: usize = 7;
const TIME_METHODS: [TimeMethod; 5] =
    [TimeMethod::Auto, TimeMethod::Uniformization, TimeMethod::Squaring, TimeMethod::Krylov, TimeMethod::Truncation];
const METHODS: [Method; 5] = [Method::Auto, Method::GaussSeidel, Method::Krylov, Method::Direct, Method::Multilevel];

type Steps = Vec<(usize, usize, f64)>;

/// Rates from 1e-6 to 1e3. With few steps the chain is reducible.
fn steps() -> impl Strategy<Value = Steps> {
    let rate = (1.0..10.0, -6..3).prop_map(|(digits, order)| digits * 10f64.powi(order));
    prop::collection::vec(
        (0..STATES, 1..STATES, rate).prop_map(|(from, by, rate)| (from, (from + by) % STATES, rate)),
        4..22,
    )
}

fn dense(steps: &Steps) -> Dense {
    let mut dense = Dense { rates: vec![vec![fraction(0.0); STATES]; STATES] };
    for &(from, to, rate) in steps {
        dense.rates[from][to] += fraction(rate);
    }
    dense
}

fn options(method: Method, time_method: TimeMethod) -> Options {
    let mut options = Options::default();
    options.method = method;
    options.time_method = time_method;
    options
}

/// The reference's own error is far below 1e-60.
fn check(found: &Estimate, expected: &BigRational, must_be_precise: bool) -> Result<(), TestCaseError> {
    let (bounds, slack) = (found.bounds, fraction(1e-60));
    let holds = fraction(bounds.lower) <= expected + &slack
        && (bounds.upper.is_infinite() || expected - slack <= fraction(bounds.upper));
    prop_assert!(holds, "{bounds} lacks {:e}", expected.to_f64().unwrap());
    prop_assert!(found.is_precise || !must_be_precise, "{bounds} is too wide");
    Ok(())
}

/// The three questions about a time, with their true answers.
fn check_times(
    steps: &Steps,
    rewards: [f64; STATES],
    time: f64,
    method: TimeMethod,
    must_be_precise: bool,
) -> Result<(), TestCaseError> {
    let (dense, rates) = (dense(steps), Csr::from_entries(STATES, steps.clone())?);
    let solver = Solver::new(&rates, options(Method::Auto, method))?;
    let (exact, zeros, all) = (Values::from(rewards.map(fraction)), dense.zeros(), [true; STATES]);
    check(&solver.reward_at(0, &rewards, time)?, &dense.transient(&all, &zeros, &exact, time)[0], must_be_precise)?;
    check(&solver.reward_up_to(0, &rewards, time)?, &dense.transient(&all, &exact, &zeros, time)[0], must_be_precise)?;
    let target: [bool; STATES] = std::array::from_fn(|state| state == STATES - 1);
    let expected = dense.transient(&target.map(|is| !is), &zeros, &indicator(&target), time);
    check(&solver.reach(0, &target, time)?, &expected[0], must_be_precise)
}

/// An operator that only multiplies.
struct Opaque<'a>(&'a Csr);

impl Operator for Opaque<'_> {
    fn states(&self) -> u64 {
        self.0.states()
    }

    fn longest_row(&self) -> usize {
        self.0.longest_row()
    }

    fn multiply_rows(&self, first: u64, x: &[f64], sums: &mut [f64]) {
        self.0.multiply_rows(first, x, sums);
    }
}

fn rewards() -> impl Strategy<Value = [f64; STATES]> {
    prop::array::uniform(select(&[0.0, 0.0, 0.3, 7.0][..]))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, cases: 100, ..ProptestConfig::default() })]

    #[test]
    fn every_time_method(steps in steps(), rewards in rewards(), time in select(&[1e-3, 0.7, 60.0][..])) {
        for method in TIME_METHODS {
            check_times(&steps, rewards, time, method, true)?;
        }
    }

    #[test]
    fn small_chains_at_any_horizon(steps in steps(), rewards in rewards(), order in 3..19) {
        check_times(&steps, rewards, 10f64.powi(order), TimeMethod::Auto, order <= 7)?;
    }

    #[test]
    fn every_linear_method(steps in steps(), rewards in rewards(), is_opaque: bool) {
        let (dense, rates) = (dense(&steps), Csr::from_entries(STATES, steps.clone())?);
        let operator: &dyn Operator = if is_opaque { &Opaque(&rates) } else { &rates };
        let target: [bool; STATES] = std::array::from_fn(|state| state == STATES - 1);
        let (waiting, exact) = (target.map(|is| !is), Values::from(rewards.map(fraction)));
        let chance = &dense.absorb(&waiting, &dense.zeros(), &indicator(&target))[0];
        let (earned, rate) = (&dense.absorb(&waiting, &exact, &dense.zeros())[0], &dense.long_run(&exact)[0]);
        for method in METHODS {
            let solver = Solver::new(operator, options(method, TimeMethod::Auto))?;
            let must_be_precise = !is_opaque && matches!(method, Method::Auto | Method::Direct);
            check(&solver.reach(0, &target, f64::INFINITY)?, chance, must_be_precise)?;
            check(&solver.long_run(&rewards)?, rate, false)?;
            let found = solver.reward_until(0, &rewards, &target)?;
            if chance.is_one() {
                check(&found, earned, must_be_precise)?;
            } else {
                prop_assert_eq!(found.bounds.lower, f64::INFINITY);
            }
        }
    }

    #[test]
    fn distributions_and_sweeps(steps in steps(), method in select(&TIME_METHODS[..]), is_late: bool) {
        let forest = Forest::new(&[STATES as u32])?;
        let rates = Matrix::build_next(&forest, [(0, steps.iter().map(|&(from, to, rate)| (from as u32, to as u32, rate)))])?;
        let chain = Chain::new(&rates, &forest.set_of([[0]])?)?;
        let mut checker = Checker::new(&chain, options(Method::Auto, method));
        let dense = dense(&steps);
        let chance = |state: usize, time| {
            let there = indicator(&std::array::from_fn::<_, STATES, _>(|other| other == state));
            dense.transient(&[true; STATES], &dense.zeros(), &there, time).swap_remove(0)
        };
        let in_first = Reward::indicator(chain.initial_states())?;
        for time in [3.0, 20.0, 21.0, 0.5, 70.0] {
            check(&checker.value(&Quantity::RewardAt(in_first.clone(), time))?, &chance(0, time), true)?;
        }
        let time = if is_late && matches!(method, TimeMethod::Auto | TimeMethod::Squaring) { 1e7 } else { 40.0 };
        let found = checker.distribution(time)?;
        let distance = |state: usize| {
            let probability = found.states().index_of(&[state as u32]).map_or(0.0, |index| found.probabilities()[index as usize]);
            (probability - chance(state, time).to_f64().unwrap()).abs()
        };
        prop_assert!(found.is_precise() && (0..STATES).map(distance).sum::<f64>() <= found.error(), "{found:?}");
    }
}

/// Independent queues, each with its room, its rate of arrivals and its rate of service.
fn queues(queues: &[(u32, f64, f64)]) -> Result<(Plan, Vec<Vec<u32>>), ctmc::Error> {
    let mut descriptor = Descriptor::new(&Vec::from_iter(queues.iter().map(|queue| queue.0)));
    for (number, &(room, arrivals, service)) in queues.iter().enumerate() {
        let entries = (1..room).flat_map(|length| [(length - 1, length, arrivals), (length, length - 1, service)]);
        descriptor.add_local(number, Sparse::new(room, room, entries)?)?;
    }
    let forest = Forest::new(descriptor.sizes())?;
    let states = forest.full_set()?.offsets()?;
    Ok((Plan::new(&descriptor.to_matrix(&forest)?, &states, &states)?, states.set().iter().collect()))
}

#[test]
fn large_chains_that_mix_slowly() -> Result<(), ctmc::Error> {
    // The first queue is equally likely to have any length, and the second has the mean 1.
    let (plan, states) = queues(&[(320, 1.0, 1.0), (100, 1.0, 2.0)])?;
    let mut entries = Vec::new();
    plan.for_each_entry(|from, to, rate| entries.push((from, to, rate)));
    let listed = Csr::from_entries(states.len(), entries)?;
    let lengths = Vec::from_iter(states.iter().map(|state| f64::from(state[0] + state[1])));
    let is_full = Vec::from_iter(states.iter().map(|state| state[0] == 319));
    for operator in [&plan as &dyn Operator, &listed] {
        let solver = Solver::new(operator, options(Method::Multilevel, TimeMethod::Auto))?;
        let mean = solver.long_run(&lengths)?;
        assert!(mean.is_precise && mean.bounds.contains(160.5), "{mean:?}");
        let time = solver.reward_until(0, &vec![1.0; states.len()], &is_full)?;
        assert!(time.is_precise && time.bounds.contains(319.0 * 320.0 / 2.0), "{time:?}");
    }
    Ok(())
}

#[test]
fn a_large_stiff_chain() -> Result<(), ctmc::Error> {
    // Beside a fast queue, a slow one only fills. Its length at a time is all but a Poisson variable.
    let (plan, states) = queues(&[(100, 0.25, 0.0), (6, 500.0, 1000.0), (40, 1.0, 4.0)])?;
    let lengths = Vec::from_iter(states.iter().map(|state| f64::from(state[0])));
    for method in [TimeMethod::Auto, TimeMethod::Krylov, TimeMethod::Truncation] {
        let solver = Solver::new(&plan, options(Method::Auto, method))?;
        for (found, expected) in
            [(solver.reward_at(0, &lengths, 40.0)?, 10.0), (solver.reward_up_to(0, &lengths, 40.0)?, 200.0)]
        {
            assert!(found.is_precise && found.bounds.contains(expected), "{method:?}: {found:?}");
        }
    }
    Ok(())
}

#[test]
fn tiny_probabilities_keep_their_digits() -> Result<(), ctmc::Error> {
    // 59 stages of rate 1e-2 in the time 1, each beside a fast loop. The chance is the tail of a Poisson variable.
    let stages = (0..59).flat_map(|k| {
        [(2 * k, 2 * k + 2, 1e-2), (2 * k + 1, 2 * k + 2, 1e-2), (2 * k, 2 * k + 1, 5e3), (2 * k + 1, 2 * k, 5e3)]
    });
    let rates = Csr::from_entries(119, stages)?;
    let term = |count: u32| (1..=count).fold((-1e-2f64).exp(), |term, k| term * 1e-2 / f64::from(k));
    let expected: f64 = (59..70).map(term).sum();
    for method in TIME_METHODS {
        let mut options = options(Method::Auto, method);
        options.absolute = 0.0;
        let found = Solver::new(&rates, options)?.reach(0, &Vec::from_iter((0..119).map(|state| state == 118)), 1.0)?;
        assert!(found.is_precise && found.bounds.contains(expected), "{method:?}: {found:?} for {expected:e}");
    }
    Ok(())
}

#[test]
fn bad_input_is_refused() -> Result<(), ctmc::Error> {
    for entry in [(0, 2, 1.0), (0, 1, -1.0), (0, 1, f64::NAN)] {
        assert!(Csr::from_entries(2, [entry]).is_err(), "{entry:?}");
    }
    assert!(Csr::new(&[0, 2, 1], &[1], &[1.0]).is_err() && Csr::new(&[], &[], &[]).is_err());
    let generator = Csr::new(&[0, 2, 2], &[0, 1], &[-3.0, 3.0])?;
    assert_eq!(generator, Csr::from_entries(2, [(0, 1, 3.0)])?);
    let solver = Solver::new(&generator, Options::default())?;
    assert!(solver.reach(2, &[false, true], 1.0).is_err() && solver.reach(0, &[true], 1.0).is_err());
    assert!(solver.reward_up_to(0, &[1.0, -1.0], 1.0).is_err() && solver.reward_at(0, &[1.0; 2], f64::NAN).is_err());
    Ok(())
}
