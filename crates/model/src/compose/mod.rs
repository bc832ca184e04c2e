//! Replicate and join over shared variables (Derisavi, Kemper and Sanders 2003, section 2.1).
//!
//! A model holds one template of each replicated part, as a *scope* of variables and events. Before it is explored,
//! `flatten` removes the scopes from the innermost outwards: by `counting` the replicas in each local state, or by
//! `copying` the template.

mod copying;
mod counting;
mod flatten;

pub(crate) use flatten::{Flat, Translation};

use crate::error::{Error, Result};
use crate::expr::{Expr, Op, Var};
use crate::model::Model;
use crate::net::Net;

/// How states that behave alike are merged. The choice changes no answer, but [`Self::Off`] changes what
/// [`StateSpace::count`](crate::StateSpace::count) counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lumping {
    /// Counting for each part where that suits it, and else the sorting diagram.
    #[default]
    Auto,
    /// A variable for each local state counts the replicas in it. A part whose local states cannot be listed
    /// is sorted instead.
    Counting,
    /// All replicas are explored. The lumped states are those whose replicas are in ascending order, and the
    /// target of each step is sorted.
    Sorting,
    /// Like [`Self::Sorting`], but targets are looked up in a diagram.
    SortingDiagram,
    /// Replicas are told apart, and so are the bisimilar local states of components.
    Off,
}

/// All the copies of a replicated part. Outside a copy, its variables are reached through this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Replicas(
    /// 0 is the model itself, and a scope comes after the one that holds it.
    pub(crate) u32,
);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scope {
    pub parent: Replicas,
    pub copies: u32,
}

impl Replicas {
    pub(crate) const ROOT: Self = Self(0);

    /// The sum of a number over all copies in the whole model.
    pub fn sum(self, number: impl Into<Expr>) -> Expr {
        if self == Self::ROOT { number.into() } else { Expr::apply(Op::Total(self.0), vec![number.into()]) }
    }

    /// The number of copies in the whole model in which a condition holds.
    pub fn count(self, condition: impl Into<Expr>) -> Expr {
        self.sum(condition.into().then_else(1, 0))
    }
}

impl Model {
    /// Adds `copies` copies of a part. Each has its own of the variables and events that `describe` adds, and
    /// shares the variables that were there before. Parts can be nested.
    ///
    /// ```
    /// use model::{Command, Expr, Model};
    ///
    /// // A thousand machines, which share one repairer.
    /// let mut shop = Model::new();
    /// let busy = shop.boolean("busy", false)?;
    /// let working = shop.replicate(1000, |machine, all| {
    ///     let phase = machine.integer("phase", 0..=2, 0)?;
    ///     machine.command(Command::new(phase.equals(0), 1e-4).set(phase, 1))?;
    ///     machine.command(Command::new(phase.equals(1) & !busy, 60.0).set(phase, 2).set(busy, true))?;
    ///     machine.command(Command::new(phase.equals(2), 1.0).set(phase, 0).set(busy, false))?;
    ///     Ok(all.count(phase.equals(0)))
    /// })?;
    /// let space = shop.explore(&Default::default())?;
    /// assert_eq!(space.count(), 2001u32.into());
    /// let answer = space.analyse(Default::default()).check(&Expr::long_run(working.at_least(999)))?;
    /// assert!(answer.bounds().unwrap().lower > 0.98);
    /// # Ok::<(), model::Error>(())
    /// ```
    pub fn replicate<T>(&mut self, copies: u32, describe: impl FnOnce(&mut Self, Replicas) -> Result<T>) -> Result<T> {
        replicate(self, |model| model, copies, describe)
    }

    /// Adds one part beside the others. It shares the variables that were there before, and the names of those
    /// that `describe` adds start with `name` and a dot, so that one function can describe several parts.
    pub fn join<T>(&mut self, name: &str, describe: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        join(self, |model| model, name, describe)
    }

    /// Adds a scope of `copies` copies within `parent`.
    #[doc(hidden)]
    pub fn add_scope(&mut self, parent: Replicas, copies: u32) -> Result<Replicas> {
        if copies == 0 {
            return Err(Error::invalid("a replicated part needs at least one copy", None));
        }
        self.scopes.push(Scope { parent, copies });
        self.is_composed = true;
        Ok(Replicas(self.scopes.len() as u32))
    }

    /// Puts later variables and events into `scope`.
    #[doc(hidden)]
    pub fn enter(&mut self, scope: Replicas) {
        self.scope = scope;
    }

    pub(crate) fn variables_of(&self, scope: Replicas) -> impl Iterator<Item = Var> {
        self.vars().filter(move |variable| self.variables[variable.index()].scope == scope)
    }
}

impl Net {
    /// Adds `copies` copies of a subnet, as [`Model::replicate`] does.
    pub fn replicate<T>(&mut self, copies: u32, describe: impl FnOnce(&mut Self, Replicas) -> Result<T>) -> Result<T> {
        replicate(self, Self::model_mut, copies, describe)
    }

    /// Adds a subnet beside the others, as [`Model::join`] does.
    pub fn join<T>(&mut self, name: &str, describe: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        join(self, Self::model_mut, name, describe)
    }
}

type ModelOf<B> = fn(&mut B) -> &mut Model;

fn replicate<B, T>(
    builder: &mut B,
    model: ModelOf<B>,
    copies: u32,
    describe: impl FnOnce(&mut B, Replicas) -> Result<T>,
) -> Result<T> {
    let (outer, first) = (model(builder).scope, model(builder).variables.len());
    let inner = model(builder).add_scope(outer, copies)?;
    model(builder).enter(inner);
    let described = describe(builder, inner);
    model(builder).finish_part(first);
    model(builder).enter(outer);
    described
}

fn join<B, T>(builder: &mut B, model: ModelOf<B>, name: &str, describe: impl FnOnce(&mut B) -> Result<T>) -> Result<T> {
    let (outer, first) = (model(builder).prefix.clone(), model(builder).variables.len());
    model(builder).prefix = format!("{outer}{name}.");
    let described = describe(builder);
    model(builder).finish_part(first);
    model(builder).prefix = outer;
    described
}

impl Model {
    /// Makes a unit of the variables from number `first` on that are not in an inner replica.
    fn finish_part(&mut self, first: usize) {
        self.is_composed = true;
        self.unit(Vec::from_iter(self.variables_of(self.scope).filter(|variable| variable.index() >= first)));
    }
}
