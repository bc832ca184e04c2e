//! The shuffle algorithm: the product with a descriptor over all potential states.
//!
//! A Kronecker product is the ordinary product of its factors, each padded with identities. One padded
//! factor moves contiguous runs, as long as the components below it have states.

use md::{Error, Result};

use super::descriptor::Descriptor;
use super::sparse::Sparse;

impl Descriptor {
    /// Computes `y = M x` over all tuples of local states, in lexicographic order.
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
            let Some(((last, last_matrix), earlier)) = term.factors.split_last() else {
                add_scaled(y, term.rate, x);
                continue;
            };
            for (done, (component, matrix)) in earlier.iter().enumerate() {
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
