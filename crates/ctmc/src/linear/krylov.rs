//! BiCGStab (van der Vorst 1992), preconditioned from both sides by Gauss-Seidel.
//!
//! With `A = D - L - U - C` the method sees `(D - L)^-1 A (D - U)^-1 D`. By the rearrangement of Eisenstat (1981)
//! that costs one sweep each way and no product. A system without triangles gets `D^-1 A`.
//!
//! For a long-run question `A` is singular, and the rate is one more unknown. Adding to every row a multiple of
//! the pivot's element makes that element stand for the rate, and the system regular.

use super::equations::Equations;
use super::iteration::Iteration;
use super::question::Question;
use crate::error::Result;
use crate::numbers::vector::{Sum, Vector, dot};

/// The least cosine that the stabilising step is taken to have (Sleijpen and van der Vorst 1995). A smaller
/// step would lose the accuracy of the other coefficients.
const LEAST_COSINE: f64 = 0.7;
/// A residual beyond these sizes is scaled to 1, since its inner products could underflow or overflow.
const SAFE_SIZES: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// When the method gives up.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    /// The least number of iterations without progress. It grows with those that have been made.
    pub stalled: u64,
    pub in_all: u64,
}

/// About as much as the multilevel method would cost, which is tried next.
pub(super) const BRIEF: Patience = Patience { stalled: 300, in_all: 500 };
pub(super) const STEADY: Patience = Patience { stalled: 300, in_all: u64::MAX };
pub(super) const DOGGED: Patience = Patience { stalled: 3000, in_all: u64::MAX };

impl Patience {
    fn is_over(self, iterations: u64, best_at: u64) -> bool {
        iterations - best_at >= self.stalled.max(best_at) || iterations >= self.in_all
    }
}

pub(super) struct Krylov<'a> {
    equations: &'a Equations<'a>,
    b: &'a [f64],
    patience: Patience,
    /// The preconditioned correction that `x` does not have yet, its residual, and the search direction.
    y: Vector,
    r: Vector,
    p: Vector,
    /// The operator's images of `p` and `r`.
    v: Vector,
    t: Vector,
    /// What the first half of the operator gives.
    half: Vector,
    /// The inner product of `r` with the shadow residual, and the norm of `r`. `None` before a start.
    state: Option<(f64, f64)>,
    /// The vectors are in this unit.
    unit: f64,
    shadow: Shadow,
    iterations: u64,
}

/// A fixed pseudo-random vector that repeats, so that it stays in the cache.
struct Shadow(Vec<f64>);

impl Shadow {
    const PERIOD: usize = 2039;

    fn new(seed: u64) -> Self {
        let mut state = seed.wrapping_add(0x2545_f491_4f6c_dd1d);
        let mut next = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (state >> 11) as f64 / (1u64 << 53) as f64 - 0.25
        };
        Self((0..Self::PERIOD).map(|_| next()).collect())
    }

    /// The inner product with the part of a vector that starts at row `first`.
    #[inline(always)]
    fn dot(&self, first: usize, part: &[f64]) -> Sum {
        let start = first % Self::PERIOD;
        let (head, tail) = part.split_at(part.len().min(Self::PERIOD - start));
        let mut sum = dot(head, &self.0[start..start + head.len()]).0;
        for chunk in tail.chunks(Self::PERIOD) {
            sum += dot(chunk, &self.0[..chunk.len()]).0;
        }
        Sum(sum)
    }
}

impl<'a> Krylov<'a> {
    pub fn new(equations: &'a Equations<'a>, b: &'a [f64], patience: Patience) -> Result<Self> {
        let vector = || equations.system.vector();
        let (y, r, p, v, t, half) = (vector()?, vector()?, vector()?, vector()?, vector()?, vector()?);
        Ok(Self {
            equations,
            b,
            patience,
            y,
            r,
            p,
            v,
            t,
            half,
            state: None,
            unit: 1.0,
            shadow: Shadow::new(0),
            iterations: 0,
        })
    }

    fn start(&mut self, x: &[f64]) -> (f64, f64) {
        let Self { equations, r, p, v, t, half, .. } = self;
        [&mut *r, v, half].into_iter().for_each(|vector| vector.fill(0.0));
        equations.residual(self.b, 1.0, x, t);
        let rate = if let Question::LongRun { pivot } = equations.question { pivot.of(t) } else { 0.0 };
        equations.left(t, rate, r);
        let size = r.norm();
        self.unit = 1.0;
        if size.is_normal() && !SAFE_SIZES.contains(&size) {
            self.unit = size;
            r.iter_mut().for_each(|element| *element /= size);
        }
        self.shadow = Shadow::new(self.iterations);
        let (rho, square) = equations.system.map([p], |rows, [p]| {
            p.copy_from_slice(&r[rows.clone()]);
            (self.shadow.dot(rows.start, p), dot(p, p))
        });
        (rho.0, self.unit * square.0.sqrt())
    }

