//! The shuffle algorithm: the product with a descriptor over all potential states.
//!
//! A Kronecker product is the ordinary product of its factors, each padded with identities. One padded
//! factor moves contiguous runs, as long as the components below it have states.

use md::internal::Budget;
use md::{Error, Result};

use super::descriptor::Descriptor;
use super::sparse::Sparse;

impl Descriptor {
    /// Computes `y = M x` over all tuples of local states, in lexicographic order. That is the order of a full set's offsets
    /// unless its forest has been reordered.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) -> Result<()> {
        self.shuffle(x, y, false)
    }

    /// Computes `y = x M` over all tuples of local states, in lexicographic order.
    pub fn multiply_left(&self, x: &[f64], y: &mut [f64]) -> Result<()> {
        self.shuffle(x, y, true)
    }

    fn shuffle(&self, x: &[f64], y: &mut [f64], transposed: bool) -> Result<()> {
        let states = self.sizes().iter().try_fold(1usize, |product, &size| product.checked_mul(size as usize));
        let expected = states.ok_or(Error::TooLarge { what: "a vector cannot have 2^64 states or more" })?;
        if let Some(found) = [x.len(), y.len()].into_iter().find(|&found| found != expected) {
            return Err(Error::WrongLength { expected, found });
        }
        // A descriptor belongs to no forest, so it has only the limits of the present call.
        let budget = Budget::default();
        let most_factors = self.terms.iter().map(|term| term.factors.len()).max().unwrap_or(0);
        let spare_vectors = if most_factors > 1 { 2 } else { 0 };
        let _room = budget.reserve(spare_vectors * size_of_val(x) as u64)?;
        y.fill(0.0);
        if expected == 0 {
            return Ok(());
        }
        let apply = |component: usize, matrix: &Sparse, scale: f64, x: &[f64], y: &mut [f64]| {
            let run: usize = self.sizes()[component + 1..].iter().map(|&size| size as usize).product();
            let stride = run * self.sizes()[component] as usize;
            for (x, y) in x.chunks_exact(stride).zip(y.chunks_exact_mut(stride)) {
                for (row, column, value) in matrix.entries() {
                    let (to, from) = if transposed { (column, row) } else { (row, column) };
                    add_scaled(&mut y[to as usize * run..][..run], scale * value, &x[from as usize * run..]);
                }
            }
        };
        let (mut current, mut next) = (Vec::new(), Vec::new());
        for term in &self.terms {
            budget.check()?;
            let Some(((last, last_matrix), earlier)) = term.factors.split_last() else {
                add_scaled(y, term.rate, x);
                continue;
            };
            for (done, (component, matrix)) in earlier.iter().enumerate() {
                budget.check()?;
                next.clear();
                next.resize(expected, 0.0);
                apply(*component, matrix, 1.0, if done == 0 { x } else { &current }, &mut next);
                std::mem::swap(&mut current, &mut next);
            }
            apply(*last, last_matrix, term.rate, if earlier.is_empty() { x } else { &current }, y);
        }
        Ok(())
    }
}

fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}
