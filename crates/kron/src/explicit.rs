//! The entries of a plan for other tools: as Matrix Market, and to and from `sprs`.

use std::io::Write;

use md::Result;

use crate::plan::Plan;

impl Plan {
    /// Writes the entries in Matrix Market's coordinate format, row by row and numbered from 1.
    pub fn write_matrix_market(&self, writer: impl Write) -> Result<()> {
        let (rows, columns) = self.shape();
        let mut count = self.entry_count();
        if self.source.graph.roots().len() > 1 {
            count = 0;
            self.for_each_in_order(|_, _, _| {
                count += 1;
                Ok(())
            })?;
        }
        let mut writer = std::io::BufWriter::new(writer);
        writeln!(writer, "%%MatrixMarket matrix coordinate real general\n{rows} {columns} {count}")?;
        self.for_each_in_order(|row, column, value| Ok(writeln!(writer, "{} {} {value:?}", row + 1, column + 1)?))?;
        Ok(writer.flush()?)
    }

    /// Visits each position once, by row and then by column.
    #[doc(hidden)]
    pub fn for_each_in_order(&self, mut visit: impl FnMut(usize, usize, f64) -> Result<()>) -> Result<()> {
        let mut entries = Vec::new();
        let mut hand_on = |entries: &mut Vec<(usize, usize, f64)>| -> Result<()> {
            self.budget.check()?;
            entries.sort_by_key(|&(row, column, _)| (row, column));
            for parts in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                let (row, column, _) = parts[0];
                visit(row, column, parts.iter().map(|&(.., value)| value).sum())?;
            }
            entries.clear();
            Ok(())
        };
        if self.is_factored() {
            for row in 0..self.shape().0 {
                self.for_each_in_row(row as u64, |column, value| entries.push((row, column as usize, value)));
                hand_on(&mut entries)?;
            }
        } else {
            for tile in 0..self.layout.tile_count() {
                self.for_each_in_tile(tile, |row, column, value| entries.push((row, column, value)));
                hand_on(&mut entries)?;
            }
        }
        Ok(())
    }

    /// The entries in compressed sparse rows.
    #[cfg(feature = "sprs")]
    pub fn to_sprs(&self) -> Result<sprs::CsMat<f64>> {
        let _room = self.budget.reserve(self.entry_count().saturating_mul(40))?;
        let mut entries = sprs::TriMat::with_capacity(self.shape(), self.entry_count() as usize);
        self.for_each_entry(|row, column, value| entries.add_triplet(row, column, value));
        Ok(entries.to_csr())
    }
}

/// A whole chain can come this way too, as the one component of a [`Descriptor`](crate::Descriptor).
#[cfg(feature = "sprs")]
impl TryFrom<&sprs::CsMat<f64>> for crate::Sparse {
    type Error = md::Error;

    fn try_from(matrix: &sprs::CsMat<f64>) -> Result<Self> {
        let shape = u32::try_from(matrix.rows()).ok().zip(u32::try_from(matrix.cols()).ok());
        let (rows, columns) =
            shape.ok_or(md::Error::TooLarge { what: "a sparse matrix has fewer than 2^32 rows and columns" })?;
        Self::new(rows, columns, matrix.iter().map(|(&value, (row, column))| (row as u32, column as u32, value)))
    }
}
