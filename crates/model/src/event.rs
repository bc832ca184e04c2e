//! Commands, and the events that they make up.

use crate::error::{Error, Origin, Result};
use crate::expr::{Expr, Outcomes, Var};
use crate::scope::Replicas;

pub(crate) const NO_RANKS: &str = "a model in discrete time has no immediate events and no priorities";

/// A guarded change of some variables, at a rate.
#[derive(Clone, Debug)]
pub struct Command {
    pub(crate) guard: Expr,
    pub(crate) rate: Expr,
    /// A further factor of the rate that is positive wherever the guard holds, so exploration can leave it out.
    pub(crate) factor: Option<Expr>,
    pub(crate) updates: Vec<(Var, Expr)>,
    /// What is wrong with firing it, if a rewriting has found that.
    pub(crate) fault: Option<std::sync::Arc<str>>,
    pub(crate) origin: Option<Origin>,
    pub(crate) branching: Branching,
}

/// How a command stands to the other outcomes of the same guarded choice.
#[derive(Clone, Debug, Default)]
pub(crate) enum Branching {
    /// It is the first outcome, or the only one.
    #[default]
    First,
    /// It is still being described, and these come before it. An event takes them apart.
    After(Vec<Command>),
    /// It follows the others in its event's part.
    Further,
    /// It is the fault that the probabilities of the outcomes before it have this sum.
    WrongSum(Expr),
}

impl Command {
    /// A command that changes nothing yet. It can fire where `guard` holds and `rate` is not zero.
    pub fn new(guard: impl Into<Expr>, rate: impl Into<Expr>) -> Self {
        Self {
            guard: guard.into(),
            rate: rate.into(),
            factor: None,
            updates: Vec::new(),
            fault: None,
            origin: None,
            branching: Branching::First,
        }
    }

    /// Starts another outcome under the same guard, which later calls of [`Self::set`] describe. In discrete time
    /// `rate` is a probability, and those of a command's outcomes add up to 1.
    pub fn branch(mut self, rate: impl Into<Expr>) -> Self {
        let next = Self { origin: self.origin, ..Self::new(&self.guard, rate) };
        let mut earlier = self.take_earlier();
        earlier.push(self);
        Self { branching: Branching::After(earlier), ..next }
    }

    fn take_earlier(&mut self) -> Vec<Self> {
        let Branching::After(earlier) = &mut self.branching else { return Vec::new() };
        let earlier = std::mem::take(earlier);
        self.branching = Branching::Further;
        earlier
    }

    /// Each outcome as a command of its own.
    pub(crate) fn into_outcomes(mut self) -> Vec<Self> {
        let mut outcomes = self.take_earlier();
        for outcome in &mut outcomes {
            outcome.origin = outcome.origin.or(self.origin);
        }
        outcomes.push(self);
        outcomes
    }

    /// Adds an update. All values are computed in the state before the firing.
    pub fn set(mut self, variable: Var, value: impl Into<Expr>) -> Self {
        self.updates.push((variable, value.into()));
        self
    }

    /// Tags the command, for errors.
    pub fn origin(self, origin: Origin) -> Self {
        Self { origin: Some(origin), ..self }
    }

    /// The command with each of its expressions replaced.
    pub(crate) fn map(&self, mut new: impl FnMut(&Expr) -> Expr) -> Self {
        Self {
            guard: new(&self.guard),
            rate: new(&self.rate),
            factor: self.factor.as_ref().map(&mut new),
            updates: self.updates.iter().map(|(variable, value)| (*variable, new(value))).collect(),
            fault: self.fault.clone(),
            origin: self.origin,
            branching: self.branching.clone(),
        }
    }

    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        [&self.guard, &self.rate].into_iter().chain(&self.factor).chain(self.updates.iter().map(|update| &update.1))
    }
}

/// An event of a [`Model`](crate::Model), or a transition of a [`Net`](crate::Net).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EventId(pub(crate) usize);

