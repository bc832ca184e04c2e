//! Many steps of uniformization at once, within a Krylov basis (Arnoldi 1951).
//!
//! A step adds `A x + b/q` to `x`, where `A = Q/q`. From the first such change, Arnoldi's method builds vectors `V` with
//! `A V = V H + v eᵀ`. Then `x + V y` follows the steps exactly, but for the last element of `y` times `v`, if `y` takes the
//! same steps with the small matrix `H`. A step never enlarges an error, so these residuals simply add up, together with all
//! rounding. The basis serves until they pass their share of the precision, which on a stiff chain is after thousands of
//! steps. Nothing in the bound asks for the vectors to be orthogonal.
//!
//! A `basis` is `V` and `H`, and a `walk` is the steps of `y`. The `pass` strings those together, adds its iterates to an
//! `average`, and measures errors by their `sizes`. `answers` turns that into bounds, and decides when to stop.

mod answers;
mod average;
mod basis;
mod pass;
mod sizes;
mod walk;

pub(super) use basis::LARGEST_BASIS;
pub(super) use pass::Krylov;
pub(super) use sizes::Norm;
