//! Describing a model or a net part by part.

use crate::error::{Error, Result};
use crate::expr::Var;
use crate::model::Model;
use crate::net::Net;
use crate::scope::{Replicas, Scope};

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
    if copies == 0 {
        return Err(Error::invalid("a replicated part needs at least one copy", None));
    }
    let outer = model(builder).scope;
    let first = model(builder).variables.len();
    model(builder).scopes.push(Scope { parent: outer, copies });
    let inner = Replicas(model(builder).scopes.len() as u32);
    model(builder).scope = inner;
    let described = describe(builder, inner);
    model(builder).finish_part(first);
    model(builder).scope = outer;
    described
}

fn join<B, T>(builder: &mut B, model: ModelOf<B>, name: &str, describe: impl FnOnce(&mut B) -> Result<T>) -> Result<T> {
    let outer = model(builder).prefix.clone();
    let first = model(builder).variables.len();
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
        let added = (first as u32..).zip(self.variables.iter().skip(first));
        let own = added.filter(|(_, variable)| variable.scope == self.scope);
        let unit = Vec::from_iter(own.map(|(index, variable)| Var { index, ty: variable.ty }));
        if !unit.is_empty() {
            self.units.push(unit);
        }
    }
}
