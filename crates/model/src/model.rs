//! A model: variables, events, and the names that properties can use.

use std::ops::RangeInclusive;
use std::sync::Arc;

use ctmc::internal::Map;

use crate::error::{Error, Origin, Result, abridged};
use crate::event::{Command, Event, EventId, NO_RANKS};
use crate::expr::{Expr, Outcome, Rewards, Type, Value, Var};
use crate::folding::Folding;
use crate::scope::{Replicas, Scope};

/// A description of a chain by variables, and events that change them.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) variables: Vec<Variable>,
    pub(crate) events: Vec<Event>,
    /// Pairs of an event and one that it has priority over.
    pub(crate) priorities: Vec<(usize, usize)>,
    /// Takes the place of the variables' own initial values.
    pub(crate) initial: Option<Command>,
    /// Variables that belong together, as a hint for their order.
    pub(crate) units: Vec<Vec<Var>>,
    /// Further orders of the variables that are worth a try.
    pub(crate) suggested_orders: Vec<Vec<Var>>,
    pub(crate) is_net: bool,
    pub(crate) is_discrete: bool,
    /// For a net that was unfolded, what belongs together.
    pub(crate) folding: Option<Arc<Folding>>,
    /// The events that have each name, outside any replica. A coloured transition's name stands for all its bindings.
    pub(crate) named_events: Map<String, Vec<usize>>,
    /// The replicated parts, and whether the model was built from parts at all.
    pub(crate) scopes: Vec<Scope>,
    pub(crate) is_composed: bool,
    /// Where new variables and events go, and what the names of new variables start with.
    pub(crate) scope: Replicas,
    pub(crate) prefix: String,
    pub(crate) names: Map<String, Expr>,
    pub(crate) labels: Map<String, Expr>,
    rewards: Vec<(Option<String>, Arc<Rewards>)>,
    named_rewards: Map<String, Arc<Rewards>>,
    pub(crate) depth: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub ty: Type,
    pub range: RangeInclusive<i64>,
    pub initial: i64,
    /// Whether it is a place whose level has a value for each number of tokens.
    pub is_dense: bool,
    pub scope: Replicas,
    /// The template that it is a copy of. Copies number their values alike.
    pub family: Option<Var>,
}

impl Variable {
    pub fn new(name: String, ty: Type, range: RangeInclusive<i64>, initial: i64) -> Self {
        Self { name, ty, range, initial, is_dense: false, scope: Replicas::ROOT, family: None }
    }

    /// What an update to this outcome stores, or what is wrong with it.
    pub fn admit(&self, outcome: &Outcome) -> Result<i64, String> {
        let (name, least, greatest) = (&self.name, self.range.start(), self.range.end());
        match outcome.stored() {
            Err(fault) => Err(format!("{fault} in the update of {name}")),
            Ok(new) if self.range.contains(&new) => Ok(new),
            Ok(new) => Err(format!("the update gives {name} the value {new}, outside its range {least}..{greatest}")),
        }
    }

    /// The number of values, less one.
    pub fn span(&self) -> u64 {
        self.range.end().abs_diff(*self.range.start())
    }

    /// The largest value that exploration can hold.
    pub fn ceiling(&self) -> i64 {
        if self.is_dense { i64::from(ctmc::internal::Level::MAX_SIZE) - 1 } else { *self.range.end() }
    }

    pub fn is_unbounded(&self) -> bool {
        *self.range.end() == i64::MAX
    }
}

impl Model {
    /// A model with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an integer variable. Only the values that are reached cost anything, so the range may be vast.
    pub fn integer(&mut self, name: impl Into<String>, range: RangeInclusive<i64>, initial: i64) -> Result<Var> {
        self.variable(Variable::new(name.into(), Type::Int, range, initial))
    }

    /// Adds a Boolean variable.
    pub fn boolean(&mut self, name: impl Into<String>, initial: bool) -> Result<Var> {
        self.variable(Variable::new(name.into(), Type::Bool, 0..=1, initial.into()))
    }

