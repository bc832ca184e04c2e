//! The values that the user gives to constants. `scope::given` reads them from text.

use model::internal::ExprExt;
use model::{Expr, Type, Value};

/// Each with its name. Of two with the same name, the later one counts.
pub(crate) type Constants<'a> = &'a [(String, Constant)];

/// The exact value of a constant. It is read from text such as `5`, `true`, `0.1` or `1/3600`.
#[derive(Clone, Debug)]
pub struct Constant(pub(crate) Expr);

impl Constant {
    /// The value, with a real number rounded to the nearest `f64`.
    pub fn value(&self) -> Value {
        self.0.constant().unwrap_or(Value::Real(f64::NAN))
    }

    pub(crate) fn expr(&self) -> &Expr {
        &self.0
    }
}

impl From<Value> for Constant {
    fn from(value: Value) -> Self {
        Self(value.into())
    }
}

impl PartialEq for Constant {
    fn eq(&self, other: &Self) -> bool {
        self.0.ty() == other.0.ty() && self.0.clone().equals(&other.0).constant() == Ok(Value::Bool(true))
    }
}

/// The numbers from `first` towards `last`, `step` apart. `None` if there are none, or more than `most`.
pub fn constants_between(first: &Constant, step: &Constant, last: &Constant, most: usize) -> Option<Vec<Constant>> {
    let is_whole = [first, step, last].iter().all(|number| number.0.ty() == Type::Int);
    let [first, step, last] = [first, step, last].map(|number| number.0.clone().expect(Type::Real));
    let Ok(Value::Int(steps @ 0..)) = ((last - &first) / &step).floor().constant() else { return None };
    let value = |steps: i64| {
        let real = first.clone() + step.clone() * steps;
        Constant(if is_whole { real.floor() } else { real })
    };
    (steps < most as i64).then(|| (0..=steps).map(value).collect())
}

/// A constant as an integer, if it is a whole number.
pub(crate) fn as_whole(number: &Expr) -> Option<Expr> {
    let floor = number.clone().floor();
    (floor.clone().equals(number).constant() == Ok(Value::Bool(true))).then_some(floor)
}
