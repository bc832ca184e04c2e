//! Operations on the exact values of many states. A piece whose states share one value is never listed.

use kron::internal::Numbering;
use kron::md::Set;

use super::number::Number;
use super::solver::{Solver, listed};
use crate::chain::fractions::Fractions;
use crate::chain::values::{Piece, Values};
use crate::error::Result;
use crate::numbers::bounds::Bounds;
use crate::numbers::effort::Effort;
use crate::numbers::interval::Interval;

/// A function of two numbers that counts its work.
pub(crate) type Operation<'a> = &'a dyn Fn(&Number, &Number, &mut Effort) -> Result<Number>;

/// The one value of all the states of a piece, unless they are listed.
fn uniform(piece: &Piece) -> Result<Option<Number>> {
    match piece {
        Piece::Constant(_, _, Some(fractions)) if matches!(**fractions, Fractions::Listed(..)) => Ok(None),
        _ => Number::of(piece, &[]).map(Some),
    }
}

impl Solver<'_> {
    /// Applies `operation` to the two values of each state that both have.
    pub fn zip(&mut self, lefts: &Values, rights: &Values, operation: Operation) -> Result<Values> {
        let mut result = Values::default();
        for (left, right) in lefts.pieces.iter().flat_map(|left| rights.pieces.iter().map(move |right| (left, right))) {
            let common = left.set().intersection(right.set())?;
            if common.is_empty() {
                continue;
            }
            result = result.and(if let (Some(left), Some(right)) = (uniform(left)?, uniform(right)?) {
                operation(&left, &right, &mut self.effort)?.over(&common)
            } else {
                self.tabulate(&common, |state, effort| {
                    operation(&Number::of(left, state)?, &Number::of(right, state)?, effort)
                })?
            });
        }
        Ok(result)
    }

    fn tabulate(&mut self, states: &Set, value: impl Fn(&[u32], &mut Effort) -> Result<Number>) -> Result<Values> {
        let states = self.numbered(states)?;
        let mut fractions = Vec::new();
        let mut outlines = Vec::new();
        for state in states.set().iter() {
            let number = value(&state, &mut self.effort)?;
            outlines.push(number.outline());
            let fraction = number.finite().unwrap_or_default();
            self.effort.hold_fraction(&fraction)?;
            fractions.push(fraction);
        }
        let mut values =
            listed(&states, fractions).restrict(&states.select(|index| outlines[index as usize].is_finite())?)?;
        for infinity in [f64::NEG_INFINITY, f64::INFINITY] {
            values = values.and(Values::exact(&states.select(|index| outlines[index as usize] == infinity)?, infinity));
        }
        Ok(values)
    }

    /// The states whose value is above zero.
    pub fn positive(&mut self, values: &Values) -> Result<Set> {
        let mut positive = self.chain.forest().empty_set();
        for piece in &values.pieces {
            let states = match uniform(piece)? {
                Some(value) if value.outline() > 0.0 => piece.set().clone(),
                Some(_) => continue,
                None => {
                    let signs = piece.set().iter().map(|state| Ok(Number::of(piece, &state)?.outline()));
                    let signs = signs.collect::<Result<Vec<_>>>()?;
                    piece.set().offsets()?.select(|index| signs[index as usize] > 0.0)?
                }
            };
            positive = positive.union(&states)?;
        }
        Ok(positive)
    }

    /// Combines all values by an operation to which it makes no difference how often a value occurs.
    pub fn reduce(&mut self, values: &Values, start: Number, operation: Operation) -> Result<Number> {
        self.fold(values, start, |result, value, _, effort| operation(result, value, effort))
    }

    pub fn sum(&mut self, values: &Values) -> Result<Number> {
        self.fold(values, Number::whole(0), |sum, value, count, effort| sum.plus(&value.times(count, effort)?, effort))
    }

    /// `add` gets each value with the number of states that it stands for.
    fn fold(
        &mut self,
        values: &Values,
        mut result: Number,
        add: impl Fn(&Number, &Number, &Number, &mut Effort) -> Result<Number>,
    ) -> Result<Number> {
        let one = Number::whole(1);
        for piece in &values.pieces {
            if let Some(value) = uniform(piece)? {
                result = add(&result, &value, &Number::whole(piece.set().count()), &mut self.effort)?;
                continue;
            }
            for state in piece.set().iter() {
                result = add(&result, &Number::of(piece, &state)?, &one, &mut self.effort)?;
            }
        }
        Ok(result)
    }

    /// For the work on single numbers.
    pub fn effort(&mut self) -> &mut Effort {
        &mut self.effort
    }

    /// The same values as narrow intervals.
    pub fn rounded(&mut self, values: &Values) -> Result<Values> {
        let mut rounded = Values::default();
        for piece in &values.pieces {
            if let Some(value) = uniform(piece)? {
                rounded = rounded.and(Values::constant(piece.set(), value.bounds()));
                continue;
            }
            let states = Numbering::even(piece.set())?;
            let own = states.own().set().iter().map(|state| Ok(Number::of(piece, &state)?.bounds()));
            let own = own.collect::<Result<Vec<_>>>()?;
            let mut bounds = Bounds::over(&states, Interval::ANYTHING)?;
            bounds.update(|index, _| own[index]);
            rounded = rounded.and(Values::varying(&states, bounds));
        }
        Ok(rounded)
    }
}
