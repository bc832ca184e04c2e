//! The digits that are expected here come from mpmath, working with 2,500 of them.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::f64::consts::LN_2;

use ctmc::Interval;
use num_rational::BigRational;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Function::{Acos, Asin, Atan, Cos, Exp, Sin, Tan};
use super::end::End;
use super::{Bracket, Fault, Fraction, Real, Stage, series};

fn number(text: &str) -> Real {
    Real::from_decimal(text).unwrap()
}

fn minus(a: &Real, b: &Real) -> Real {
    a.plus(&b.negated())
}

fn one_minus(x: &Real) -> Real {
    minus(&Real::ONE, x)
}

fn root(x: i64) -> Real {
    Real::from(x).power(&Real::HALF)
}

fn pi() -> Real {
    Atan.of(&Real::ONE).times(&4.into())
}

/// `expected` has 45 digits, of which comparisons must see 40.
#[track_caller]
fn assert_digits(found: &Real, expected: &str) {
    let float: f64 = expected.parse().unwrap();
    let bounds = found.bounds();
    assert!(bounds.contains(float) && bounds.upper <= bounds.lower.next_up().next_up(), "{bounds} for {expected}");
    assert!(bounds.contains(found.nearest()));
    let ratio = found.divided_by(&number(expected));
    assert_eq!(ratio.compare(&one_minus(&number("1e-40"))), Ok(Some(Greater)), "{expected}");
    assert_eq!(ratio.compare(&one_minus(&number("-1e-40"))), Ok(Some(Less)), "{expected}");
}

/// The values of `function` at 1e-6, 1e-30 and 1e-300.
#[track_caller]
fn assert_near_zero(function: impl Fn(&Real) -> Real, expected: [&str; 3]) {
    for (x, expected) in ["1e-6", "1e-30", "1e-300"].into_iter().zip(expected) {
        assert_digits(&function(&number(x)), expected);
    }
}

#[test]
fn a_failure_rate_becomes_a_probability() {
    let expected = [
        "9.99999500000166666625000008333331944444642857e-7",
        "9.99999999999999999999999999999500000000000000e-31",
        "1e-300",
    ];
    assert_near_zero(|x| one_minus(&Exp.of(&x.negated())), expected);
    assert_near_zero(|x| one_minus(&Exp.of(&Real::ONE).power(&x.negated())), expected);
    assert_near_zero(
        |x| one_minus(&number("2.718281828459045").power(&x.negated())),
        [
            "9.99999500000166580040875563589829927168007714e-7",
            "9.99999999999999913415788971088261162572033227e-31",
            "9.99999999999999913415788971088761162572033227e-301",
        ],
    );
}

#[test]
fn logarithms_and_roots_keep_their_digits_near_one() {
    assert_near_zero(
        |x| Real::ONE.plus(x).logarithm(&10.into()),
        [
            "4.34294264756155640743942643677707041684136167e-7",
            "4.34294481903251827651128918916387935053445380e-31",
            "4.34294481903251827651128918916605082294397006e-301",
        ],
    );
    assert_near_zero(
        |x| minus(&Real::ONE.plus(x).power(&Real::HALF), &Real::ONE),
        [
            "4.99999875000062499960937527343729492203613268e-7",
            "4.99999999999999999999999999999875000000000000e-31",
            "5e-301",
        ],
    );
}

