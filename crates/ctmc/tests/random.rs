//! Random formulas on random small chains, against exact arithmetic: an interval always holds the true value.
//!
//! The reference has no vanishing states. It leaves them at rates so high that the time there cannot be seen.

mod exact;

use ctmc::kron::md::{Forest, Matrix, Set};
use ctmc::{Chain, Checker, Comparison, Error, Formula, Method, Options, Path, Quantity, Reward, Window};
use exact::{Dense, dot, fraction, indicator};
use num_traits::{ToPrimitive, Zero};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const STATES: usize = 6;

#[derive(Clone, Debug)]
enum Condition {
    Set([bool; STATES]),
    Above(Box<Question>, f64),
}

/// Times are in units of the shortest mean stay.
#[derive(Clone, Debug)]
enum Question {
    Next(Condition),
    Until { before: Condition, start: f64, length: f64, target: Condition, is_negated: bool },
    LongRun(Condition),
    RewardAt(f64),
    RewardUpTo(f64),
    RewardUntil(Condition),
    RewardRate,
}

fn question(condition: BoxedStrategy<Condition>) -> BoxedStrategy<Question> {
    let among = |times: &'static [f64]| prop::sample::select(times);
    let (start, length) =
        (among(&[0.0, 0.0, 0.75, 40.0]), among(&[0.0, 0.5, 6.0, 900.0, f64::INFINITY, f64::INFINITY]));
    prop_oneof![
        1 => condition.clone().prop_map(Question::Next),
        5 => (condition.clone(), start, length, condition.clone(), any::<bool>()).prop_map(|(before, start, length, target, is_negated)| {
            Question::Until { before, start, length: if start + length == 0.0 { 2.0 } else { length }, target, is_negated }
        }),
        2 => condition.clone().prop_map(Question::LongRun),
        1 => among(&[0.25, 300.0]).prop_map(Question::RewardAt),
        1 => among(&[0.25, 300.0]).prop_map(Question::RewardUpTo),
        2 => condition.prop_map(Question::RewardUntil),
        1 => Just(Question::RewardRate),
    ]
    .boxed()
}

fn nested() -> BoxedStrategy<Question> {
    let set = || any::<[bool; STATES]>().prop_map(Condition::Set);
    let above =
        (question(set().boxed()), 0.01..0.99).prop_map(|(inner, bound)| Condition::Above(Box::new(inner), bound));
    question(prop_oneof![3 => set(), 1 => above].boxed())
}

struct Both {
    dense: Dense,
    chain: Chain,
    unit: f64,
    reward: Reward,
    of_states: exact::Values,
    /// With the rewards of steps.
    earnings: exact::Values,
}

fn tuple(state: usize) -> [u32; 2] {
    [state as u32 / 3, state as u32 % 3]
}

fn matrix(forest: &Forest, entries: impl Iterator<Item = (usize, usize, f64)>) -> Matrix {
    let single = |(i, j, value): (usize, usize, f64)| {
        Matrix::build_next(forest, [(0, [(tuple(i)[0], tuple(j)[0], value)]), (1, [(tuple(i)[1], tuple(j)[1], 1.0)])])
            .unwrap()
    };
    Matrix::sum(forest, &Vec::from_iter(entries.map(single))).unwrap()
}

