//! The power method, Jacobi and symmetric Gauss-Seidel: each adds `M^-1 (b - A x)` to `x`, for its own `M`.
//!
//! All are damped where they could oscillate, so they converge on periodic chains too. In a closed system the
//! iterates drift, by the long-run rate times the drift for a reward of 1. So a second vector follows that
//! reward, and the combination of the two that does not drift is the solution. The power method drifts alike in
//! every state, and needs no such vector: it is the leanest.

use super::{Iteration, Question, Solver};
use crate::error::Result;
use crate::vector::{Extremes, Vector};

const DAMPING: f64 = 0.9;
/// No iteration is given up before this many sweeps.
const PATIENCE: u64 = 1 << 15;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Splitting {
    Power,
    Jacobi,
    GaussSeidel,
}

pub(super) struct Stationary<'a> {
    solver: &'a Solver<'a>,
    b: &'a [f64],
    splitting: Splitting,
    change: Vector,
    spare: Vector,
    clock: Option<Clock>,
    /// The size of the last change.
    norm: Option<f64>,
    sweeps: u64,
}

/// The iteration for a reward of 1, and the multiple of it that was last taken from `x`.
struct Clock {
    ones: Vector,
    x: Vector,
    change: Vector,
    rate: f64,
}

impl<'a> Stationary<'a> {
    pub fn new(solver: &'a Solver<'a>, b: &'a [f64], splitting: Splitting) -> Result<Self> {
        let vector = || solver.system.vector();
        let mut clock = None;
        let is_power = splitting == Splitting::Power;
        if matches!(solver.question, Question::LongRun { .. }) && !is_power {
            clock.insert(Clock { ones: vector()?, x: vector()?, change: vector()?, rate: 0.0 }).ones.fill(1.0);
        }
        Ok(Self {
            solver,
            b,
            splitting,
            change: vector()?,
            spare: if is_power { Vector::zeros(solver.system.forest(), 0)? } else { vector()? },
            clock,
            norm: None,
            sweeps: 0,
        })
    }

    /// One sweep. Gives the size of the change.
    fn sweep(&mut self, x: &mut [f64], fastest: f64) -> f64 {
        let Self { solver, splitting, change, spare, .. } = self;
        let mut find_change = |b: &[f64], x: &[f64], rate: f64, change: &mut Vector| {
            solver.residual(b, x, change);
            if *splitting == Splitting::Power {
                change.iter_mut().for_each(|change| *change = (*change - rate) / fastest);
            } else {
                solver.left(change, rate, spare);
                solver.right(spare, change);
            }
        };
        let (Some(clock), Question::LongRun { pivot }) = (&mut self.clock, solver.question) else {
            find_change(self.b, x, 0.0, change);
            // In a system that is left, every method converges undamped.
            let (drift, damping) =
                if let Question::LongRun { pivot } = solver.question { (change[pivot], DAMPING) } else { (0.0, 1.0) };
            let changes = solver.system.map([x], |rows, [x]| {
                let steps = &mut change[rows].iter().map(|change| damping * (change - drift));
                let mut changes = Extremes::default();
                x.iter_mut().zip(steps).for_each(|(x, step)| (*x += step, changes.include(step)).1);
                changes
            });
            return changes.size();
        };
        find_change(self.b, x, clock.rate, change);
        find_change(&clock.ones, &clock.x, 0.0, &mut clock.change);
        let more = change[pivot] / clock.change[pivot];
        clock.rate += more;
        let drift = clock.change[pivot];
        let changes = solver.system.map([x, &mut clock.x], |rows, [x, clock_x]| {
            let mut changes = Extremes::default();
            for ((i, x), clock_x) in rows.zip(x).zip(clock_x) {
                let step = DAMPING * (change[i] - more * clock.change[i]) - more * *clock_x;
                *clock_x += DAMPING * (clock.change[i] - drift);
                *x += step;
                changes.include(step);
            }
            changes
        });
        changes.size()
    }
}

impl Iteration for Stationary<'_> {
    fn advance(&mut self, x: &mut Vector, reduction: f64) -> Result<bool> {
        let (system, fastest) = (self.solver.system, self.solver.system.exit.norm());
        let mut norm = self.norm.unwrap_or_else(|| self.sweep(x, fastest));
        let (target, mut best, mut best_at) = (reduction * norm, norm, self.sweeps);
        while norm > target && self.sweeps - best_at < PATIENCE.max(best_at / 4) {
            system.budget().check()?;
            system.budget().report("iterations", self.sweeps, None);
            self.sweeps += 1;
            norm = self.sweep(x, fastest);
            if norm < 0.9 * best {
                (best, best_at) = (norm, self.sweeps);
            }
            if self.sweeps.is_multiple_of(32) && norm <= f64::EPSILON * x.norm() {
                break;
            }
        }
        self.norm = Some(norm);
        Ok(norm <= target)
    }

    fn restart(&mut self) {}
}
