//! Bounds from a residual. They hold for any vector, however it was found.
//!
//! **Long run.** The stationary distribution `π` has `π A = 0`, so the rate `π b` is also `π (b - A h)`, and
//! lies between the least and the greatest element of `b - A h`.
//!
//! **Absorption.** `A^-1` has no negative entry. So if the residual is at most `c w` in size, for a positive
//! `w` with `A t >= w`, then the error is at most `c t`. We call `t` a *gauge*.

use super::question::Question;
use crate::error::Result;
use crate::numbers::bounds::Bounds;
use crate::numbers::focus::Focus;
use crate::numbers::interval::Interval;
use crate::numbers::vector::{Extremes, Vector};
use crate::operator::system::System;

/// A `t` with `A t >= exit`, which bounds the expected number of steps, in the states of the focus.
pub(super) struct Gauge(Vector);

impl Gauge {
    /// Scales `steps` into a gauge, if it is close enough to one.
    pub fn verify(system: &System, steps: &Vector, focus: &Focus) -> Result<Option<Self>> {
        let ratios = system.product(steps, [], Extremes::default, |ratios, rows, sums, []| {
            rows.zip(sums).for_each(|(i, sum)| ratios.include(steps[i] - *sum / system.exit[i]));
        });
        let least = ratios.least - row_error(system) * steps.norm();
        if least < 0.25 || least.is_nan() {
            return Ok(None);
        }
        let mut gauge = focus.zeros(system.forest())?;
        focus.accumulate(1.001 / least, steps, &mut gauge);
        Ok(Some(Self(gauge)))
    }
}

/// Whether `b` is so even that the residual can be made small beside each of its elements.
pub(super) fn is_own_gauge(system: &System, b: &Vector) -> bool {
    let least = 1e-3 * b.norm();
    system
        .map([], |rows, []| Extremes { least: b[rows].iter().copied().fold(f64::INFINITY, f64::min), greatest: 0.0 })
        .least
        > least
}

/// Bounds the error in a row of `A x`, relative to that row's exit rate times the largest element of `x`.
fn row_error(system: &System) -> f64 {
    2.0 * system.rounding() + system.truncation()
}

/// How good a vector is, in a unit that depends on the question.
pub(super) struct Certificate {
    pub residual: f64,
    /// The part of the bounds that is due to rounding.
    pub rounding: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Certifier<'a> {
    pub system: &'a System<'a>,
    pub question: Question<'a>,
    /// Without one, an absorbing system's solution is its own gauge, and `w` is nearly `b`.
    pub gauge: Option<&'a Gauge>,
}

impl Certifier<'_> {
    /// Narrows `bounds` by what the residual of `x` proves.
    pub fn certify(self, b: &Vector, x: &Vector, bounds: &mut Bounds) -> Certificate {
        let Self { system, question, gauge } = self;
        let (exit, error) = (&system.exit[..], system.rounding());
        let x_error = row_error(system) * x.norm();
        let underflow = system.span.loss_in_a_row();
        let unit = match (question, gauge) {
            (Question::LongRun { .. }, _) => None,
            (_, Some(_)) => Some(exit),
            (_, None) => Some(&b[..]),
        };
        let (residuals, allowances) =
            system.product(x, [], <(Extremes, Extremes)>::default, |found, rows, sums, []| {
                for (i, sum) in rows.zip(sums) {
                    let scale = unit.map_or(1.0, |unit| unit[i].recip());
                    found.0.include((b[i] + *sum - exit[i] * x[i]) * scale);
                    found.1.include((error * b[i].abs() + x_error * exit[i] + underflow) * scale);
                }
            });
        let rounding = allowances.size();
        let Interval { lower: least, upper: greatest } =
            Interval { lower: residuals.least - rounding, upper: residuals.greatest + rounding }.widened(0.0);
        let Question::Absorption(focus) = question else {
            bounds.update(|_, known| known.meet(Interval { lower: least, upper: greatest }));
            return Certificate { residual: (residuals.greatest - residuals.least) / 2.0, rounding };
        };
        let mut picked = focus.pick(x);
        bounds.update(|index, known| {
            let x = picked.next().unwrap_or(f64::NAN);
            let found = match gauge {
                Some(Gauge(steps)) => {
                    Interval { lower: x + least.min(0.0) * steps[index], upper: x + greatest.max(0.0) * steps[index] }
                }
                // Here (1 - greatest) b <= A x <= (1 - least) b.
                None if greatest < 1.0 => Interval { lower: x / (1.0 - least), upper: x / (1.0 - greatest) },
                None => Interval::ANYTHING,
            };
            known.meet(found.widened(0.0))
        });
        Certificate { residual: residuals.size(), rounding }
    }

    /// What `x` gives for the question, its residual, and for each row a bound on the error of that residual.
    pub fn split(self, b: &Vector, x: &Vector) -> Result<(Bounds, Vector, Vector)> {
        let system = self.system;
        let (mut residual, mut allowance) = (system.vector()?, system.vector()?);
        let error = system.rounding();
        let lost = system.truncation() * x.norm();
        let underflow = system.span.loss_in_a_row();
        residual.iter_mut().zip(x.iter()).for_each(|(size, x)| *size = x.abs());
        system.product(
            &residual,
            [&mut allowance],
            || (),
            |(), rows, sums, [allowance]| {
                for ((i, sum), allowance) in rows.zip(sums).zip(allowance) {
                    *allowance =
                        error * (b[i].abs() + *sum + system.exit[i] * x[i].abs()) + lost * system.exit[i] + underflow;
                }
            },
        );
        system.product(
            x,
            [&mut residual],
            || (),
            |(), rows, sums, [residual]| {
                rows.zip(sums)
                    .zip(residual)
                    .for_each(|((i, sum), residual)| *residual = b[i] + *sum - system.exit[i] * x[i]);
            },
        );
        let given = match self.question {
            // The residual's long-run rate is the whole answer.
            Question::LongRun { .. } => Bounds::filled(system.forest(), 1, Interval::exact(0.0))?,
            Question::Absorption(focus) => {
                let mut given = focus.bounds(system.forest(), Interval::exact(0.0))?;
                focus.accumulate(1.0, x, &mut given.lower);
                focus.accumulate(1.0, x, &mut given.upper);
                given
            }
        };
        Ok((given, residual, allowance))
    }
}