    fn variable(&mut self, variable: Variable) -> Result<Var> {
        let variable = Variable { name: format!("{}{}", self.prefix, variable.name), scope: self.scope, ..variable };
        let Variable { name, range, initial, ty, .. } = &variable;
        if range.is_empty() {
            return Err(Error::invalid(
                format!("the range {}..{} of {name} is empty", range.start(), range.end()),
                None,
            ));
        } else if !range.contains(initial) {
            return Err(Error::invalid(format!("the initial value {initial} of {name} is outside its range"), None));
        }
        let var = Var { index: self.variables.len() as u32, ty: *ty };
        if self.scope == Replicas::ROOT {
            self.define(name.clone(), var)?;
        }
        self.variables.push(variable);
        Ok(var)
    }

    /// Adds an event that is one command.
    pub fn command(&mut self, command: Command) -> Result<EventId> {
        self.event(Event::new([command]))
    }

    /// Adds an event.
    pub fn event(&mut self, mut event: Event) -> Result<EventId> {
        if event.parts.is_empty() {
            event = event.together_with([Command::new(true, 1.0)]);
        }
        if self.is_discrete {
            event = event.in_discrete_time()?;
        }
        let rate_is = format!("a {}", event.rate_is());
        let mut writers = Map::default();
        for (part, commands) in event.parts.iter_mut().enumerate() {
            for (position, command) in commands.iter_mut().enumerate() {
                self.check(command, &rate_is)?;
                self.depth = command.expressions().map(|expr| expr.0.depth).fold(self.depth, usize::max);
                for (variable, _) in &command.updates {
                    let earlier = writers.insert(*variable, (part, position));
                    if earlier.is_some_and(|earlier| earlier.0 != part || earlier.1 == position) {
                        let name = &self.variables[variable.index()].name;
                        return Err(Error::invalid(format!("{name} is updated twice in one step"), command.origin));
                    }
                }
            }
        }
        if let Some(name) = event.name.clone().filter(|_| self.scope == Replicas::ROOT) {
            self.named_events.entry(name).or_default().push(self.events.len());
        }
        self.events.push(Event { scope: self.scope, ..event });
        Ok(EventId(self.events.len() - 1))
    }

    /// Gives `high` priority over `low`: where `high` can fire, `low` cannot. This is not transitive. Both events
    /// must be timed, or both immediate.
    pub fn prioritise(&mut self, high: EventId, low: EventId) -> Result<()> {
        match (self.events.get(high.0), self.events.get(low.0)) {
            _ if self.is_discrete => Err(Error::invalid(NO_RANKS, None)),
            (Some(a), Some(b)) if a.is_immediate == b.is_immediate => {
                self.priorities.push((high.0, low.0));
                Ok(())
            }
            (Some(_), Some(_)) => Err(Error::invalid("immediate events always have priority over timed ones", None)),
            _ => Err(Error::invalid("an event belongs to another model", None)),
        }
    }

    /// Makes every state in which `condition` holds initial, instead of the one of the variables' initial values.
    pub fn start_where(&mut self, condition: impl Into<Expr>, origin: Option<Origin>) -> Result<()> {
        let mut command = Command { origin, ..Command::new(condition, 1.0) };
        self.check(&mut command, "a rate")?;
        self.depth = self.depth.max(command.guard.0.depth);
        self.initial = Some(command);
        Ok(())
    }

    /// Says that some variables belong together, as those of one component do. This only guides their order.
    pub fn unit(&mut self, variables: impl IntoIterator<Item = Var>) {
        let known = self.variables.len();
        self.units.push(variables.into_iter().filter(|variable| variable.index() < known).collect());
    }

    /// Names an expression, such as a constant or a formula. A variable has its name already.
    pub fn define(&mut self, name: impl Into<String>, value: impl Into<Expr>) -> Result<()> {
        insert_new(&mut self.names, name.into(), value.into())
    }

    /// Names a condition. Labels have names of their own, which properties put in quotes.
    pub fn label(&mut self, name: impl Into<String>, condition: impl Into<Expr>) -> Result<()> {
        insert_new(&mut self.labels, name.into(), condition.into().expect(Type::Bool))
    }