/// What is known of an event's delay. If it is unknown or of another kind, the rate is a stand-in that only exploration
/// may use.
#[derive(Clone, Debug, Default)]
pub(crate) enum Delay {
    #[default]
    Exponential,
    /// It takes one step of discrete time.
    Step,
    Unknown,
    /// In words, such as "a normal distribution".
    Other(String),
}

/// Something that can happen: one command of each of its parts fires, all at once, at the product of their rates.
#[derive(Clone, Debug, Default)]
pub struct Event {
    pub(crate) name: Option<String>,
    pub(crate) parts: Vec<Vec<Command>>,
    pub(crate) is_immediate: bool,
    pub(crate) priority: u32,
    pub(crate) delay: Delay,
    pub(crate) scope: Replicas,
}

impl Event {
    /// A timed event whose one part is a choice among `commands`.
    pub fn new(commands: impl IntoIterator<Item = Command>) -> Self {
        Self::default().together_with(commands)
    }

    /// Adds a part. No two parts may update the same variable.
    pub fn together_with(mut self, commands: impl IntoIterator<Item = Command>) -> Self {
        self.parts.push(commands.into_iter().flat_map(Command::into_outcomes).collect());
        self
    }

    /// Names the event, for rewards and messages. Several events can share a name.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Makes the event fire in no time, before any timed event. Its rate is then a weight.
    pub fn immediate(self) -> Self {
        Self { is_immediate: true, ..self }
    }

    /// Sets the priority class, which is 0 otherwise. Among immediate events, and among timed ones, only the
    /// highest class that can fire does.
    pub fn priority(self, class: u32) -> Self {
        Self { priority: class, ..self }
    }

    /// The event with each of its expressions, and each variable that it updates, replaced.
    pub(crate) fn try_map(
        &self,
        mut new: impl FnMut(&Expr) -> Result<Expr>,
        written: impl Fn(Var) -> Var,
    ) -> Result<Self> {
        let mut event = self.clone();
        for Command { guard, rate, factor, updates, .. } in event.parts.iter_mut().flatten() {
            for expr in [guard, rate].into_iter().chain(factor) {
                *expr = new(expr)?;
            }
            for (variable, value) in updates {
                *variable = written(*variable);
                *value = new(value)?;
            }
        }
        Ok(event)
    }

    pub(crate) fn borrowed_parts(&self) -> Parts<'_> {
        self.parts.iter().map(Vec::as_slice).collect()
    }

    pub(crate) fn rate_is(&self) -> &'static str {
        match self.delay {
            Delay::Step => "probability",
            _ if self.is_immediate => "weight",
            _ => "rate",
        }
    }

    pub(crate) fn in_discrete_time(self) -> Result<Self> {
        if self.is_immediate || self.priority != 0 {
            return Err(Error::invalid(NO_RANKS, self.origin()));
        }
        Ok(Self { delay: Delay::Step, ..self })
    }

    pub(crate) fn commands(&self) -> impl Iterator<Item = &Command> + Clone {
        self.parts.iter().flatten()
    }

    /// Whether it is there only to report a fault. It is then no transition of the model.
    pub(crate) fn is_assertion(&self) -> bool {
        matches!(&self.parts[..], [part] if matches!(&part[..], [only] if only.fault.is_some()))
    }

    pub(crate) fn origin(&self) -> Option<Origin> {
        self.commands().find_map(|command| command.origin)
    }
}

/// An event's parts, borrowed.
pub(crate) type Parts<'a> = Vec<&'a [Command]>;

impl Outcomes {
    /// `kept` gives, for some parts by their positions, the positions of the commands that count. In the other parts all do.
    pub fn new(event: EventId, kept: Vec<(usize, Vec<usize>)>) -> Self {
        Self { event: event.0, kept }
    }

    /// The parts of its event, which is among `events`, with only these commands.
    pub(crate) fn parts(&self, events: &[Event]) -> Vec<Vec<Command>> {
        let mut parts = events[self.event].parts.clone();
        for (part, commands) in &self.kept {
            parts[*part] = commands.iter().map(|&command| parts[*part][command].clone()).collect();
        }
        parts
    }
}
