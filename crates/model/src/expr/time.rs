//! Constants as times. A window's length is worked out before anything is rounded.

use std::cmp::Ordering;

use ctmc::Window;
use ctmc::internal::WindowExt;

use super::{Expr, Fault, Real};
use crate::error::{Error, Result};

impl Expr {
    /// This constant as a time, which may be infinite.
    pub(crate) fn time(&self) -> Result<f64> {
        rounded(&self.exact_time()?, "this time bound")
    }

    /// The times from this constant to `end`, both included.
    pub(crate) fn window_to(&self, end: &Self) -> Result<Window> {
        let first = self.exact_time()?;
        let last = end.exact_time()?;
        let start = self.time()?;
        let end = end.time()?;
        let length = match first.compare(&last) {
            Ok(Some(Ordering::Less)) => rounded(&last.plus(&first.negated()), "the length of this interval")?,
            Ok(Some(Ordering::Equal)) => 0.0,
            Ok(_) => return Err(Error::invalid(format!("[{start}, {end}] is not an interval of times"), None)),
            Err(fault) => return Err(Error::invalid(format!("the length of this interval is {fault}"), None)),
        };
        Ok(Window::between(start, end.max(start))?.with_length(length))
    }

    fn exact_time(&self) -> Result<Real> {
        self.constant()?;
        let time = self.outcome().and_then(|outcome| outcome.real().ok());
        time.ok_or_else(|| Error::invalid("a time bound must be a number", None))
    }
}

fn rounded(time: &Real, what: &str) -> Result<f64> {
    let problem = |fault| match fault {
        Fault::Illegal => format!("a time bound cannot be {}", time.nearest()),
        Fault::OutOfRange => format!("{what} is too small or too large for floating point"),
        other => format!("{what} is {other}"),
    };
    time.to_time().map_err(|fault| Error::invalid(problem(fault), None))
}
