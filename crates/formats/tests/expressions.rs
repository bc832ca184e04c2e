//! Random expressions are printed in each dialect with as few brackets as it needs, read back, and compared with an
//! exact evaluator.

mod answers;
mod drawn;

use answers::{assert_values, count};
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use proptest::prelude::*;

#[derive(Clone, Debug)]
enum Number {
    Whole(i64),
    Hundredths(i64),
    Variable,
    Negative(Box<Number>),
    Infix(Box<Number>, char, Box<Number>),
    Power(Box<Number>, i32),
    Floor(Box<Number>),
    Ceil(Box<Number>),
    Min(Box<Number>, Box<Number>),
    Max(Box<Number>, Box<Number>),
    If(Box<Condition>, Box<Number>, Box<Number>),
}

#[derive(Clone, Debug)]
enum Condition {
    Compare(Number, &'static str, Number),
    Not(Box<Condition>),
    And(Box<Condition>, Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
}

#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    Prism,
    GreatSpn,
    Pipe,
}

fn numbers(dialect: Dialect) -> BoxedStrategy<Number> {
    let leaf = prop_oneof![
        (0..7i64).prop_map(Number::Whole),
        (0..300i64).prop_map(Number::Hundredths),
        Just(Number::Variable)
    ];
    let branch = move |inner: BoxedStrategy<Number>| {
        let one = || inner.clone().prop_map(Box::new);
        let operator = prop::sample::select(vec!['+', '-', '*', '/']);
        let arithmetic = prop_oneof![
            6 => (one(), operator, one()).prop_map(|(a, operator, b)| Number::Infix(a, operator, b)),
            1 => one().prop_map(Number::Negative),
            1 => one().prop_map(Number::Floor),
            1 => one().prop_map(Number::Ceil),
        ];
        if dialect == Dialect::Pipe {
            return arithmetic.boxed();
        }
        prop_oneof![
            8 => arithmetic,
            1 => (one(), 0..3).prop_map(|(base, exponent)| Number::Power(base, exponent)),
            1 => (one(), one()).prop_map(|(a, b)| Number::Min(a, b)),
            1 => (one(), one()).prop_map(|(a, b)| Number::Max(a, b)),
            2 => (conditions(inner.clone()), one(), one()).prop_map(|(test, a, b)| Number::If(test.into(), a, b)),
        ]
        .boxed()
    };
    leaf.prop_recursive(4, 40, 2, branch).boxed()
}

fn conditions(numbers: BoxedStrategy<Number>) -> impl Strategy<Value = Condition> {
    let relation = prop::sample::select(vec!["<", "<=", "=", "!=", ">", ">="]);
    let leaf = (numbers.clone(), relation, numbers).prop_map(|(a, relation, b)| Condition::Compare(a, relation, b));
    leaf.prop_recursive(2, 4, 2, |inner| {
        let one = || inner.clone().prop_map(Box::new);
        prop_oneof![
            one().prop_map(Condition::Not),
            (one(), one()).prop_map(|(a, b)| Condition::And(a, b)),
            (one(), one()).prop_map(|(a, b)| Condition::Or(a, b)),
        ]
    })
}

#[derive(Clone, Copy)]
struct Evaluator {
    dialect: Dialect,
    variable: i64,
    drops_remainders: bool,
}

impl Evaluator {
    /// `None` if anything in it divides by zero.
    fn number(self, number: &Number) -> Option<BigRational> {
        let real = Self { drops_remainders: false, ..self };
        Some(match number {
            Number::Whole(whole) => BigRational::from_integer((*whole).into()),
            Number::Hundredths(hundredths) => BigRational::new((*hundredths).into(), 100.into()),
            Number::Variable => BigRational::from_integer(self.variable.into()),
            Number::Negative(a) => -self.number(a)?,
            Number::Infix(a, '+', b) => self.number(a)? + self.number(b)?,
            Number::Infix(a, '-', b) => self.number(a)? - self.number(b)?,
            Number::Infix(a, '*', b) => self.number(a)? * self.number(b)?,
            Number::Infix(a, _, b) => {
                let quotient = self.number(a)? / self.number(b).filter(|divisor| !divisor.is_zero())?;
                if self.drops_remainders { quotient.trunc() } else { quotient }
            }
            Number::Power(base, exponent) => self.number(base)?.pow(*exponent),
            Number::Floor(a) => real.number(a)?.floor(),
            Number::Ceil(a) => real.number(a)?.ceil(),
            Number::Min(a, b) => self.number(a)?.min(self.number(b)?),
            Number::Max(a, b) => self.number(a)?.max(self.number(b)?),
            Number::If(test, a, b) => {
                let (a, b) = (self.number(a)?, self.number(b)?);
                if self.condition(test)? { a } else { b }
            }
        })
    }