impl Both {
    /// A step earns 2 if it leads to an even state.
    fn new(steps: &[(usize, usize, f64)], vanishing: &[usize], of_states: [u8; STATES]) -> Result<Self, Error> {
        let forest = Forest::new(&[2, 3])?;
        let of_kind =
            |is_immediate| steps.iter().copied().filter(move |step| vanishing.contains(&step.0) == is_immediate);
        let paid = |(i, j, rate): (usize, usize, f64)| (i, j, if j % 2 == 0 { 2.0 * rate } else { 0.0 });
        let [rates, weights] = [false, true].map(|kind| matrix(&forest, of_kind(kind)));
        let chain = Chain::with_immediate_steps(&rates, &weights, &forest.full_set()?)?;
        let reward = Reward::of_states(&matrix(&forest, (0..STATES).map(|i| (i, i, of_states[i].into()))))
            .with_timed_steps(&matrix(&forest, of_kind(false).map(paid)))
            .with_immediate_steps(&matrix(&forest, of_kind(true).map(paid)));

        let is_left_at_once = |i: usize| of_kind(true).any(|step| step.0 == i);
        let of_states =
            Vec::from_iter((0..STATES).map(|i| fraction(if is_left_at_once(i) { 0.0 } else { of_states[i].into() })));
        let (mut rates, mut earnings) = (vec![vec![fraction(0.0); STATES]; STATES], of_states.clone());
        for &(i, j, rate) in steps {
            let rate = rate * if vanishing.contains(&i) { 2f64.powi(200) } else { 1.0 };
            rates[i][j] += fraction(rate);
            earnings[i] += fraction(paid((i, j, rate)).2);
        }
        let unit = of_kind(false).map(|step| step.2).fold(1e-7, f64::max).log2().ceil().exp2().recip();
        Ok(Self { dense: Dense { rates }, chain, unit, reward, of_states, earnings })
    }

    fn set(&self, members: &[bool]) -> Set {
        self.chain.forest().set_of((0..STATES).filter(|&i| members[i]).map(tuple)).unwrap()
    }

    fn condition(&self, condition: &Condition) -> (Formula, Vec<bool>) {
        match condition {
            Condition::Set(members) => (Formula::States(self.set(members)), members.to_vec()),
            Condition::Above(inner, bound) => {
                let (quantity, values) = self.question(inner);
                (quantity.compared(Comparison::Greater, *bound), values.iter().map(|value| value > bound).collect())
            }
        }
    }

    fn question(&self, question: &Question) -> (Quantity, Vec<f64>) {
        let Self { dense, unit, earnings, .. } = self;
        let (reward, zeros, all) = (self.reward.clone(), dense.zeros(), [true; STATES]);
        let (quantity, values) = match question {
            Question::Next(target) => {
                let (formula, target) = self.condition(target);
                let share = |row| {
                    Some(dot(row, &indicator(&all)))
                        .filter(|total| !total.is_zero())
                        .map(|total| dot(row, &indicator(&target)) / total)
                };
                (
                    Quantity::probability(Path::next(Window::ALWAYS, formula)),
                    dense.rates.iter().map(|row| share(row).unwrap_or_default()).collect(),
                )
            }
            Question::Until { before, start, length, target, is_negated } => {
                let ((left, before), (right, target)) = (self.condition(before), self.condition(target));
                let waiting = Vec::from_iter((0..STATES).map(|i| before[i] && !target[i]));
                let mut values = match length.is_finite() {
                    true => dense.transient(&waiting, &zeros, &indicator(&target), length * unit),
                    false => dense.absorb(&waiting, &zeros, &indicator(&target)),
                };
                if *start > 0.0 {
                    (0..STATES).filter(|&i| !before[i]).for_each(|i| values[i].set_zero());
                    values = dense.transient(&before, &zeros, &values, start * unit);
                }
                let path = Path::until(left, Window::between(start * unit, (start + length) * unit).unwrap(), right);
                match is_negated {
                    true => (Quantity::probability(!path), values.iter().map(|value| fraction(1.0) - value).collect()),
                    false => (Quantity::probability(path), values),
                }
            }
            Question::LongRun(condition) => {
                let (formula, members) = self.condition(condition);
                (Quantity::long_run(formula), dense.long_run(&indicator(&members)))
            }
            Question::RewardAt(time) => {
                (Quantity::RewardAt(reward, time * unit), dense.transient(&all, &zeros, &self.of_states, time * unit))
            }
            Question::RewardUpTo(time) => {
                (Quantity::RewardUpTo(reward, time * unit), dense.transient(&all, earnings, &zeros, time * unit))
            }
            Question::RewardRate => (Quantity::RewardRate(reward), dense.long_run(earnings)),
            Question::RewardUntil(target) => {
                let (formula, target) = self.condition(target);
                let waiting = Vec::from_iter(target.iter().map(|reached| !reached));
                let (chances, values) =
                    (dense.absorb(&waiting, &zeros, &indicator(&target)), dense.absorb(&waiting, earnings, &zeros));
                let value =
                    |i: usize| if chances[i] == fraction(1.0) { values[i].to_f64().unwrap() } else { f64::INFINITY };
                return (Quantity::RewardUntil(reward, Box::new(formula)), (0..STATES).map(value).collect());
            }
        };
        (quantity, values.iter().map(|value| value.to_f64().unwrap()).collect())
    }
}