    /// One iteration. Gives the new state, or `None` on a breakdown, which leaves `y` finite.
    fn step(&mut self, rho: f64) -> Option<(f64, f64)> {
        let Self { equations, y, r, p, v, t, half, shadow, .. } = self;
        let system = equations.system;
        equations.apply(p, half, v);
        let Sum(sigma) = system.map(
            [v],
            #[inline(always)]
            |rows, [v]| {
                v.iter_mut().zip(&half[rows.clone()]).for_each(|(v, half)| *v = half - *v);
                shadow.dot(rows.start, v)
            },
        );
        let alpha = Some(rho / sigma).filter(|alpha| alpha.is_finite() && *alpha != 0.0)?;
        let Sum(rr) = system.map(
            [r],
            #[inline(always)]
            |rows, [r]| {
                r.iter_mut().zip(&v[rows]).for_each(|(r, v)| *r -= alpha * v);
                dot(r, r)
            },
        );
        equations.apply(r, half, t);
        let ((Sum(tr), Sum(tt)), (Sum(shadow_r), Sum(shadow_t))) = system.map(
            [t],
            #[inline(always)]
            |rows, [t]| {
                t.iter_mut().zip(&half[rows.clone()]).for_each(|(t, half)| *t = half - *t);
                let r = &r[rows.clone()];
                ((dot(t, r), dot(t, t)), (shadow.dot(rows.start, r), shadow.dot(rows.start, t)))
            },
        );
        let omega = if tt > 0.0 { (tr.abs() / tt).max(LEAST_COSINE * (rr / tt).sqrt()).copysign(tr) } else { 1.0 };
        let next_rho = shadow_r - omega * shadow_t;
        let beta = Some(next_rho / rho * alpha / omega).filter(|beta| beta.is_finite() && omega.is_finite())?;
        let Sum(square) = system.map(
            [y, r, p],
            #[inline(always)]
            |rows, [y, r, p]| {
                let images = v[rows.clone()].iter().zip(&t[rows]);
                for (((y, r), p), (v, t)) in y.iter_mut().zip(r.iter_mut()).zip(p).zip(images) {
                    *y += alpha * *p + omega * *r;
                    *r -= omega * t;
                    *p = *r + beta * (*p - omega * v);
                }
                dot(r, r)
            },
        );
        Some((next_rho, self.unit * square.sqrt()))
    }

    /// Moves the correction into `x`. The recurrences are not disturbed by that.
    fn flush(&mut self, x: &mut [f64]) {
        let unit = self.unit;
        let Self { equations, y, half, .. } = self;
        half.fill(0.0);
        equations.right(y, half);
        // A constant does not change `A x` in a closed system, but it would add to the rounding.
        let shift = if let Question::LongRun { pivot } = equations.question {
            pivot.get(|state| x[state] + unit * half[state])
        } else {
            0.0
        };
        equations.system.map([x, y], |rows, [x, y]| {
            x.iter_mut().zip(&half[rows]).for_each(|(x, half)| *x = (*x + unit * half) - shift);
            y.fill(0.0);
        });
    }
}

impl Iteration for Krylov<'_> {
    fn advance(&mut self, x: &mut Vector, reduction: f64) -> Result<bool> {
        let (mut rho, mut norm) = self.state.unwrap_or_else(|| self.start(x));
        let target = reduction * norm;
        let mut best = norm;
        let mut best_at = self.iterations;
        while norm > target && !self.patience.is_over(self.iterations, best_at) {
            let budget = self.equations.system.budget();
            budget.check()?;
            budget.report("iterations", self.iterations, None);
            self.iterations += 1;
            // Far above its best, the residual has lost the digits that it would need to come down again.
            (rho, norm) = self.step(rho).filter(|&(_, norm)| norm < 1e12 * best).unwrap_or_else(|| {
                if norm > 1e3 * best || !self.y.norm().is_finite() {
                    self.y.fill(0.0);
                }
                self.flush(x);
                self.start(x)
            });
            if norm < 0.5 * best {
                (best, best_at) = (norm, self.iterations);
            }
        }
        self.state = Some((rho, norm));
        if norm > 1e3 * best {
            self.y.fill(0.0);
            self.state = None;
        }
        self.flush(x);
        Ok(norm <= target)
    }

    fn restart(&mut self) {
        self.state = None;
    }
}
