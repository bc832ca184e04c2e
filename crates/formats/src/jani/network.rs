//! What is kept of a model for its properties.

use model::{EventId, Expr};

use super::names::{Names, Target};

/// What the properties of a model need to know of it.
#[derive(Debug)]
pub(crate) struct Network {
    pub(super) names: Names,
    pub(super) steps: Vec<Step>,
}

/// An event, with the destinations of each of its parts.
#[derive(Debug)]
pub(super) struct Step {
    pub event: EventId,
    pub parts: Vec<Vec<Outcome>>,
}

#[derive(Debug)]
pub(super) struct Outcome {
    /// Of its command, in the part.
    pub position: usize,
    pub assigned: Vec<(Target, Expr)>,
}