#[test]
fn trigonometry_keeps_its_digits() {
    let small = number("1e-50");
    let sixth = "1.66666666666666666666666666666666666666666667e-151";
    assert_digits(&minus(&small, &Sin.of(&small)), sixth);
    assert_digits(&minus(&Asin.of(&small), &small), sixth);
    assert_digits(&minus(&Tan.of(&small), &small), "3.33333333333333333333333333333333333333333333e-151");
    assert_digits(&one_minus(&Cos.of(&number("1e-100"))), "5e-201");
    assert_digits(&minus(&pi().times(&Real::HALF), &Atan.of(&number("1e200"))), "1e-200");
    assert_digits(&Sin.of(&number("1e300")), "-9.85750425160376996609047531429895469077715313e-1");
    assert_digits(&Cos.of(&root(2).negated()), "1.55943694765374473454647978908589641624447250e-1");
    assert_digits(&Acos.of(&number("-1")), "3.14159265358979323846264338327950288419716940");
    assert_near_zero(
        |x| Acos.of(&one_minus(x)),
        [
            "1.41421368022425176307179577265564846402603577e-3",
            "1.41421356237309504880168872420981592969986963e-15",
            "1.41421356237309504880168872420969807856967188e-150",
        ],
    );
}

#[test]
fn powers_may_outgrow_a_fraction_and_an_f64() {
    let survives = one_minus(&number("1e-40"));
    let fails = "9.99999999999999999999999999999999999950050000e-38";
    assert_digits(&one_minus(&survives.power(&1000.into())), fails);
    assert_digits(&one_minus(&(0..1000).fold(Real::ONE, |all, _| all.times(&survives))), fails);
    let compounded = one_minus(&number("-1e-300")).power(&number("1e300"));
    assert_digits(&compounded, "2.71828182845904523536028747135266249775724709");
    let ratio = Exp.of(&number("-100000")).divided_by(&Real::HALF.power(&144_000.into()));
    assert_digits(&ratio, "7.43336208432058703795150188177608147949308706e-82");
    assert_digits(&one_minus(&root(5)).power(&number("-3")), "-5.29508497187473712051146708591409529430077295e-1");
}

#[test]
fn floor_sees_that_ramanujans_constant_is_not_whole() {
    let nearly = Exp.of(&pi().times(&root(163)));
    assert_eq!(nearly.floor(), Ok(262_537_412_640_768_743.into()));
    assert_eq!(nearly.negated().floor(), Ok((-262_537_412_640_768_744).into()));
    assert_eq!(Exp.of(&number("-1e-300")).floor(), Ok(Real::ZERO));
    assert_eq!(Exp.of(&number("1e6")).floor(), Err(Fault::Undecided));
}

#[test]
fn the_laws_of_arithmetic_hold_exactly() {
    let p = Exp.of(&number("-0.001"));
    let q = root(2).times(&Real::HALF);
    let outcomes = [p.times(&q), one_minus(&q).times(&p), one_minus(&p)];
    assert_eq!(outcomes.iter().fold(Real::ZERO, |sum, outcome| sum.plus(outcome)), Real::ONE);
    let two = Real::from(2);
    let mixed = two.times(&p).times(&one_minus(&p));
    assert_eq!(p.power(&two).plus(&mixed).plus(&one_minus(&p).power(&two)), Real::ONE);
    let seven = p.times(&7.into()).divided_by(&p);
    assert_eq!(seven.compare(&7.into()), Ok(Some(Equal)));
    assert_eq!(seven.floor(), Ok(7.into()));
    assert_eq!(number("-1").power(&seven), number("-1"));
    let long = |exponent: i64| number("-0.999").power(&exponent.into());
    assert_eq!(long(100_001).times(&long(-100_000)).compare(&number("-0.999")), Ok(Some(Equal)));
    assert_eq!(p.logarithm(&Exp.of(&Real::ONE)), number("-0.001"));
}

#[test]
fn round_angles_have_exact_values() {
    for degrees in (-720..=720).step_by(15) {
        let angle = pi().times(&degrees.into()).divided_by(&180.into());
        let radians = (degrees as f64).to_radians();
        for (found, expected) in [(Sin.of(&angle), radians.sin()), (Cos.of(&angle), radians.cos())] {
            assert!((found.nearest() - expected).abs() < 1e-14, "{degrees}");
            let is_halves = (2.0 * expected - (2.0 * expected).round()).abs() < 1e-9;
            assert_eq!(matches!(found, Real::Exact(_)), is_halves, "{degrees}");
        }
    }
    assert_eq!(Tan.of(&pi().divided_by(&4.into())), Real::ONE);
    assert_digits(&Sin.of(&minus(&pi(), &number("1e-200"))), "1e-200");
}

