//! What the user says about how a model is read.

use model::Value;

use crate::constant::Constant;

/// How a model is read.
///
/// ```
/// use formats::{ModelFile, ReadOptions, Source};
///
/// let text = "ctmc const double rate; module m done : bool; [] !done -> rate : (done'=true); endmodule";
/// let options = ReadOptions::default().constant("rate", "1/3600".parse()?);
/// let file = ModelFile::read_with(Source::new("hourly.sm", text), &options)?;
/// assert_eq!(file.property("3600*rate = 1")?.expr().constant()?, true.into());
/// # Ok::<(), formats::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The constants and templates that the text leaves open. Some may be for the properties alone.
    pub constants: Vec<(String, Constant)>,
    /// The name of the net to read, in a file that has several.
    pub net: Option<String>,
    /// Whether a net loses its rates, its priorities and the difference between timed and immediate transitions.
    pub untimed: bool,
}

impl ReadOptions {
    /// Sets one more constant.
    pub fn constant(mut self, name: impl Into<String>, value: Constant) -> Self {
        self.constants.push((name.into(), value));
        self
    }

    pub(crate) fn of_values(constants: &[(&str, Value)]) -> Self {
        constants.iter().fold(Self::default(), |options, &(name, value)| options.constant(name, value.into()))
    }
}
