//! Questions about an explored model. `matrices` compiles its rates and rewards, and `lower` its properties.

mod answer;
mod lower;
mod matrices;

use std::sync::Arc;

pub use answer::Answer;
use ctmc::internal::{Map, with_stack};
use ctmc::kron::md::{Matrix, Set};
use ctmc::{Chain, Checker, Estimate, Formula, Interval, Options, Reward};

use crate::error::{Error, Result};
use crate::explore::StateSpace;
use crate::expr::{Expr, Filter, Kind, Query, Type, Value};
use crate::rewards::Rewards;

/// Checks properties of one model. Later properties reuse the chain, its plans and the sub-results of earlier ones.
pub struct Analysis {
    space: StateSpace,
    options: Options,
    built: Option<Built>,
}

/// The chain of a model, and what has been compiled for it.
struct Built {
    space: StateSpace,
    checker: Checker,
    /// Tangible and vanishing.
    states: Set,
    /// For each event, the rows in which it is not pre-empted, unless that is all.
    masks: Vec<Option<Matrix>>,
    /// By address. The keys are kept alive beside their results.
    sets: Map<usize, (Expr, Set)>,
    rewards: Map<usize, (Arc<Rewards>, Reward)>,
}

impl StateSpace {
    /// Starts to check properties. The chain is built when the first one needs it.
    pub fn analyse(&self, options: Options) -> Analysis {
        Analysis { space: self.clone(), options, built: None }
    }
}

impl Analysis {
    /// The states that are analysed.
    pub fn space(&self) -> &StateSpace {
        &self.space
    }

    /// The model's chain.
    pub fn chain(&mut self) -> Result<Chain> {
        self.space.model().require_rates()?;
        Ok(self.built()?.checker.chain().clone())
    }

    /// Answers a property.
    pub fn check(&mut self, property: &Expr) -> Result<Answer> {
        self.with(property, |built| built.check(property))
    }

    /// The value of `property` in each state in which `among` holds, beside the values of the variables there.
    /// True is 1 and false is 0.
    pub fn list(&mut self, property: &Expr, among: &Expr) -> Result<Vec<(Vec<Value>, Interval)>> {
        let number = if property.ty() == Type::Bool { property.clone().then_else(1, 0) } else { property.clone() };
        self.with(&Expr::filter(Filter::Sum, &number, among), |built| {
            let (quantity, among) = (built.quantity(&number)?, built.formula(among)?);
            let states = built.checker.satisfying(&among)?.possible;
            let values = built.checker.values(&quantity, &states)?;
            let mut rows: Vec<_> = states.iter().filter_map(|state| built.space.decode(&state)).zip(values).collect();
            rows.sort_by_cached_key(|(state, _)| Vec::from_iter(state.iter().map(|value| value.stored())));
            Ok(rows)
        })
    }

    fn with<T: Send>(&mut self, property: &Expr, work: impl FnOnce(&mut Built) -> Result<T> + Send) -> Result<T> {
        if let Some(problem) = property.problem() {
            return Err(Error::invalid(problem, None));
        }
        with_stack(self.space.model().stack_depth() + 2 * property.0.depth, || work(self.built()?))?
    }

    fn built(&mut self) -> Result<&mut Built> {
        let built = self.built.take().map_or_else(|| Built::new(&self.space, self.options), Ok)?;
        Ok(self.built.insert(built))
    }
}

impl Built {
    fn check(&mut self, property: &Expr) -> Result<Answer> {
        if let Kind::Query(Query::Filter(Filter::Range, operand, among)) = &property.0.kind {
            let [least, greatest] =
                [Filter::Min, Filter::Max].map(|end| self.estimate(&Expr::filter(end, operand, among)));
            let (mut range, greatest) = (least?, greatest?);
            (range.bounds.upper, range.is_range) = (greatest.bounds.upper, true);
            range.is_precise &= greatest.is_precise;
            return Ok(Answer::Number(range));
        } else if property.ty() != Type::Bool {
            return self.estimate(property).map(Answer::Number);
        }
        let formula = self.formula(property)?;
        Ok(match (self.checker.holds(&formula)?, formula) {
            (Some(holds), _) => Answer::Truth(holds),
            (None, Formula::Compare(left, _, right)) => match (*left, *right) {
                (ctmc::Quantity::Constant(_), compared) | (compared, ctmc::Quantity::Constant(_)) => {
                    Answer::Undecided(Some(self.checker.value(&compared)?.bounds))
                }
                _ => Answer::Undecided(None),
            },
            (None, _) => Answer::Undecided(None),
        })
    }

    fn estimate(&mut self, number: &Expr) -> Result<Estimate> {
        let quantity = self.quantity(number)?;
        Ok(self.checker.value(&quantity)?)
    }
}