#[test]
fn what_no_digits_decide_is_a_fault() {
    let zero = minus(&root(2).times(&root(3)), &root(6));
    assert_eq!(zero.compare(&Real::ZERO), Err(Fault::Undecided));
    assert_eq!(zero.floor(), Err(Fault::Undecided));
    assert_eq!(zero.compare(&number("1e-1000")), Ok(Some(Less)));
    let infinite = Real::ONE.divided_by(&Real::ZERO);
    let singular = [zero.divided_by(&Real::ZERO), zero.times(&infinite), Real::ZERO.power(&zero)];
    let outside_a_domain = [zero.power(&Real::HALF), number("-2").power(&Exp.of(&number("-1e300")))];
    let quotients = [zero.divided_by(&zero), Real::ZERO.divided_by(&zero)];
    for doubtful in quotients.into_iter().chain(singular).chain(outside_a_domain) {
        assert_eq!(doubtful.bounds(), Interval { lower: f64::NEG_INFINITY, upper: f64::INFINITY });
        assert_eq!(minus(&doubtful, &doubtful).compare(&Real::ONE), Err(Fault::Undecided));
        assert_eq!(doubtful.compare(&infinite), Err(Fault::Undecided));
    }
    for undefined in [Asin.of(&one_minus(&number("-1e-300"))), number("-2").power(&root(2)), Sin.of(&infinite)] {
        assert_eq!(undefined, Real::NotANumber);
    }
}

#[test]
fn bounds_hold_beyond_the_range_of_an_f64() {
    let huge = ["1e3", "1e8", "1e9", "1e300"].map(|exponent| Exp.of(&number(exponent)));
    let tiny = ["-1e3", "-1e8", "-1e9", "-1e300"].map(|exponent| Exp.of(&number(exponent)));
    for x in huge.iter().chain([&number("1e400")]) {
        assert_eq!(x.bounds(), Interval { lower: f64::MAX, upper: f64::INFINITY });
        assert_eq!(x.times(x).plus(&pi()).negated().bounds(), Interval { lower: f64::NEG_INFINITY, upper: f64::MIN });
        assert_eq!(one_minus(&Real::ONE.divided_by(x)).nearest(), 1.0);
        assert_eq!(Atan.of(x).nearest(), std::f64::consts::FRAC_PI_2);
        assert!(Sin.of(x).bounds().upper <= 1.0 && x.logarithm(&2.into()).bounds().lower > 1e3);
    }
    for x in tiny.iter().chain([&number("1e-400")]) {
        let below = x.negated().bounds();
        let mirrored = Interval { lower: -below.upper, upper: -below.lower };
        for Interval { lower, upper } in [x.bounds(), x.times(x).bounds(), mirrored] {
            assert!(lower == 0.0 && upper > 0.0 && upper <= f64::MIN_POSITIVE, "{x:?}");
        }
        for (function, value) in [(Exp, 1.0), (Cos, 1.0), (Sin, 0.0), (Tan, 0.0), (Asin, 0.0), (Atan, 0.0)] {
            assert_eq!(function.of(x).nearest(), value);
        }
        assert_eq!(Acos.of(x).nearest(), std::f64::consts::FRAC_PI_2);
    }
    assert!(tiny[1].is_positive());
    let most = Real::from(i64::MAX);
    assert_eq!(number("-3").power(&most).bounds(), Interval { lower: f64::NEG_INFINITY, upper: f64::MIN });
    assert_eq!(number("3").power(&most.negated()).nearest(), 0.0);
}

#[test]
fn a_long_sum_needs_no_deep_stack() {
    const TERMS: i64 = 30_000;
    let term = root(2);
    let sum = (0..TERMS).fold(Real::ZERO, |sum, _| sum.plus(&term));
    let slightly_more = term.times(&TERMS.into()).plus(&number("1e-50"));
    assert_eq!(sum.compare(&slightly_more), Ok(Some(Less)));
}

