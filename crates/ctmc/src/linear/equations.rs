//! The residual of a system and its Gauss-Seidel sweeps, from which each iterative method is built.
//!
//! The matrix is `A = D - L - U - C`. Without sweeps, `L` and `U` are zero.

use kron::internal::Triangle;

use super::question::Question;
use crate::operator::system::{Sweeper, System};

pub(super) struct Equations<'a> {
    pub system: &'a System<'a>,
    pub question: Question<'a>,
    /// Absent where the method needs none, or the system cannot have them.
    pub sweeps: Option<Sweeper<'a>>,
}

impl Equations<'_> {
    /// `(D - U)^-1 D v`: from the preconditioned unknowns to the system's.
    pub fn right(&self, v: &[f64], out: &mut [f64]) {
        let exit = &self.system.exit[..];
        match &self.sweeps {
            Some(sweeps) => sweeps.solve(
                Triangle::Upper,
                None,
                out,
                &[v],
                #[inline(always)]
                |rows, sums| {
                    sums.iter_mut()
                        .zip(v[rows.clone()].iter().zip(&exit[rows]))
                        .for_each(|(sum, (v, d))| *sum += d * v);
                },
            ),
            None => out.copy_from_slice(v),
        }
    }

    /// Sets `half` and `out` so that their difference is `(D - L)^-1 A (D - U)^-1 D v`.
    pub fn apply(&self, v: &[f64], half: &mut [f64], out: &mut [f64]) {
        self.right(v, half);
        let (exit, half) = (&self.system.exit[..], &*half);
        let rate = if let Question::LongRun { pivot } = self.question {
            pivot.get(|state| exit[state] * half[state])
        } else {
            0.0
        };
        match &self.sweeps {
            Some(sweeps) => sweeps.solve(
                Triangle::Lower,
                Some(half),
                out,
                &[half, v],
                #[inline(always)]
                |rows, sums| {
                    let terms = half[rows.clone()].iter().zip(&v[rows.clone()]).zip(&exit[rows]);
                    sums.iter_mut().zip(terms).for_each(|(sum, ((half, v), d))| *sum += d * (half - v) - rate);
                },
            ),
            None => self.system.product(
                half,
                [out],
                || (),
                |(), rows, sums, [out]| {
                    out.iter_mut()
                        .zip(sums.iter().zip(&exit[rows]))
                        .for_each(|(out, (sum, d))| *out = (sum - rate) / d);
                },
            ),
        }
    }

    /// `scale * b - A x`.
    pub fn residual(&self, b: &[f64], scale: f64, x: &[f64], out: &mut [f64]) {
        let exit = &self.system.exit[..];
        self.system.product(
            x,
            [out],
            || (),
            #[inline(always)]
            |(), rows, sums, [out]| {
                let terms = b[rows.clone()].iter().zip(&x[rows.clone()]).zip(&exit[rows]);
                out.iter_mut()
                    .zip(sums.iter().zip(terms))
                    .for_each(|(out, (sum, ((b, x), d)))| *out = scale * b + sum - d * x);
            },
        );
    }

    /// `(D - L)^-1 (v - shift)`.
    pub fn left(&self, v: &[f64], shift: f64, out: &mut [f64]) {
        let exit = &self.system.exit[..];
        match &self.sweeps {
            Some(sweeps) => sweeps.solve(Triangle::Lower, None, out, &[v], |rows, sums| {
                sums.iter_mut().zip(&v[rows]).for_each(|(sum, v)| *sum += v - shift);
            }),
            None => {
                self.system.map([out], |rows, [out]| rows.zip(out).for_each(|(i, out)| *out = (v[i] - shift) / exit[i]))
            }
        }
    }
}
