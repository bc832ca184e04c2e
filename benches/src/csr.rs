//! A matrix in compressed sparse rows with 32-bit indices: the baseline of the product.

use md_core::kron::Plan;

/// An explicit matrix.
pub struct Csr {
    /// Where each row starts, and then where the last one ends.
    starts: Vec<u32>,
    /// The columns of each row, ascending. All are below `width`.
    columns: Vec<u32>,
    values: Vec<f64>,
    width: usize,
}

impl Csr {
    /// The matrix of a plan, with the entries of one position added up.
    pub fn of(plan: &Plan) -> Self {
        let mut entries = Vec::new();
        plan.for_each_entry(|row, column, value| entries.push((row as u32, column as u32, value)));
        entries.sort_unstable_by_key(|&(row, column, _)| (row, column));
        let mut this = Self {
            starts: vec![0; plan.shape().0 + 1],
            columns: Vec::new(),
            values: Vec::new(),
            width: plan.shape().1,
        };
        for same in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            assert!((same[0].1 as usize) < this.width);
            this.starts[same[0].0 as usize + 1] += 1;
            this.columns.push(same[0].1);
            this.values.push(same.iter().map(|entry| entry.2).sum());
        }
        (1..this.starts.len()).for_each(|row| this.starts[row] += this.starts[row - 1]);
        this
    }

    /// Computes `y = M x` in a tight loop.
    #[allow(unsafe_code)]
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        assert_eq!(x.len(), self.width);
        for (y, row) in y.iter_mut().zip(self.starts.windows(2)) {
            let row = row[0] as usize..row[1] as usize;
            let entries = self.columns[row.clone()].iter().zip(&self.values[row]);
            // SAFETY: `of` has checked every column against the width, which is the length of `x`.
            *y = entries.fold(0.0, |sum, (&column, value)| sum + value * unsafe { x.get_unchecked(column as usize) });
        }
    }

    /// The matrix as sprs has it.
    pub fn view(&self) -> sprs::CsMatViewI<'_, f64, u32> {
        sprs::CsMatViewI::new((self.starts.len() - 1, self.width), &self.starts, &self.columns, &self.values)
    }

    /// The number of entries.
    pub fn entry_count(&self) -> usize {
        self.values.len()
    }

    /// The memory that the matrix holds.
    pub fn bytes(&self) -> usize {
        4 * self.starts.len() + 12 * self.values.len()
    }
}