    /// Adds a reward structure.
    pub fn rewards(&mut self, name: Option<&str>, rewards: Rewards) -> Result<Arc<Rewards>> {
        if let Some(name) = name.filter(|name| self.named_rewards.contains_key(*name)) {
            return Err(Error::invalid(format!("there are two reward structures named \"{name}\""), None));
        }
        let rewards = Arc::new(rewards);
        self.named_rewards.extend(name.map(|name| (name.into(), rewards.clone())));
        self.rewards.push((name.map(String::from), rewards.clone()));
        Ok(rewards)
    }

    /// What a name stands for: a variable, or what [`Self::define`] gave it.
    pub fn named(&self, name: &str) -> Option<&Expr> {
        self.names.get(name)
    }

    /// The condition of a label.
    pub fn labelled(&self, name: &str) -> Option<&Expr> {
        self.labels.get(name)
    }

    /// The reward structure of this name.
    pub fn rewards_named(&self, name: &str) -> Option<&Arc<Rewards>> {
        self.named_rewards.get(name)
    }

    /// The reward structures with their names, in the order in which they were added.
    pub fn reward_structures(&self) -> impl Iterator<Item = (Option<&str>, &Arc<Rewards>)> {
        self.rewards.iter().map(|(name, rewards)| (name.as_deref(), rewards))
    }

    /// The names of the variables, in the order of their declaration.
    pub fn variable_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.variables.iter().map(|variable| &*variable.name)
    }

    /// Gives each expression of a command its type, and checks that its variables are this model's.
    pub(crate) fn check(&self, command: &mut Command, rate_is: &str) -> Result<()> {
        let Command { guard, rate, updates, origin, .. } = command;
        *guard = guard.clone().checked(Type::Bool, "a guard", *origin)?;
        *rate = rate.clone().checked(Type::Real, rate_is, *origin)?;
        let mut variables = Vec::new();
        for (variable, value) in updates {
            *value = value.clone().checked(variable.ty, "an update", *origin)?;
            variables.push(*variable);
        }
        command.expressions().for_each(|expr| expr.collect_variables(&mut variables));
        match variables.iter().all(|used| self.variables.get(used.index()).is_some_and(|own| own.ty == used.ty)) {
            true => Ok(()),
            false => Err(Error::invalid("a variable belongs to another model", command.origin)),
        }
    }

    /// Whether some events pre-empt others.
    pub(crate) fn has_ranks(&self) -> bool {
        !self.priorities.is_empty()
            || self.events.iter().any(|event| event.is_immediate || event.priority != self.events[0].priority)
    }

    /// How deep a recursion over the levels, and then into an expression, can go.
    pub(crate) fn stack_depth(&self) -> usize {
        self.variables.len() + self.depth
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> {
        (0..).zip(&self.variables).map(|(index, variable)| Var { index, ty: variable.ty })
    }

    pub(crate) fn event_name(&self, event: usize) -> String {
        self.events[event].name.clone().unwrap_or_else(|| format!("event {}", event + 1))
    }

    /// A state, given by what each variable stores, for a message. A net's empty places are left out.
    pub(crate) fn describe(&self, state: &[i64]) -> String {
        let shown = self.variables.iter().zip(state).filter(|&(_, &stored)| !self.is_net || stored != 0);
        let pairs =
            shown.map(|(variable, &stored)| format!("{}={}", variable.name, Value::from_stored(variable.ty, stored)));
        format!("({})", abridged(&pairs.collect::<Vec<_>>()))
    }
}

fn insert_new(names: &mut Map<String, Expr>, name: String, value: Expr) -> Result<()> {
    if let Some(problem) = value.problem() {
        return Err(Error::invalid(format!("in {name}: {problem}"), None));
    } else if names.contains_key(&name) {
        return Err(Error::invalid(format!("{name} is defined twice"), None));
    }
    names.insert(name, value);
    Ok(())
}
