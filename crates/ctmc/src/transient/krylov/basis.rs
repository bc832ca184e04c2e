//! Arnoldi's method: the vectors `V` and the small matrix `H`, with bounds on what they leave out and on their rounding.

use super::sizes::{Norm, Sizes};
use crate::error::Result;
use crate::numbers::interval::ROUNDING;
use crate::numbers::vector::{Sum, Vector, add_scaled, dot};
use crate::operator::system::System;

/// A larger basis lasts longer, but each of its vectors costs more to make orthogonal.
pub(in crate::transient) const LARGEST_BASIS: usize = 40;
/// A vector whose square is below this has nothing left to add.
pub(super) const NEGLIGIBLE_SQUARE: f64 = 1e-280;
/// Bounds the relative error of a sum over a basis.
pub(super) const SMALL_ROUNDING: f64 = (LARGEST_BASIS + 3) as f64 * ROUNDING;

pub(super) type Small = [f64; LARGEST_BASIS];

/// What the steps within a basis need. Beyond its dimension, all is zero.
pub(super) struct Basis {
    pub dimension: usize,
    /// The columns of `H`.
    pub columns: [Small; LARGEST_BASIS],
    /// The norm of each vector, and that of the one left over.
    pub norms: Small,
    pub left_over: f64,
    /// For each vector, the rounding that a unit of it brings into a step.
    pub roundings: Small,
}

impl Basis {
    /// Fills `vectors` from the first, which has these sizes.
    pub fn new(system: &System, vectors: &mut [Vector], first: Sizes, rate: f64, norm: Norm) -> Result<Self> {
        let mut basis = Self {
            dimension: 0,
            columns: [[0.0; LARGEST_BASIS]; LARGEST_BASIS],
            norms: [0.0; LARGEST_BASIS],
            left_over: first.norm(),
            roundings: [0.0; LARGEST_BASIS],
        };
        let mut squares = vec![first.square];
        let scale = rate.recip();
        while basis.dimension + 1 < vectors.len() && squares[basis.dimension] >= NEGLIGIBLE_SQUARE {
            system.budget().check()?;
            let number = basis.dimension;
            let (known, later) = vectors.split_at_mut(number + 1);
            let (known, last) = (&*known, &known[number][..]);
            let products = system.product(
                last,
                [&mut later[0]],
                || [Sum(0.0); LARGEST_BASIS],
                #[inline(always)]
                |products, rows, sums, [image]| {
                    apply_generator(image, sums, &last[rows.clone()], &system.exit[rows.clone()], scale);
                    for (product, vector) in products.iter_mut().zip(known) {
                        product.0 += dot(image, &vector[rows.clone()]).0;
                    }
                },
            );
            let column: Small = std::array::from_fn(|k| if k <= number { products[k].0 / squares[k] } else { 0.0 });
            let sizes = combine(system, &mut later[0], known, &column.map(|entry| -entry), norm);
            squares.push(sizes.square);

            basis.norms[number] = std::mem::replace(&mut basis.left_over, sizes.norm());
            let terms = dot(&column.map(f64::abs), &basis.norms).0 + basis.left_over + 2.0 * basis.norms[number];
            // The sums over the column round once in making the vector, and once in each step.
            basis.roundings[number] = product_error(system) * basis.norms[number] + 2.0 * SMALL_ROUNDING * terms;
            basis.columns[number] = column;
            if number > 0 {
                basis.columns[number - 1][number] = 1.0;
            }
            basis.dimension += 1;
        }
        Ok(basis)
    }
}

/// Bounds the error of `A v`, relative to the norm of `v`.
pub(super) fn product_error(system: &System) -> f64 {
    2.0 * system.rounding() + system.truncation()
}

/// Some rows of `A x`, from the product's `sums`. `scale` is one over the rate.
#[inline(always)]
pub(super) fn apply_generator(image: &mut [f64], sums: &[f64], x: &[f64], exit: &[f64], scale: f64) {
    for ((image, sum), (x, exit)) in image.iter_mut().zip(sums).zip(x.iter().zip(exit)) {
        *image = (sum - exit * x) * scale;
    }
}

/// Adds multiples of `vectors` to `sum`, and gives its sizes.
pub(super) fn combine(system: &System, sum: &mut [f64], vectors: &[Vector], factors: &Small, norm: Norm) -> Sizes {
    /// So many vectors are read side by side.
    const TOGETHER: usize = 4;
    system.map(
        [sum],
        #[inline(always)]
        |rows, [sum]| {
            let (groups, others) = vectors.as_chunks::<TOGETHER>();
            for (group, &[f0, f1, f2, f3]) in groups.iter().zip(factors.as_chunks::<TOGETHER>().0) {
                let [a, b, c, d] = group.each_ref().map(|vector| &vector[rows.clone()]);
                for (sum, ((a, b), (c, d))) in sum.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
                    *sum += (f0 * a + f1 * b) + (f2 * c + f3 * d);
                }
            }
            for (vector, &factor) in others.iter().zip(&factors[TOGETHER * groups.len()..]) {
                add_scaled(sum, factor, &vector[rows.clone()]);
            }
            Sizes::of(sum, norm)
        },
    )
}