    fn condition(self, condition: &Condition) -> Option<bool> {
        Some(match condition {
            Condition::Compare(a, relation, b) => {
                let drops_remainders = self.dialect == Dialect::GreatSpn && is_whole(a) && is_whole(b);
                let sides = Self { drops_remainders, ..self };
                let difference = sides.number(a)? - sides.number(b)?;
                match *relation {
                    "<" => difference.is_negative(),
                    "<=" => !difference.is_positive(),
                    "=" => difference.is_zero(),
                    "!=" => !difference.is_zero(),
                    ">" => difference.is_positive(),
                    _ => !difference.is_negative(),
                }
            }
            Condition::Not(a) => !self.condition(a)?,
            Condition::And(a, b) => self.condition(a)? & self.condition(b)?,
            Condition::Or(a, b) => self.condition(a)? | self.condition(b)?,
        })
    }
}

/// Whether GreatSPN's grammar derives it as an integer expression.
fn is_whole(number: &Number) -> bool {
    match number {
        Number::Hundredths(_) => false,
        Number::Whole(_) | Number::Variable | Number::Floor(_) | Number::Ceil(_) => true,
        Number::Negative(a) | Number::Power(a, _) => is_whole(a),
        Number::Infix(a, _, b) | Number::Min(a, b) | Number::Max(a, b) | Number::If(_, a, b) => {
            is_whole(a) && is_whole(b)
        }
    }
}

/// How tightly a printed expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Conditional,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Atom,
}

fn bracketed((own, text): (Binding, String), needed: Binding) -> String {
    if own < needed { format!("({text})") } else { text }
}

impl Dialect {
    fn call(self, function: &str, operands: &[String]) -> (Binding, String) {
        let operands = operands.join(", ");
        let text = match self {
            Self::GreatSpn => format!("{function}[{operands}]"),
            _ => format!("{}({operands})", function.to_lowercase()),
        };
        (Binding::Atom, text)
    }

    fn number(self, number: &Number, needed: Binding) -> String {
        let free = |number| self.number(number, Binding::Conditional);
        let printed = match number {
            Number::Whole(whole) => (Binding::Atom, whole.to_string()),
            Number::Hundredths(number) => (Binding::Atom, format!("{}.{:02}", number / 100, number % 100)),
            Number::Variable => (Binding::Atom, ["x", "#x", "#(x)"][self as usize].into()),
            Number::Negative(a) => (Binding::Sign, format!("-{}", self.number(a, Binding::Atom))),
            Number::Infix(a, operator, b) => {
                let (own, right) = match operator {
                    '+' | '-' => (Binding::Sum, Binding::Product),
                    _ => (Binding::Product, Binding::Sign),
                };
                (own, format!("{} {operator} {}", self.number(a, own), self.number(b, right)))
            }
            Number::Power(base, exponent) => self.call("Pow", &[free(base), exponent.to_string()]),
            Number::Floor(a) => self.call("Floor", &[free(a)]),
            Number::Ceil(a) => self.call("Ceil", &[free(a)]),
            Number::Min(a, b) => self.call("Min", &[free(a), free(b)]),
            Number::Max(a, b) => self.call("Max", &[free(a), free(b)]),
            Number::If(test, a, b) => {
                let test = self.condition(test, Binding::Or);
                match self {
                    Self::GreatSpn => self.call("If", &[test, free(a), free(b)]),
                    _ => (Binding::Conditional, format!("{test} ? {} : {}", self.number(a, Binding::Or), free(b))),
                }
            }
        };
        bracketed(printed, needed)
    }

