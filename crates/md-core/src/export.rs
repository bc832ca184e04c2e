//! Getting data out: tables of states as CSV, and files that are written whole or not at all.
//!
//! The rate matrix goes out through [`Plan::write_matrix_market`](kron::Plan::write_matrix_market), and a diagram
//! through [`Set::write_dot`](mdd::Set::write_dot) or [`Set::save`](mdd::Set::save) and their like.

use std::fmt::Display;
use std::io::Write;

use ctmc::Interval;
use ctmc::internal::for_each_probability;
use formats::{Error, Property, Result};
use model::Value;
use model::internal::decoded;

use crate::Study;
pub use crate::whole_file::write_whole;

const NUMBER_COLUMNS: [&str; 3] = ["value", "lower", "upper"];

/// Rows of CSV.
pub(crate) struct Table<W: Write>(csv::Writer<W>);

fn unwrapped(error: csv::Error) -> Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error.into(),
        other => Error::new(format!("cannot write a row: {other:?}")),
    }
}

impl<W: Write> Table<W> {
    /// A name that a spreadsheet would take for a formula gets an apostrophe before it.
    pub fn new(writer: W, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let as_text = |name: &str| {
            format!("{}{name}", if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" })
        };
        let mut table = Self(csv::Writer::from_writer(writer));
        table.row(names.into_iter().map(|name| as_text(name.as_ref()))).map(|()| table)
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Display>) -> Result<()> {
        self.0.write_record(cells.into_iter().map(|cell| cell.to_string())).map_err(unwrapped)
    }

    fn valued_row(&mut self, state: &[Value], value: f64, bounds: Interval) -> Result<()> {
        self.row(state.iter().copied().chain([value, bounds.lower, bounds.upper].map(Value::Real)))
    }

    pub fn finish(mut self) -> Result<()> {
        Ok(self.0.flush()?)
    }
}

impl Study {
    /// Writes the tangible states as CSV, with a column for each variable. Their order is that of the rows and
    /// columns of [`Self::write_rates`].
    pub fn write_states(&self, writer: impl Write) -> Result<()> {
        let analysis = self.for_solvers()?;
        let space = analysis.space();
        let mut table = Table::new(writer, space.variable_names())?;
        for state in decoded(space, space.states()) {
            table.row(state?)?;
        }
        table.finish()
    }

    /// Writes the rates between the tangible states as Matrix Market. An entry on the diagonal is a self-loop.
    pub fn write_rates(&mut self, writer: impl Write) -> Result<()> {
        let chain = self.for_solvers()?.chain().map_err(|error| self.file().locate(error))?;
        Ok(chain.plan()?.write_matrix_market(writer)?)
    }

    /// Writes the states with their probabilities at `time`, or in the long run if that is infinite, and bounds
    /// on each. Tells whether they are as precise as was asked.
    pub fn write_distribution(&mut self, time: f64, writer: impl Write) -> Result<bool> {
        let mut analysis = self.for_solvers()?;
        let distribution = analysis.distribution(time).map_err(|error| self.file().locate(error))?;
        let mut table = Table::new(writer, self.space().variable_names().chain(NUMBER_COLUMNS))?;
        let mut states = decoded(analysis.space(), analysis.space().states());
        for_each_probability(&distribution, |probability| {
            table.valued_row(
                &states.next().transpose()?.unwrap_or_default(),
                probability,
                distribution.bounds(probability),
            )
        })?;
        table.finish().map(|()| distribution.is_precise())
    }

    /// Writes the states with the value of `property` in each, and its bounds. True is 1 and false is 0. Tells
    /// whether every value is decided, and as precise as was asked.
    pub fn write_values(&mut self, property: &Property, writer: impl Write) -> Result<bool> {
        let listed = self
            .for_solvers()?
            .values(property.expr(), &true.into())
            .map_err(|error| self.file().locate_in(property, error))?;
        let mut table = Table::new(writer, listed.variable_names().chain(NUMBER_COLUMNS))?;
        listed.for_each(|state, bounds| table.valued_row(state, bounds.midpoint(), bounds))?;
        table.finish().map(|()| listed.is_precise())
    }
}
