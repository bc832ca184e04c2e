//! The entries of a plan for other tools: as Matrix Market, and for `sprs`.

use std::io::Write;

use md::Result;

use super::product::Plan;

impl Plan {
    /// Writes the entries in Matrix Market's coordinate format, row by row and numbered from 1.
    pub fn write_matrix_market(&self, writer: impl Write) -> Result<()> {
        let compiled = &self.0.local;
        let (rows, columns) = self.shape();
        let mut count = self.entry_count();
        // Several summands may each have a part in one entry.
        if compiled.source.graph.roots().len() > 1 {
            count = 0;
            compiled.for_each_in_order(|_, _, _| {
                count += 1;
                Ok(())
            })?;
        }
        let mut writer = std::io::BufWriter::new(writer);
        writeln!(writer, "%%MatrixMarket matrix coordinate real general\n{rows} {columns} {count}")?;
        compiled
            .for_each_in_order(|row, column, value| Ok(writeln!(writer, "{} {} {value:?}", row + 1, column + 1)?))?;
        Ok(writer.flush()?)
    }

    /// The entries in compressed sparse rows.
    #[cfg(feature = "sprs")]
    pub fn to_sprs(&self) -> Result<sprs::CsMat<f64>> {
        /// A row, a column and a value as a triplet, and then a column and a value in the result.
        const BYTES_PER_ENTRY: u64 = 40;
        let _room = self.0.local.budget.reserve(self.entry_count().saturating_mul(BYTES_PER_ENTRY))?;
        let mut entries = sprs::TriMat::with_capacity(self.shape(), self.entry_count() as usize);
        self.for_each_entry(|row, column, value| entries.add_triplet(row, column, value));
        Ok(entries.to_csr())
    }
}
