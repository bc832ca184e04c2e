//! The chain of a model, and what has been compiled for it. It keeps whole results only, so it outlives a limit.

use std::sync::Arc;

use ctmc::Checker;
use ctmc::internal::Map;
use ctmc::kron::md::{Matrix, Set};

use super::balance::Earnings;
use super::fractions::Firings;
use super::propositions::Propositions;
use crate::explore::StateSpace;
use crate::expr::{Expr, Rewards};

pub(super) struct Built {
    pub space: StateSpace,
    pub checker: Checker,
    /// Tangible and vanishing.
    pub states: Set,
    /// For each event, the rows in which it is not pre-empted, unless that is all.
    pub masks: Vec<Option<Matrix>>,
    /// In discrete time, the diagonal matrix of each move's share of a step, unless that is always 1.
    pub shares: Option<Matrix>,
    pub firings: Arc<Firings>,
    /// By address. The keys are kept alive beside their results.
    pub sets: Map<usize, (Expr, Set)>,
    pub propositions: Propositions,
    pub rewards: Map<usize, (Arc<Rewards>, Earnings)>,
}
