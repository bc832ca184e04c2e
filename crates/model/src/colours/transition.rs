//! A coloured transition, as it is described.

use super::bag::Bag;
use super::class::Colour;
use super::place::ColouredPlace;
use crate::expr::Expr;
use crate::net::{ArcKind, Transition};

/// A transition of a [`ColouredNet`](crate::ColouredNet), with its arcs. It fires with any colours for its variables that its
/// guard allows.
#[derive(Clone, Debug)]
pub struct ColouredTransition {
    pub(super) plain: Transition,
    pub(super) arcs: Vec<ColouredArc>,
    /// Colours whose variables it binds, even if nothing else speaks of them.
    pub(super) mentioned: Vec<Expr>,
    pub(super) priority: Option<Expr>,
    pub(super) servers: Option<ColouredServers>,
}

/// The servers of each binding whose rate does not depend on the marking.
#[derive(Clone, Debug)]
pub(super) enum ColouredServers {
    AtMost(Expr),
    Infinite,
}

#[derive(Clone, Debug)]
pub(super) struct ColouredArc {
    pub place: ColouredPlace,
    pub kind: ArcKind,
    pub tokens: Bag,
}

impl ColouredTransition {
    /// `plain` has the name, the timing and the guard, in terms of the coloured net's variables. It must have no arcs.
    pub fn new(plain: Transition) -> Self {
        Self { plain, arcs: Vec::new(), mentioned: Vec::new(), priority: None, servers: None }
    }

    /// Its expressions, apart from those of `plain` and of the arcs.
    pub(super) fn further_expressions(&self) -> impl Iterator<Item = &Expr> {
        let servers = if let Some(ColouredServers::AtMost(most)) = &self.servers { Some(most) } else { None };
        self.mentioned.iter().chain(&self.priority).chain(servers)
    }

    /// Adds an arc from a place, which must hold `tokens` and loses them.
    pub fn input(self, place: &ColouredPlace, tokens: Bag) -> Self {
        self.arc(place, ArcKind::Input, tokens)
    }

    /// Adds an arc to a place, which gains `tokens`.
    pub fn output(self, place: &ColouredPlace, tokens: Bag) -> Self {
        self.arc(place, ArcKind::Output, tokens)
    }

    /// Adds an inhibitor arc: of each colour in `tokens`, the place must hold fewer than that.
    pub fn inhibitor(self, place: &ColouredPlace, tokens: Bag) -> Self {
        self.arc(place, ArcKind::Inhibitor, tokens)
    }

    fn arc(mut self, place: &ColouredPlace, kind: ArcKind, tokens: Bag) -> Self {
        self.arcs.push(ColouredArc { place: place.clone(), kind, tokens });
        self
    }
}

/// What a file says about the bindings of a [`ColouredTransition`].
pub trait ColouredTransitionExt {
    /// Binds these variables too. Each colour of a variable gives a binding, and a rate, even if nothing depends on it.
    fn binding(self, variables: impl IntoIterator<Item = Colour>) -> Self;

    /// Gives each binding a priority class of its own.
    fn priority(self, class: Expr) -> Self;

    /// Gives each binding so many servers, or infinitely many. A rate that still depends on the marking under a binding is
    /// the whole rate of that binding.
    fn servers_of_constant_rates(self, most: Option<Expr>) -> Self;
}

impl ColouredTransitionExt for ColouredTransition {
    fn binding(mut self, variables: impl IntoIterator<Item = Colour>) -> Self {
        self.mentioned.extend(variables.into_iter().map(|variable| variable.position));
        self
    }

    fn priority(self, class: Expr) -> Self {
        Self { priority: Some(class), ..self }
    }

    fn servers_of_constant_rates(self, most: Option<Expr>) -> Self {
        Self { servers: Some(most.map_or(ColouredServers::Infinite, ColouredServers::AtMost)), ..self }
    }
}
