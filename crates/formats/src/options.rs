//! What the user says about how a model is read.

use std::panic::{RefUnwindSafe, UnwindSafe};

use model::Value;
use model::ctmc::kron::md::mdd::Limits;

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
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The constants and templates that the text leaves open. Some may be for the properties alone.
    pub constants: Vec<(String, Constant)>,
    /// The name of the net to read, in a file that has several.
    pub net: Option<String>,
    /// Whether a net loses its rates, its priorities and the difference between timed and immediate transitions.
    pub untimed: bool,
    /// Bounds on the time and the memory of reading, its cancel switch and its progress reports. The cap covers the text and all
    /// that is made of it. Limits change no result, so comparing options leaves them out.
    ///
    /// ```
    /// use formats::model::ctmc::kron::md::mdd::Limits;
    /// use formats::{ModelFile, ReadOptions, Source};
    ///
    /// let text = format!("ctmc module m {} endmodule", "[] true -> true;".repeat(10_000));
    /// let mut options = ReadOptions::default();
    /// options.limits = Limits::default().memory(1 << 20);
    /// assert!(ModelFile::read_with(Source::new("long.sm", &text), &options).unwrap_err().is_limit());
    /// ```
    pub limits: Limits,
}

impl PartialEq for ReadOptions {
    fn eq(&self, other: &Self) -> bool {
        let Self { constants, net, untimed, limits: _ } = self;
        *constants == other.constants && *net == other.net && *untimed == other.untimed
    }
}

// The callback for progress would take these away. Reading only calls it, so a panic leaves the options as they were.
impl UnwindSafe for ReadOptions {}
impl RefUnwindSafe for ReadOptions {}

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