#[test]
fn digits_are_added_only_where_they_are_needed() {
    let stages = |x: &str| {
        let chance = one_minus(&Exp.of(&number(x)));
        assert!(chance.is_positive() && chance.bounds().lower > 0.0);
        Stage::all().filter(|&stage| !chance.enclosure().unwrap().lacks(stage)).count()
    };
    assert_eq!(["-0.5", "-1e-9", "-1e-30", "-1e-300"].map(stages), [1, 1, 2, 3]);
}

#[test]
fn the_quick_series_holds_the_value_closely() {
    let fine = Stage::all().nth(1).unwrap().precision();
    let holds = |quick: Bracket, finer: Bracket| {
        let Interval { lower, upper } = quick.bounds();
        quick.lower <= finer.lower && finer.upper <= quick.upper && upper <= lower.next_up().next_up()
    };
    // Some lie just beside a multiple of `ln 2`, where the reduced argument is at either end of its range.
    let arguments = (-300..300).flat_map(|step| [0.37, LN_2, 0.700_078].map(|unit| f64::from(step) * unit));
    for x in arguments.chain([1e-300, -1e-20, 1e8, -1e8]) {
        let point = Bracket::exactly(End(x.try_into().unwrap()));
        assert!(holds(point.exp(series::PRECISION), point.exp(fine)), "exp({x})");
        if let Some((quick, finer)) = point.ln(series::PRECISION).zip(point.ln(fine)) {
            assert!(holds(quick, finer), "ln({x})");
        }
    }
}

fn decimal() -> impl Strategy<Value = BigRational> {
    (-999..1000i64, prop_oneof![-3..3, -300..300]).prop_map(|(digits, exponent)| {
        BigRational::from_integer(10.into()).pow(exponent) * num_bigint::BigInt::from(digits)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn brackets_hold_the_exact_fraction(a in decimal(), b in decimal(), c in decimal()) {
        let precision = Stage::FIRST.precision();
        let [x, y, z] = [&a, &b, &c].map(|ratio| Bracket::of_fraction(&ratio.clone().into(), precision));
        let found = x.plus(&y, precision).times(&z.plus(&x.negated(), precision), precision);
        let expected = (&a + &b) * (&c - &a);
        let mut pairs = Vec::from_iter(found.reciprocal(precision).map(|found| (found, expected.recip())));
        pairs.push((found, expected));
        for (found, expected) in pairs {
            let [lower, upper] = [&found.lower, &found.upper].map(|end| {
                let significand = end.0.significand().to_string().parse::<BigRational>().unwrap();
                significand * BigRational::from_integer(2.into()).pow(end.0.exponent() as i32)
            });
            prop_assert!(lower <= expected && expected <= upper);
            let Interval { lower, upper } = found.bounds();
            prop_assert!(lower == f64::NEG_INFINITY || BigRational::from_float(lower).unwrap() <= expected);
            prop_assert!(upper == f64::INFINITY || BigRational::from_float(upper).unwrap() >= expected);
        }
    }

    /// An interval that is too narrow or misplaced would miss the one that has more digits.
    #[test]
    fn the_stages_agree(x in decimal(), function in prop::sample::select(&[Exp, Sin, Cos, Tan, Asin, Acos, Atan][..])) {
        let x = Real::from(Fraction::from(x));
        for value in [function.of(&x), function.of(&Sin.of(&x)), x.times(&x).power(&number("0.3")), x.times(&x).logarithm(&3.into())] {
            let brackets = Vec::from_iter(Stage::all().take(3).filter_map(|stage| value.bracket(stage)));
            for pair in brackets.windows(2) {
                prop_assert!(pair[0].lower <= pair[1].upper && pair[1].lower <= pair[0].upper, "{pair:?}");
            }
        }
    }
}
