//! What can be asked of an analysis, apart from verdicts and traces.

use ctmc::internal::{CheckerExt, with_stack};
use ctmc::{Chain, Estimate, Formula};

use super::answer::Answer;
use super::built::Built;
use super::choice::{Analysis, Choice};
use super::layout;
use super::values::StateValues;
use crate::error::{Error, Result};
use crate::explore::StateSpace;
use crate::expr::{Expr, Filter, Kind, Query, Type};

impl Analysis {
    /// The states that are analysed.
    pub fn space(&self) -> &StateSpace {
        &self.space
    }

    /// An analysis of the same states, whose levels are in the order that suits products, as they are for [`Self::check`].
    /// Its [`Self::chain`] and [`Self::distribution`] are then quicker. Its [`Self::space`] tells what their states mean.
    ///
    /// ```
    /// # use model::{Analysis, Result};
    /// # fn exit_rates(analysis: &Analysis) -> Result<Vec<f64>> {
    /// let plan = analysis.for_solvers()?.chain()?.plan()?;
    /// let mut exit_rates = vec![0.0; plan.shape().0];
    /// plan.multiply(&vec![1.0; plan.shape().1], &mut exit_rates)?;
    /// # Ok(exit_rates)
    /// # }
    /// ```
    pub fn for_solvers(&self) -> Result<Self> {
        if self.space.model().require_rates().is_err() {
            return Ok(self.space.analyse(self.options));
        }
        let build = || layout::build_reproducibly(&self.space, 1, self.options);
        let built = self.space.team().together(|| with_stack(self.space.flat().stack_depth(), build)?)?;
        let mut analysis = built.space.analyse(self.options);
        analysis.built.push((Choice::Explored, built));
        Ok(analysis)
    }

    /// The chain over [`Self::space`].
    pub fn chain(&mut self) -> Result<Chain> {
        self.space.model().require_rates()?;
        self.together(|this| Ok(this.built(Choice::Explored)?.checker.chain().clone()))
    }

    /// Answers a property.
    pub fn check(&mut self, property: &Expr) -> Result<Answer> {
        self.on(None, property, Built::check)
    }

    /// The value of `property` in each tangible state in which `among` holds. True is 1 and false is 0.
    pub fn values(&mut self, property: &Expr, among: &Expr) -> Result<StateValues> {
        let number = if property.ty() == Type::Bool { property.clone().then_else(1, 0) } else { property.clone() };
        let both = Expr::filter(Filter::Max, number, among);
        let choice = if self.needs_unlumped(&both) { Choice::Unlumped } else { Choice::Explored };
        self.on(Some(choice), &both, |built, both| {
            let Kind::Query(Query::Filter(_, number, among)) = &both.0.kind else {
                return Err(Error::invalid("expected a filter", None));
            };
            let among = built.settle(among)?;
            let among = built.formula_everywhere(&among)?;
            let states = built.checker.satisfying(&among)?.possible.intersection(built.space.states())?;
            let number = built.settle(number)?;
            let quantity = built.quantity(&number, &states)?;
            Ok(StateValues { space: built.space.clone(), listing: built.checker.listing(&quantity, &states)? })
        })
    }

    /// The probability of each of [`StateSpace::states`] at `time`, or in the long run if that is infinite.
    pub fn distribution(&mut self, time: f64) -> Result<ctmc::Distribution> {
        self.space.model().require_rates()?;
        self.built.iter_mut().for_each(|other| other.1.checker.release());
        self.together(|this| Ok(this.built(Choice::Explored)?.checker.distribution(time)?))
    }

    /// What each of `ranks` processes would have to hold and to receive, with the levels in the order that they would choose.
    pub fn forecast(&self, ranks: usize) -> Result<ctmc::Forecast> {
        self.space.model().require_rates()?;
        self.space.team().together(|| {
            with_stack(self.space.flat().stack_depth(), || {
                Ok(layout::build_reproducibly(&self.space, ranks, self.options)?.checker.chain().forecast(ranks)?)
            })?
        })
    }
}

impl Built {
    fn check(&mut self, property: &Expr) -> Result<Answer> {
        if let Kind::Query(Query::Filter(Filter::Range, operand, among)) = &property.0.kind {
            let [least, greatest] =
                [Filter::Min, Filter::Max].map(|end| self.estimate(&Expr::filter(end, operand, among)));
            let (mut range, greatest) = (least?, greatest?);
            range.bounds.upper = greatest.bounds.upper;
            range.is_range = true;
            range.exact = None;
            range.is_precise &= greatest.is_precise;
            range.integer = None;
            return Ok(Answer::Number(range));
        } else if property.ty() != Type::Bool {
            return self.estimate(property).map(Answer::Number);
        }
        let formula = self.whole_formula(property)?;
        Ok(match self.checker.holds(&formula)? {
            Some(holds) => Answer::Truth(holds),
            None => Answer::Undecided(self.checker.compared_bounds(&formula)?),
        })
    }

    pub(super) fn whole_formula(&mut self, property: &Expr) -> Result<Formula> {
        let settled = self.settle(property)?;
        self.formula(&settled, &self.initial_scope()?)
    }

    fn estimate(&mut self, number: &Expr) -> Result<Estimate> {
        let settled = self.settle(number)?;
        let quantity = self.quantity(&settled, &self.space.initial_states().clone())?;
        let mut estimate = self.checker.value(&quantity)?;
        if let Some(integer) = self.initial_integer(&settled)? {
            if matches!(number.0.kind, Kind::Query(Query::Filter(Filter::Count, ..))) {
                estimate.count = integer.to_biguint();
            }
            estimate.integer = Some(integer);
            estimate.is_precise = true;
        }
        Ok(estimate)
    }
}
