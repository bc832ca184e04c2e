//! The questions that can be asked of a chain. Propositions are sets of states.

use std::sync::Arc;

use kron::md::{self, Set};
use num_rational::BigRational;

use super::operations::{Arithmetic, Comparison};
use super::window::Window;
use crate::chain::reward::Reward;
use crate::numbers::interval::Interval;

/// Something that is true or false in each state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Formula {
    /// The same in every state.
    Constant(bool),
    /// True in the states of the set.
    States(Set),
    /// True where the operand is false.
    Not(Box<Formula>),
    /// True where all operands are.
    And(Vec<Formula>),
    /// True where any operand is.
    Or(Vec<Formula>),
    /// A threshold such as `P<0.1 [...]`, or any other comparison of two quantities.
    Compare(Box<Quantity>, Comparison, Box<Quantity>),
    /// Some path has the property, which takes no time bound: CTL's `E`. A path may end in a deadlock,
    /// where there is no next state, so that `E` over a next is false and `A` over a next is true.
    Exists(Box<Path>),
    /// Every path has the property: CTL's `A`.
    ForAll(Box<Path>),
    /// True in all states if the operand is, and else false in all.
    Everywhere(Box<Formula>),
    /// True where the quantity is least among the states in which the formula holds.
    Minimal(Box<Quantity>, Box<Formula>),
    /// A set that is only made if it is needed.
    #[doc(hidden)]
    Deferred(Proposition),
}

/// Picks the states of a set in which it holds. It is equal to its clones only.
#[doc(hidden)]
#[derive(Clone)]
pub struct Proposition(pub Arc<Select>);

type Select = dyn Fn(&Set) -> md::Result<Set> + Send + Sync + std::panic::RefUnwindSafe;

impl PartialEq for Proposition {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::fmt::Debug for Proposition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Proposition").finish_non_exhaustive()
    }
}

/// Something that has a number in each state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Quantity {
    /// The same in every state.
    Constant(f64),
    /// What a state itself earns in a unit of time, without the rewards of steps.
    Function(Reward),
    /// The probability of the paths that have a property: `P=? [...]`.
    Probability(Box<Path>),
    /// The long-run share of time in which a formula holds: `S=? [...]`.
    LongRun(Box<Formula>),
    /// The expected reward of the state at a time: `R=? [ I=t ]`.
    RewardAt(Reward, f64),
    /// The expected reward up to a time, which may be infinite: `R=? [ C<=t ]` and `R=? [ C ]`.
    RewardUpTo(Reward, f64),
    /// The expected reward until a formula holds; infinite if it may never hold: `R=? [ F ... ]`.
    RewardUntil(Reward, Box<Formula>),
    /// The long-run reward in a unit of time: `R=? [ S ]`.
    RewardRate(Reward),
    /// An operation on two quantities.
    Arithmetic(Box<Quantity>, Arithmetic, Box<Quantity>),
    /// The largest whole number that is not above a quantity.
    Floor(Box<Quantity>),
    /// The first quantity where the formula holds, and the second elsewhere.
    If(Box<Formula>, Box<Quantity>, Box<Quantity>),
    /// In every state, one number from the values in all the states in which the formula holds.
    Filter(Reduction, Box<Quantity>, Box<Formula>),
    /// In every state, the number of states in which the formula holds.
    Count(Box<Formula>),
    /// What only a model's properties need.
    #[doc(hidden)]
    Special(Special),
}

/// The quantities that are outside the public language.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub enum Special {
    /// In every state, one number of which only these bounds are known.
    Within(Interval),
    /// In every state, a number that need not be an `f64`.
    Fraction(BigRational),
    /// The expected reward of the first state in which a formula holds; infinite if it may never hold.
    RewardAtGoal(Reward, Box<Formula>),
    /// One quantity in two forms: for floating point, which takes no negative reward, and for exact fractions.
    InTwoForms { rounded: Box<Quantity>, exact: Box<Quantity> },
}

/// How a filter makes one number from many.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Reduction {
    Min,
    Max,
    Sum,
    Average,
    /// The value of the only state. It is an error if there are more.
    Single,
}

/// A property of a path.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// The left operand of an until; `None` for a next.
    pub(crate) before: Option<Formula>,
    pub(crate) target: Formula,
    pub(crate) window: Window,
    pub(crate) is_negated: bool,
}

impl Path {
    /// `X`: the first step comes in the window, and leads to a state in which `target` holds.
    pub fn next(window: Window, target: Formula) -> Self {
        Self { before: None, target, window, is_negated: false }
    }

    /// `U`: `target` holds at some time in the window, and `before` until then.
    pub fn until(before: Formula, window: Window, target: Formula) -> Self {
        Self { before: Some(before), target, window, is_negated: false }
    }

    /// `F`: `target` holds at some time in the window.
    pub fn eventually(window: Window, target: Formula) -> Self {
        Self::until(Formula::Constant(true), window, target)
    }

    /// `G`: `invariant` holds throughout the window.
    pub fn globally(window: Window, invariant: Formula) -> Self {
        !Self::eventually(window, !invariant)
    }

    /// `W`: like an until, but `before` may also hold for good. It is `!(!target U (!before & !target))`.
    pub fn weak_until(before: Formula, window: Window, target: Formula) -> Self {
        !Self::until(!target.clone(), window, Formula::And(vec![!before, !target]))
    }

    /// `R`: `invariant` holds until and including the first state in which `releaser` does. It is
    /// `!(!releaser U !invariant)`.
    pub fn release(releaser: Formula, window: Window, invariant: Formula) -> Self {
        !Self::until(!releaser, window, !invariant)
    }
}

impl std::ops::Not for Path {
    type Output = Self;

    fn not(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(Box::new(self))
    }
}

impl Quantity {
    /// `P=? [ path ]`.
    pub fn probability(path: Path) -> Self {
        Self::Probability(Box::new(path))
    }

    /// `S=? [ formula ]`.
    pub fn long_run(formula: Formula) -> Self {
        Self::LongRun(Box::new(formula))
    }

    /// The formula that compares this quantity with a threshold.
    pub fn compared(self, comparison: Comparison, threshold: f64) -> Formula {
        Formula::Compare(Box::new(self), comparison, Box::new(Self::Constant(threshold)))
    }
}
