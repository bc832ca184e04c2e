//! A number that is no fraction, with the computation that gave it.
//!
//! It is first worked out with few digits. Where those leave a question open, the whole computation is done again with
//! more. The interval at each [`Stage`] depends on the computation alone, and not on what was asked before.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use ctmc::Interval;
use smallvec::SmallVec;

use super::bracket::Bracket;
use super::end::Precision;
use super::recipe::Recipe;
use super::{Fraction, Real, series};

/// The binary digits of each stage. They suffice for `1 - exp(-x)` down to `x` of 1e-14, 1e-75, 1e-350 and the least
/// fraction.
const PRECISIONS: [Precision; 4] = [series::PRECISION, Precision(320), Precision(1280), Precision(4352)];

/// A position in [`PRECISIONS`].
#[derive(Clone, Copy)]
pub(super) struct Stage(usize);

impl Stage {
    pub const FIRST: Self = Self(0);

    /// From the fewest digits to the most.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..PRECISIONS.len()).map(Self)
    }

    pub fn precision(self) -> Precision {
        PRECISIONS[self.0]
    }
}

/// The last step of a computation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    /// Its operand is a fraction that is too long to compute with.
    Approximate,
    Negate,
    Add,
    Multiply,
    Reciprocal,
    /// With a whole exponent, so that the recipe of `pow(p, 2)` is that of `p * p`.
    Power(u64),
    Min,
    Exp,
    Ln,
    Sin,
    Cos,
    Asin,
    Acos,
    Atan,
}

/// A number of which only bounds are known. It is finite, unless it is doubtful.
pub(crate) struct Enclosure {
    operation: Operation,
    /// They are exact or enclosed.
    operands: SmallVec<[Real; 2]>,
    pub(super) recipe: Recipe,
    /// Whether no stage shows that the number exists: its divisor may be zero, say.
    pub(super) is_doubtful: bool,
    /// By stage. `None` where the digits leave open whether the number exists.
    brackets: [OnceLock<Option<Box<Bracket>>>; PRECISIONS.len()],
}

impl Operation {
    /// The result for one or two finite operands.
    pub fn of(self, operands: &[&Real]) -> Real {
        let mut result = Enclosure {
            operation: self,
            operands: operands.iter().copied().cloned().collect(),
            recipe: self.recipe(operands),
            is_doubtful: false,
            brackets: Default::default(),
        };
        if Stage::all().all(|stage| result.bracket(stage).is_none()) {
            // The laws of arithmetic need not hold for it.
            result.is_doubtful = true;
            result.recipe = Recipe::opaque((self, operands));
        }
        let units = [Fraction::ZERO, Fraction::ONE, Fraction::ONE.negated()];
        let unit = units.into_iter().find(|unit| result.is_known_to_be(unit));
        unit.map_or_else(|| Real::Enclosed(Arc::new(result)), Real::Exact)
    }

    fn recipe(self, operands: &[&Real]) -> Recipe {
        let first = operands[0].recipe();
        let second = || operands[1].recipe();
        match self {
            Self::Approximate => first,
            Self::Negate => first.negated(),
            Self::Add => first.plus(second()),
            Self::Multiply => first.times(second()),
            Self::Reciprocal => first.reciprocal(),
            Self::Power(exponent) => first.power(exponent),
            Self::Min => Recipe::opaque((self, first.min(second()), first.max(second()))),
            _ => Recipe::opaque((self, first)),
        }
    }
}

impl Enclosure {
    /// The operand, if the last step is this function.
    pub(super) fn argument_of(&self, function: Operation) -> Option<&Real> {
        self.operands.first().filter(|_| self.operation == function)
    }

    pub(super) fn is_known_to_be(&self, fraction: &Fraction) -> bool {
        let holds = |bracket: &Bracket| bracket.overlaps(&Bracket::of_fraction(fraction, Stage::FIRST.precision()));
        self.recipe == Recipe::of_fraction(fraction) && self.bracket(Stage::FIRST).is_none_or(holds)
    }

