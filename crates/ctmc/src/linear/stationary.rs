//! The power method, Jacobi and symmetric Gauss-Seidel: each adds `M^-1 (b - A x)` to `x`, for its own `M`. They
//! need only two vectors of their own, and the power method one.
//!
//! In a closed system they are damped, so that they converge on periodic chains too. There the right side is
//! `b - g` for a guess `g` of the long-run rate. The changes even out to a common *drift*, in proportion to the
//! error of that guess, and whenever they have, the guess is corrected.

use super::equations::Equations;
use super::iteration::Iteration;
use super::question::Question;
use crate::error::Result;
use crate::numbers::vector::{Extremes, Vector};

const DAMPING: f64 = 0.9;
/// No iteration is given up before this many sweeps.
const PATIENCE: u64 = 1 << 15;
/// Changes have evened out once they differ by at most this share.
const EVEN: f64 = 0.02;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Splitting {
    Power,
    Jacobi,
    GaussSeidel,
}

pub(super) struct Stationary<'a> {
    equations: &'a Equations<'a>,
    b: &'a [f64],
    splitting: Splitting,
    fastest: f64,
    change: Vector,
    spare: Vector,
    guess: f64,
    /// The drift when the guess is too low by 1.
    unit_drift: Option<f64>,
    /// The size of the last change.
    norm: Option<f64>,
    sweeps: u64,
}

impl<'a> Stationary<'a> {
    pub fn new(equations: &'a Equations<'a>, b: &'a [f64], splitting: Splitting) -> Result<Self> {
        let system = equations.system;
        let spare = if splitting == Splitting::Power { Vector::zeros(system.forest(), 0)? } else { system.vector()? };
        let fastest = system.exit.norm();
        let change = system.vector()?;
        Ok(Self {
            equations,
            b,
            splitting,
            fastest,
            change,
            spare,
            guess: 0.0,
            unit_drift: None,
            norm: None,
            sweeps: 0,
        })
    }

    /// One sweep for the right side `scale * b - guess`. Gives the changes.
    fn sweep(&mut self, x: &mut [f64], scale: f64, guess: f64) -> Result<Extremes> {
        let Self { equations, change, spare, .. } = self;
        equations.system.budget().check()?;
        equations.system.budget().report("iterations", self.sweeps, None);
        self.sweeps += 1;
        equations.residual(self.b, scale, x, change);
        let mut step = self.fastest.recip();
        if self.splitting != Splitting::Power {
            equations.left(change, guess, spare);
            equations.right(spare, change);
            step = 1.0;
        }
        let (drift, damping) =
            if let Question::LongRun { pivot } = equations.question { (pivot.of(change), DAMPING) } else { (0.0, 1.0) };
        Ok(equations.system.map(
            [x],
            #[inline(always)]
            |rows, [x]| {
                x.iter_mut().zip(&change[rows.clone()]).for_each(|(x, change)| *x += damping * step * (change - drift));
                Extremes::of(&change[rows])
            },
        ))
    }

    /// One sweep, and perhaps a better guess. Gives the size of the change.
    fn improve(&mut self, x: &mut [f64]) -> Result<f64> {
        let changes = self.sweep(x, 1.0, self.guess)?;
        match (self.equations.question, self.unit_drift.zip(common(changes))) {
            (Question::LongRun { .. }, _) if self.splitting == Splitting::Power => {
                return Ok(changes.greatest - changes.least);
            }
            (_, Some((unit, drift))) => self.guess += drift / unit,
            _ => {}
        }
        Ok(changes.size())
    }

    /// Measures the drift of the right side 1. Where memory is short, it works in `x`, and clears that.
    fn find_unit_drift(&mut self, x: &mut [f64]) -> Result<Option<f64>> {
        let mut own = self.equations.system.vector().ok();
        let x = own.as_deref_mut().unwrap_or(x);
        x.fill(0.0);
        let mut drift = None;
        while drift.is_none() && self.sweeps < PATIENCE {
            drift = common(self.sweep(x, 0.0, -1.0)?);
        }
        x.fill(0.0);
        Ok(drift)
    }
}

/// The drift, if the changes have evened out.
fn common(changes: Extremes) -> Option<f64> {
    let drift = changes.least.midpoint(changes.greatest);
    (changes.greatest - changes.least < EVEN * drift.abs()).then_some(drift)
}

impl Iteration for Stationary<'_> {
    fn advance(&mut self, x: &mut Vector, reduction: f64) -> Result<bool> {
        let needs_guess =
            matches!(self.equations.question, Question::LongRun { .. }) && self.splitting != Splitting::Power;
        if needs_guess && self.unit_drift.is_none() {
            self.unit_drift = self.find_unit_drift(x)?;
            if self.unit_drift.is_none() {
                return Ok(false);
            }
        }
        let mut norm = self.norm.map_or_else(|| self.improve(x), Ok)?;
        let target = reduction * norm;
        let mut best = norm;
        let mut best_at = self.sweeps;
        while norm > target && self.sweeps - best_at < PATIENCE.max(best_at / 4) {
            norm = self.improve(x)?;
            if norm < 0.9 * best {
                (best, best_at) = (norm, self.sweeps);
            }
            let unit = if self.splitting == Splitting::Power { self.fastest } else { 1.0 };
            if self.sweeps.is_multiple_of(32) && norm <= f64::EPSILON * unit * x.norm() {
                break;
            }
        }
        self.norm = Some(norm);
        Ok(norm <= target)
    }

    fn restart(&mut self) {}
}
