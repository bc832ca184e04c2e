//! What can go wrong in describing, exploring or checking a model.

use ctmc::internal::Failure;
use ctmc::kron::md;

/// The result of an operation on a model.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A tag that the author of a model puts on a part of it, and gets back with an error in that part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin(pub u32);

/// A fault in a model or a question, or a limit that was met.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message explains each field")]
pub enum Error {
    #[error(transparent)]
    Chain(#[from] ctmc::Error),
    #[error("{what}")]
    Invalid { what: String, origin: Option<Origin> },
    #[error("{what}, in the reachable state {state}")]
    Fault { what: String, state: String, origin: Option<Origin> },
    #[error("the priorities form a cycle: {}", .events.join(" over "))]
    PriorityCycle { events: Vec<String>, origin: Option<Origin> },
    #[error("the immediate transitions {} can fire for ever without time passing, from the state {state}", .events.join(", "))]
    TimelessTrap { events: Vec<String>, state: String, origin: Option<Origin> },
    #[error("the property needs rates, and {} no rate: {}", if .events.len() == 1 { "this transition has" } else { "these transitions have" }, abridged(.events))]
    MissingRates { events: Vec<String> },
    #[error("the state space is infinite: {variable} grows without bound")]
    Unbounded { variable: String },
    #[error("{limit}; {variable} had grown to {value}, and may be unbounded")]
    Growing { variable: String, value: i64, limit: md::Error },
}

impl Error {
    /// Whether the input was fine, and the work met a limit or was cancelled.
    pub fn is_limit(&self) -> bool {
        match self {
            Self::Chain(error) => error.is_limit(),
            Self::Unbounded { .. } | Self::Growing { .. } => true,
            _ => false,
        }
    }

    /// The tag of the part of the model that is at fault.
    pub fn origin(&self) -> Option<Origin> {
        match self {
            Self::Invalid { origin, .. }
            | Self::Fault { origin, .. }
            | Self::PriorityCycle { origin, .. }
            | Self::TimelessTrap { origin, .. } => *origin,
            _ => None,
        }
    }

    pub(crate) fn invalid(what: impl Into<String>, origin: Option<Origin>) -> Self {
        Self::Invalid { what: what.into(), origin }
    }

    pub(crate) fn diagram(&self) -> Option<&md::Error> {
        if let Self::Chain(ctmc::Error::Diagram(error)) = self { Some(error) } else { None }
    }
}

impl Failure for Error {
    fn of_diagrams(&self) -> Option<&md::Error> {
        self.diagram()
    }

    fn is_limit(&self) -> bool {
        Error::is_limit(self)
    }
}

impl From<md::Error> for Error {
    fn from(error: md::Error) -> Self {
        Self::Chain(error.into())
    }
}

/// The first few of many names.
pub(crate) fn abridged(names: &[String]) -> String {
    const SHOWN: usize = 40;
    match names.split_at_checked(SHOWN) {
        Some((shown, rest)) if !rest.is_empty() => format!("{} and {} more", shown.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
