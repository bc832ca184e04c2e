//! Errors, and the places in a text that they point to.

use std::fmt;

use model::Expr;
use model::ctmc::internal::Failure;

/// The result of reading or answering something.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A place in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The name of the text.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
    /// The line, or the part of a long one that is near the place.
    pub excerpt: String,
    /// The bytes of the excerpt that are meant.
    pub span: std::ops::Range<usize>,
}

/// Bad input, or a limit that was met. It is shown as `file:line:column: message` where it has a place.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Parts>);

#[derive(Clone, Debug, PartialEq)]
struct Parts {
    message: String,
    location: Option<Location>,
    cause: Option<model::Error>,
}

impl Error {
    /// Bad input that has no place in a text. A program's own callback can end a sweep with it, or a step that ranks take
    /// together.
    ///
    /// ```
    /// let error = formats::Error::new("the table is full");
    /// assert!(!error.is_limit() && error.location().is_none());
    /// ```
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Parts { message: message.into(), location: None, cause: None }))
    }

    pub(crate) fn at(mut self, location: Location) -> Self {
        self.0.location = Some(location);
        self
    }

    pub(crate) fn with_advice(mut self, advice: &str) -> Self {
        self.0.message = format!("{}; {advice}", self.0.message);
        self
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it is wrong.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// The error that exploring or checking gave, if it was not the reading that failed.
    pub fn model_error(&self) -> Option<&model::Error> {
        self.0.cause.as_ref()
    }

    /// The kind of failure, if it was writing that failed.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        use model::ctmc::{self, kron::md};
        if let Some(model::Error::Chain(ctmc::Error::Diagram(md::Error::Io { kind, .. }))) = self.model_error() {
            Some(*kind)
        } else {
            None
        }
    }

    /// Whether the input was fine, and the work met a limit or was cancelled.
    pub fn is_limit(&self) -> bool {
        self.model_error().is_some_and(model::Error::is_limit)
    }
}

impl Failure for Error {
    fn of_diagrams(&self) -> Option<&model::ctmc::kron::md::Error> {
        self.model_error()?.of_diagrams()
    }

    fn is_limit(&self) -> bool {
        Error::is_limit(self)
    }
}

impl From<model::Error> for Error {
    fn from(error: model::Error) -> Self {
        Self(Box::new(Parts { message: error.to_string(), location: None, cause: Some(error) }))
    }
}

impl From<model::ctmc::Error> for Error {
    fn from(error: model::ctmc::Error) -> Self {
        model::Error::from(error).into()
    }
}

impl From<model::ctmc::kron::md::Error> for Error {
    fn from(error: model::ctmc::kron::md::Error) -> Self {
        model::Error::from(error).into()
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        model::ctmc::kron::md::Error::from(error).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Location { file, line, column, .. }) = self.location() {
            write!(f, "{file}:{line}:{column}: ")?;
        }
        f.write_str(self.message())
    }
}

impl std::error::Error for Error {}

/// An error at a byte of a text that the code which finds it does not have.
#[derive(Debug)]
pub(crate) struct Mistake {
    pub at: u32,
    pub what: String,
}

pub(crate) type Read<T> = Result<T, Mistake>;

pub(crate) fn mistake<T>(at: u32, what: impl Into<String>) -> Read<T> {
    Err(Mistake { at, what: what.into() })
}

/// Gives a builder's error a place, unless it has one.
pub(crate) trait At<T> {
    fn at(self, at: u32) -> Read<T>;
}

impl<T, E: Into<model::Error>> At<T> for Result<T, E> {
    fn at(self, at: u32) -> Read<T> {
        self.map_err(Into::into)
            .or_else(|error| mistake(error.origin().map_or(at, |origin| origin.0), error.to_string()))
    }
}

/// The message for a name that means nothing, with the nearest of those that do.
pub(crate) fn unknown<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let wanted = name.to_lowercase();
    let allowed = (name.chars().count() / 3).min(4);
    let near = known.into_iter().filter(|other| name.len() <= 200 && other.len().abs_diff(name.len()) <= 4);
    let nearest = near.map(|other| (strsim::osa_distance(&wanted, &other.to_lowercase()), other)).min();
    match nearest.filter(|&(distance, _)| distance <= allowed) {
        Some((_, other)) => format!("unknown {kind} {name}; did you mean {other}?"),
        None => format!("unknown {kind} {name}"),
    }
}

/// The expression, unless something is wrong with it.
pub(crate) fn valid(at: u32, expr: Expr) -> Read<Expr> {
    match expr.problem() {
        Some(problem) => mistake(at, problem),
        None => Ok(expr),
    }
}
