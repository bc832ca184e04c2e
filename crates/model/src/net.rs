//! Generalised stochastic Petri nets. A net is a model whose variables are places, which have no upper bound.

use crate::error::{Error, Origin, Result};
use crate::event::{Command, Delay, Event, EventId};
use crate::expr::{Expr, Op, Type, Value, Var};
use crate::model::Model;

/// A builder for a Petri net.
///
/// ```
/// use model::{Net, Transition};
///
/// let mut net = Net::new();
/// let (idle, busy) = (net.place("idle", 3)?, net.place("busy", 0)?);
/// net.transition(Transition::timed("start", 0.5).input(idle, 1).output(busy, 1))?;
/// net.transition(Transition::timed("finish", 2.0).input(busy, 1).output(idle, 1))?;
/// assert_eq!(net.into_model().explore(&Default::default())?.count(), 4u32.into());
/// # Ok::<(), model::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Net(Model);

/// How many firings of a timed transition can be under way at once. Each has the transition's rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Servers {
    /// At most this many, and no more than the input places have tokens for.
    AtMost(u32),
    /// As many as the input places have tokens for.
    Infinite,
}

/// A transition of a [`Net`], with its arcs. Rates, weights and multiplicities may depend on the marking.
#[derive(Clone, Debug)]
pub struct Transition {
    pub(crate) event: Event,
    pub(crate) command: Command,
    servers: Servers,
    pub(crate) arcs: Vec<Arc>,
}

#[derive(Clone, Debug)]
pub(crate) struct Arc {
    place: Var,
    kind: ArcKind,
    tokens: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ArcKind {
    Input,
    Output,
    Inhibitor,
}

impl Transition {
    /// A transition with an exponential delay, and one server.
    pub fn timed(name: impl Into<String>, rate: impl Into<Expr>) -> Self {
        let (event, command) = (Event::default().named(name), Command::new(true, rate));
        Self { event, command, servers: Servers::AtMost(1), arcs: Vec::new() }
    }

    /// A transition that fires in no time, before any other kind. It has priority class 1.
    pub fn immediate(name: impl Into<String>, weight: impl Into<Expr>) -> Self {
        let timed = Self::timed(name, weight);
        Self { event: timed.event.immediate().priority(1), ..timed }
    }

    /// A transition without a rate. A net that has one can be counted, and checked with `E` and `A`.
    pub fn untimed(name: impl Into<String>) -> Self {
        let timed = Self::timed(name, 1.0);
        Self { event: Event { delay: Delay::Unknown, ..timed.event }, ..timed }
    }

    /// Adds an arc from a place, which must hold `tokens` and loses them.
    pub fn input(self, place: Var, tokens: impl Into<Expr>) -> Self {
        self.arc(place, ArcKind::Input, tokens.into())
    }

    /// Adds an arc to a place, which gains `tokens`.
    pub fn output(self, place: Var, tokens: impl Into<Expr>) -> Self {
        self.arc(place, ArcKind::Output, tokens.into())
    }

    /// Adds an inhibitor arc: the place must hold fewer than `tokens`.
    pub fn inhibitor(self, place: Var, tokens: impl Into<Expr>) -> Self {
        self.arc(place, ArcKind::Inhibitor, tokens.into())
    }

    pub(crate) fn arc(mut self, place: Var, kind: ArcKind, tokens: Expr) -> Self {
        self.arcs.push(Arc { place, kind, tokens });
        self
    }

    /// Adds a condition on the marking.
    pub fn guard(mut self, condition: impl Into<Expr>) -> Self {
        self.command.guard = self.command.guard & condition;
        self
    }

    /// Sets the number of servers of a timed transition.
    pub fn servers(self, servers: Servers) -> Self {
        Self { servers, ..self }
    }

    /// Sets the priority class, as [`Event::priority`] does.
    pub fn priority(self, class: u32) -> Self {
        Self { event: self.event.priority(class), ..self }
    }

    /// Tags the transition, for errors.
    pub fn origin(self, origin: Origin) -> Self {
        Self { command: self.command.origin(origin), ..self }
    }
}

impl Net {
    /// A net with nothing in it.
    pub fn new() -> Self {
        let mut model = Model::new();
        model.is_net = true;
        Self(model)
    }

    /// Adds a place. As an expression, it stands for the number of its tokens.
    pub fn place(&mut self, name: impl Into<String>, tokens: u64) -> Result<Var> {
        self.0.integer(name, 0..=i64::MAX, i64::try_from(tokens).unwrap_or(-1))
    }

    /// Adds a transition. Several arcs of one kind between it and a place all count.
    pub fn transition(&mut self, transition: Transition) -> Result<EventId> {
        let Transition { event, mut command, servers, mut arcs } = transition;
        let mut conditions = vec![command.guard.clone()];
        let mut degrees = Vec::new();
        let mut is_negative = Vec::new();
        for Arc { tokens, .. } in &mut arcs {
            *tokens = tokens.clone().checked(Type::Int, "an arc's multiplicity", command.origin)?;
            match tokens.constant() {
                Ok(Value::Int(..0)) => return Err(Error::invalid("an arc's multiplicity is negative", command.origin)),
                Ok(_) => {}
                Err(_) => is_negative.push(tokens.clone().less(0)),
            }
        }
        arcs.sort_by_key(|arc| (arc.place.index, arc.kind));
        for arcs in arcs.chunk_by(|a, b| a.place == b.place) {
            let place = arcs[0].place;
            let of_kind = |kind| arcs.iter().filter(move |arc| arc.kind == kind).map(|arc| &arc.tokens);
            let total = |kind| Expr::apply(Op::Add, of_kind(kind).cloned().chain([0.into()]).collect());
            let (taken, given) = (total(ArcKind::Input), total(ArcKind::Output));
            conditions.extend(of_kind(ArcKind::Inhibitor).map(|tokens| place.less(tokens)));
            match taken.constant() {
                Ok(Value::Int(0)) => {}
                known => {
                    conditions.push(place.at_least(&taken));
                    let degree = Expr::apply(Op::WholeDivide, vec![place.into(), taken.clone()]);
                    degrees.push(if known.is_ok() {
                        degree
                    } else {
                        taken.clone().equals(0).then_else(i64::MAX, degree)
                    });
                }
            }
            let change = given - taken;
            if change.constant() != Ok(Value::Int(0)) {
                command = command.set(place, place + change);
            }
        }
        command.guard = Expr::all(conditions);
        if !is_negative.is_empty() {
            command.guard =
                Expr::any(is_negative).then_else(command.guard.clone() & Expr::negative_multiplicity(), &command.guard);
        }
        if servers == Servers::AtMost(0) {
            return Err(Error::invalid("a transition needs at least one server", command.origin));
        } else if servers != Servers::AtMost(1) && !event.is_immediate && !degrees.is_empty() {
            // Where no input arc takes anything, the transition counts as enabled once.
            let degree = Expr::apply(Op::Min, degrees);
            let degree = degree.clone().equals(i64::MAX).then_else(1, degree);
            let limited = if let Servers::AtMost(limit) = servers { degree.min(i64::from(limit)) } else { degree };
            command.factor = Some(limited.expect(Type::Real));
        }
        self.0.event(event.together_with([command]))
    }

    /// The net as a model, to add priorities, units, names, labels and rewards.
    pub fn model_mut(&mut self) -> &mut Model {
        &mut self.0
    }

    /// The finished net.
    pub fn into_model(self) -> Model {
        self.0
    }
}

impl Default for Net {
    fn default() -> Self {
        Self::new()
    }
}