    /// Works out the steps that lack this stage, operands first. A long sum is too deep for a recursion.
    pub(super) fn bracket(&self, stage: Stage) -> Option<&Bracket> {
        let mut pending = SmallVec::<[&Self; 8]>::new();
        pending.extend(Some(self).filter(|this| this.lacks(stage)));
        while let Some(&step) = pending.last() {
            if let Some(operand) = step.enclosed_operands().find(|operand| operand.lacks(stage)) {
                pending.push(operand);
            } else {
                step.brackets[stage.0].get_or_init(|| step.last_step(stage).map(Box::new));
                pending.pop();
            }
        }
        self.brackets[stage.0].get()?.as_deref()
    }

    pub(super) fn lacks(&self, stage: Stage) -> bool {
        self.brackets[stage.0].get().is_none()
    }

    fn enclosed_operands(&self) -> impl Iterator<Item = &Self> {
        self.operands.iter().filter_map(Real::enclosure)
    }

    fn last_step(&self, stage: Stage) -> Option<Bracket> {
        let precision = stage.precision();
        let first = self.operands[0].bracket(stage)?;
        let second = || self.operands[1].bracket(stage);
        Some(match self.operation {
            Operation::Approximate => first.into_owned(),
            Operation::Negate => first.negated(),
            Operation::Add => first.plus(&*second()?, precision),
            Operation::Multiply => first.times(&*second()?, precision),
            Operation::Reciprocal => first.reciprocal(precision)?,
            Operation::Power(exponent) => first.power(exponent, precision),
            Operation::Min => first.min(&*second()?),
            Operation::Exp => first.exp(precision),
            Operation::Ln => first.ln(precision)?,
            Operation::Sin => first.sin(precision),
            Operation::Cos => first.cos(precision),
            Operation::Asin => first.asin(precision)?,
            Operation::Acos => first.acos(precision)?,
            Operation::Atan => first.atan(precision),
        })
    }

    /// The first interval that more digits would hardly narrow as `f64`s, or else the last.
    fn sharpest(&self) -> Option<&Bracket> {
        let mut sharpest = None;
        for bracket in Stage::all().filter_map(|stage| self.bracket(stage)) {
            sharpest = Some(bracket);
            let Interval { lower, upper } = bracket.bounds();
            let has_a_sign = lower >= 0.0 || upper <= 0.0;
            if has_a_sign && upper <= lower.next_up().next_up() {
                break;
            }
        }
        sharpest
    }

    pub(super) fn bounds(&self) -> Interval {
        self.sharpest().map_or(Interval { lower: f64::NEG_INFINITY, upper: f64::INFINITY }, Bracket::bounds)
    }

    pub(super) fn nearest(&self) -> f64 {
        let Some(bracket) = self.sharpest() else { return f64::NAN };
        let [first, last] = [&bracket.lower, &bracket.upper].map(|end| end.nearest());
        if first == last { first } else { first.midpoint(last) }
    }
}

/// Equal numbers may be unequal by this, but not the other way round.
impl PartialEq for Enclosure {
    fn eq(&self, other: &Self) -> bool {
        let brackets = || self.bracket(Stage::FIRST).zip(other.bracket(Stage::FIRST));
        self.recipe == other.recipe && brackets().is_none_or(|(own, others)| own.overlaps(others))
    }
}

impl Eq for Enclosure {}

impl Hash for Enclosure {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.recipe.hash(state);
    }
}

impl fmt::Debug for Enclosure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {}", self.operation, self.bounds())
    }
}

/// Takes the computation apart without a recursion.
impl Drop for Enclosure {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.operands);
        while let Some(operand) = pending.pop() {
            if let Real::Enclosed(shared) = operand
                && let Some(mut last_use) = Arc::into_inner(shared)
            {
                pending.append(&mut last_use.operands);
            }
        }
    }
}
