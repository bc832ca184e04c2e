//! The time bounds of path properties.

use crate::error::{Error, Result};

/// The times at which the right operand of a path property counts. In discrete time they are numbers of steps, and must
/// be whole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub(crate) start: f64,
    pub(crate) end: f64,
    /// From the start to the end. Where those were rounded, this was rounded on its own.
    pub(crate) length: f64,
    /// Whether the times count steps, even in continuous time.
    pub(crate) counts_steps: bool,
    /// Whether time 0, at which immediate steps happen, is left out. Other single times have probability 0.
    pub(crate) is_late: bool,
    /// Whether `start`, and whether `end`, is left out. That matters in discrete time.
    pub(crate) is_open: [bool; 2],
}

impl Window {
    /// All times.
    pub const ALWAYS: Self = Self {
        start: 0.0,
        end: f64::INFINITY,
        length: f64::INFINITY,
        counts_steps: false,
        is_late: false,
        is_open: [false; 2],
    };

    /// The times from `start` to `end`, both included. `end` may be infinite.
    pub fn between(start: f64, end: f64) -> Result<Self> {
        if start >= 0.0 && start.is_finite() && end >= start {
            Ok(Self { start, end, length: end - start, is_late: start > 0.0, ..Self::ALWAYS })
        } else {
            Err(Error::invalid(format!("[{start}, {end}] is not an interval of times")))
        }
    }

    /// The times from 0 to `end`.
    pub fn up_to(end: f64) -> Result<Self> {
        Self::between(0.0, end)
    }

    /// The last time, which may be infinite.
    pub fn end(self) -> f64 {
        self.end
    }

    /// The times later than `start`.
    pub fn after(start: f64) -> Result<Self> {
        Self::between(start, f64::INFINITY)?.without_start()
    }

    /// The same times but for the first.
    pub fn without_start(self) -> Result<Self> {
        Self { is_late: true, is_open: [true, self.is_open[1]], ..self }.unless_empty()
    }

    /// The same times but for the last.
    pub fn without_end(self) -> Result<Self> {
        Self { is_open: [self.is_open[0], self.end.is_finite()], ..self }.unless_empty()
    }

    fn unless_empty(self) -> Result<Self> {
        if self.length == 0.0 { Err(Error::invalid("the interval holds no time")) } else { Ok(self) }
    }

    /// The first and the last step.
    pub(crate) fn in_steps(self) -> Result<Self> {
        /// From here on, not every whole number is an `f64`.
        const LARGEST: f64 = (1u64 << 53) as f64;
        for bound in [self.start, self.end].into_iter().filter(|bound| bound.is_finite()) {
            if bound.fract() != 0.0 {
                return Err(Error::invalid(format!("time is counted in steps, and {bound} is not a whole number")));
            } else if bound >= LARGEST {
                return Err(Error::invalid("a number of steps must be less than 2^53"));
            }
        }
        let (first, last) = (self.start + f64::from(self.is_open[0]), self.end - f64::from(self.is_open[1]));
        if first > last { Err(Error::invalid("the interval holds no step")) } else { Self::between(first, last) }
    }
}