    fn condition(self, condition: &Condition, needed: Binding) -> String {
        let doubled = |symbol: &str| symbol.repeat(if self == Self::GreatSpn { 2 } else { 1 });
        let both = |a, symbol, b, own| {
            (own, format!("{} {} {}", self.condition(a, own), doubled(symbol), self.condition(b, own)))
        };
        let printed = match condition {
            Condition::Compare(a, relation, b) => {
                let relation = if *relation == "=" { doubled("=") } else { relation.to_string() };
                let [a, b] = [a, b].map(|side| self.number(side, Binding::Sum));
                (Binding::Comparison, format!("{a} {relation} {b}"))
            }
            Condition::Not(a) => (Binding::Not, format!("!{}", self.condition(a, Binding::Not))),
            Condition::And(a, b) => both(a, "&", b, Binding::And),
            Condition::Or(a, b) => both(a, "|", b, Binding::Or),
        };
        bracketed(printed, needed)
    }

    /// A model in which one step, at `rate`, raises `x`. It has one state if the rate is 0, and else two.
    fn one_step(self, rate: &str, x: i64) -> String {
        match self {
            Self::Prism => {
                format!("ctmc module m x : [0..9] init {x}; [] x={x} -> ({rate}) : (x'=x+1); endmodule")
            }
            Self::GreatSpn => {
                let rate = rate.replace('&', "&amp;").replace('<', "&lt;");
                let transition = format!("name='t' type='EXP' delay='{rate}'");
                drawn::project(&format!("x={x} go=1"), &[&transition], &["INPUT go t", "OUTPUT t x"])
            }
            Self::Pipe => drawn::pnml(&format!(
                "<place id='x'><initialMarking><value>{x}</value></initialMarking></place>\
                 <transition id='t'><rate><value>{rate}</value></rate></transition>\
                 <arc source='p' target='t' weight='3'/><arc source='t' target='x'/>"
            )),
        }
    }

    /// The expression less its exact value, if it has one.
    fn difference(self, number: &Number, x: i64) -> Option<String> {
        let value = Evaluator { dialect: self, variable: x, drops_remainders: false }.number(number)?;
        Some(format!("{} - {}.0/{}.0", self.number(number, Binding::Sum), value.numer(), value.denom()))
    }
}

/// Far below the last digit of an `f64`.
const SPECK: &str = "0.000000000000000000000000000000000000001";

fn check_as_rate(dialect: Dialect, number: &Number, x: i64) -> Result<(), TestCaseError> {
    let difference = dialect.difference(number, x).ok_or(TestCaseError::reject("a division by zero"))?;
    prop_assert_eq!(count(&dialect.one_step(&difference, x)), "1", "{}", difference);
    prop_assert_eq!(count(&dialect.one_step(&format!("{difference} + {SPECK}"), x)), "2", "{}", difference);
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: proptest::test_runner::RngSeed::Fixed(10), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn in_a_prism_model(number in numbers(Dialect::Prism), x in 0..5i64) {
        check_as_rate(Dialect::Prism, &number, x)?;
    }

    #[test]
    fn in_a_greatspn_project(number in numbers(Dialect::GreatSpn), x in 0..5i64) {
        check_as_rate(Dialect::GreatSpn, &number, x)?;
    }

    #[test]
    fn in_a_net_of_pipe(number in numbers(Dialect::Pipe), x in 0..5i64) {
        check_as_rate(Dialect::Pipe, &number, x)?;
    }

    #[test]
    fn in_a_property(number in numbers(Dialect::Prism), x in 0..5i64) {
        let difference = Dialect::Prism.difference(&number, x).ok_or(TestCaseError::reject("a division by zero"))?;
        let cases = [(&format!("{difference} = 0")[..], 1.0), (&format!("{difference} >= {SPECK}"), 0.0)];
        assert_values(&Dialect::Prism.one_step("1", x), &cases);
    }
}