fn check(
    both: Result<Both, Error>,
    question: &Question,
    options: Options,
    must_be_precise: bool,
) -> Result<(), TestCaseError> {
    prop_assume!(!matches!(both, Err(Error::TimelessTrap { .. })));
    let both = both?;
    let (quantity, expected) = both.question(question);
    let (found, _) = Checker::new(&both.chain, options).values(&quantity, &both.set(&[true; STATES]))?;
    prop_assert_eq!(found.len(), STATES);
    for (found, expected) in found.into_iter().zip(expected) {
        prop_assert!(found.lower <= expected + 1e-28 && expected - 1e-28 <= found.upper, "{found} lacks {expected}");
        let is_precise = found.is_exact() || found.upper - found.lower <= 2.0 * (1e-6 * expected).max(1e-12);
        prop_assert!(is_precise || !must_be_precise, "{found} is too wide");
    }
    Ok(())
}

fn steps(orders: i32) -> impl Strategy<Value = Vec<(usize, usize, f64)>> {
    let rate = (1..8, -orders..=orders).prop_map(|(digit, order)| f64::from(digit) * 8f64.powi(order));
    prop::collection::vec((0..STATES, 0..STATES, rate), 3..18)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn rates_across_twelve_orders(steps in steps(7), rewards in prop::array::uniform(0..3u8), question in nested()) {
        check(Both::new(&steps, &[], rewards), &question, Options::default(), true)?;
    }

    #[test]
    fn vanishing_states(
        steps in steps(1),
        vanishing in prop::collection::vec(0..STATES, 1..4),
        rewards in prop::array::uniform(0..3u8),
        question in nested(),
        as_operator in any::<bool>(),
    ) {
        let mut options = Options::default();
        options.elimination_nodes = as_operator.then_some(0);
        check(Both::new(&steps, &vanishing, rewards), &question, options, true)?;
    }

    #[test]
fn distributions(steps in steps(1), vanishing in prop::collection::vec(0..STATES, 0..3), time in prop::sample::select(&[0.5, 30.0, f64::INFINITY][..])) {
    let both = Both::new(&steps, &vanishing, [0; STATES]);
    prop_assume!(both.is_ok());
    let Both { dense, chain, unit, .. } = both?;
    let of_kind = |is_immediate| matrix(chain.forest(), steps.iter().copied().filter(|step| vanishing.contains(&step.0) == is_immediate));
    let chain = Chain::with_immediate_steps(&of_kind(false), &of_kind(true), &chain.forest().set_of([tuple(0)])?)?;
    let found = Checker::new(&chain, Options::default()).distribution(time * unit)?;
    let distance = |state: usize| {
        let there = indicator(&std::array::from_fn::<_, STATES, _>(|other| other == state));
        let expected = if time.is_finite() { dense.transient(&[true; STATES], &dense.zeros(), &there, time * unit) } else { dense.long_run(&there) };
        let probability = found.states().index_of(&tuple(state)).map_or(0.0, |index| found.probabilities()[index as usize]);
        (probability - expected[0].to_f64().unwrap()).abs()
    };
    prop_assert!(found.is_precise() && (0..STATES).map(distance).sum::<f64>() <= found.error(), "{found:?}");
}

#[test] fn every_method(
        (is_stiff, steps) in prop_oneof![(Just(false), steps(0)), (Just(true), steps(7))],
        rewards in prop::array::uniform(0..3u8),
        question in nested(),
        method in prop::sample::select(&[Method::Power, Method::Jacobi, Method::GaussSeidel, Method::Krylov, Method::Direct][..]),
    ) {
        let mut options = Options::default();
        options.method = method;
        check(Both::new(&steps, &[], rewards), &question, options, !is_stiff)?;
    }
}
