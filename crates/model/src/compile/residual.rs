//! What is left of an event after some levels, and its rows.
//!
//! A part with several commands stays undecided for as long as none of them writes, so the combinations of a
//! synchronisation are met one level at a time and never listed.

use std::sync::Arc;

use ctmc::internal::{Budget, FAULT, IDENTITY, Interner, Level, Map, Move, RowSource, Step, Stop};

use smallvec::{SmallVec, smallvec};

use super::encoding::{Encoding, Local};
use super::guess::Guesses;
use super::terms::{Assignment, Term, Terms};
use crate::event::Command;
use crate::expr::{Fault, Op, Outcome, Type, Value, Var};
use crate::model::Model;

const ILLEGAL: Term = Term::Known(Outcome(Err(Fault::Illegal)));

/// What is left of one command, or of several that fire together.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Pending {
    guard: Term,
    /// What the guesses above have assumed. A fault in here is an error if the command turns out to fire.
    checks: Term,
    rates: SmallVec<[Term; 1]>,
    updates: SmallVec<[(Var, Term); 2]>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Residual {
    chosen: Pending,
    /// The parts whose command is not chosen yet.
    waiting: Vec<Vec<Pending>>,
}

/// A node of the compiler, and its factor. An event is the sum of its roots.
#[derive(Clone, Copy)]
pub(crate) struct Root {
    pub node: u32,
    pub weight: f64,
}

/// How much of the rates a diagram needs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rates {
    /// Only where they are zero or illegal.
    Signs,
    Values,
}

/// A model's events as a source of rows.
pub(crate) struct Compiler {
    pub model: Arc<Model>,
    pub encoding: Encoding,
    budget: Budget,
    terms: Terms,
    guesses: Guesses,
    /// The inner nodes. They are numbered after the two terminals.
    residuals: Interner<Residual>,
    levels: Vec<Level>,
    heap_bytes: usize,
    /// For each variable, the largest value that an update has given it.
    pub peaks: Vec<i64>,
    /// An unbounded variable below the top level that passes this value stops the work.
    pub suspicious_value: i64,
    /// The variable that did.
    pub suspect: Option<Var>,
    /// Whether any row has led to a fault.
    pub met_fault: bool,
}

impl Compiler {
    pub fn new(model: Arc<Model>, levels: Vec<Vec<Var>>, budget: Budget) -> Self {
        Self {
            budget,
            encoding: Encoding::new(&model, levels),
            peaks: model.variables.iter().map(|variable| variable.initial).collect(),
            model,
            terms: Terms::default(),
            guesses: Guesses::default(),
            residuals: Interner::default(),
            levels: vec![Level::TERMINAL; 2],
            heap_bytes: 0,
            suspicious_value: i64::MAX,
            suspect: None,
            met_fault: false,
        }
    }

    /// The roots of the event that has these parts.
    pub fn roots<'a>(
        &mut self,
        parts: impl IntoIterator<Item = &'a [Command]>,
        rates: Rates,
    ) -> ctmc::kron::md::Result<Vec<Root>> {
        let mut seen = Map::default();
        let mut pending = |command: &Command| {
            let mut import = |expr| self.terms.import(expr, &self.encoding, &mut seen);
            let factor = command.factor.as_ref().filter(|_| rates == Rates::Values);
            Pending {
                guard: import(&command.guard),
                checks: if command.fault.is_some() { ILLEGAL } else { Term::TRUE },
                rates: [&command.rate].into_iter().chain(factor).map(&mut import).collect(),
                updates: command
                    .updates
                    .iter()
                    .filter(|update| update.1.increment_of(update.0) != Some(0))
                    .map(|(variable, value)| (*variable, import(value)))
                    .collect(),
            }
        };
        let waiting: Vec<Vec<_>> = parts.into_iter().map(|part| part.iter().map(&mut pending).collect()).collect();
        let chosen =
            Pending { guard: Term::TRUE, checks: Term::TRUE, rates: SmallVec::new(), updates: SmallVec::new() };
        // The commands of a lone part are separate events, each of which may start at a low level.
        let is_lone = waiting.len() == 1;
        let residuals =
            self.choose(Residual { chosen, waiting }, |_, _| is_lone).map_err(|stop| self.budget.error(stop))?;
        Ok(residuals.into_iter().filter_map(|residual| self.finish(residual)).collect())
    }

    /// One row can multiply out to any size, so the limits are looked at while its `items` are made.
    fn check_growth(&self, items: usize) -> Step<()> {
        if items < 1 << 10 {
            return Ok(());
        }
        self.budget.poll()?;
        if (items * size_of::<Residual>()) as u64 > self.budget.available() / 4 { Err(Stop::Memory) } else { Ok(()) }
    }

    /// Tells the guesses which values each level has. Returns whether rows that were given earlier are incomplete.
    pub fn learn(&mut self, values: impl FnOnce() -> Vec<Vec<u32>>) -> bool {
        if self.guesses.is_empty() {
            return false;
        }
        let mut is_stale = false;
        for (level, values) in self.encoding.levels().zip(values()) {
            for (position, &variable) in self.encoding.variables(level).iter().enumerate() {
                let stored = values.iter().map(|&value| self.encoding.decode(level, value)[position]);
                is_stale |= self.guesses.learn(variable, stored, &self.model);
            }
        }
        is_stale
    }

    /// One residual for each way to choose a command of the parts that are due: those that `is_due` names, and
    /// those that have one command left or nothing left to read.
    fn choose(
        &mut self,
        residual: Residual,
        is_due: impl Fn(&Self, &Pending) -> bool,
    ) -> Step<SmallVec<[Residual; 1]>> {
        let (mut choices, mut waiting): (SmallVec<[_; 1]>, _) = (smallvec![residual.chosen], Vec::new());
        choices.retain(|chosen| chosen.is_live());
        for mut part in residual.waiting {
            part.retain(Pending::is_live);
            let is_finished = part.iter().all(|command| self.level_of(command) == Level::TERMINAL);
            if part.len() > 1 && !is_finished && !part.iter().any(|command| is_due(self, command)) {
                waiting.push(part);
                continue;
            }
            self.check_growth(choices.len() * part.len())?;
            let pairs = choices.iter().flat_map(|chosen| part.iter().map(move |command| (chosen, command)));
            let joined = pairs.map(|(a, b)| Pending {
                guard: self.terms.and(a.guard, b.guard),
                checks: if b.checks == Term::TRUE { a.checks } else { self.terms.and(a.checks, b.checks) },
                rates: a.rates.iter().chain(&b.rates).copied().collect(),
                updates: a.updates.iter().chain(&b.updates).copied().collect(),
            });
            choices = joined.collect();
        }
        Ok(choices.into_iter().map(|chosen| Residual { chosen, waiting: waiting.clone() }).collect())
    }

    fn level_of(&self, pending: &Pending) -> Level {
        let written = pending.updates.iter().map(|&(variable, _)| self.encoding.place(variable).0);
        pending.terms().map(|term| self.terms.level(term)).chain(written).min().unwrap_or(Level::TERMINAL)
    }

    /// Moves the known factors of the rates to the edge, and finds the node of what is left.
    fn finish(&mut self, mut residual: Residual) -> Option<Root> {
        let (chosen, mut weight) = (&mut residual.chosen, 1.0);
        for rate in std::mem::take(&mut chosen.rates) {
            let (factor, rest) = self.terms.peel(rate);
            weight *= factor;
            match rest.known().map(|known| known.0.map(Value::as_real)) {
                None => chosen.rates.push(rest),
                Some(Ok(rate)) if rate > 0.0 && rate.is_finite() => weight *= rate,
                Some(_) => chosen.checks = self.terms.and(chosen.checks, ILLEGAL),
            }
        }
        if !chosen.is_live() {
            return None;
        }
        chosen.rates.sort_unstable_by_key(|rate| rate.rank());
        chosen.updates.sort_unstable_by_key(|update| update.0.index);
        let all = || residual.waiting.iter().flatten().chain([&residual.chosen]);
        let level = all().map(|pending| self.level_of(pending)).min().unwrap_or(Level::TERMINAL);
        if level == Level::TERMINAL {
            let fires = residual.chosen.guard == Term::TRUE && residual.chosen.checks == Term::TRUE;
            self.met_fault |= !fires;
            return Some(Root { node: if fires { IDENTITY } else { FAULT }, weight });
        }
        let bytes: usize = all().map(|pending| size_of::<Pending>() / 2 + size_of_val(&pending.updates[..])).sum();
        let (number, is_new) = self.residuals.intern(residual);
        if is_new {
            self.levels.push(level);
            self.heap_bytes += bytes;
        }
        Some(Root { node: number + 2, weight })
    }

    /// Carries out the updates of `level`, one after the other, on the values `local`.
    fn write(&mut self, mut residual: Residual, level: Level, mut local: Local, moves: &mut Vec<Move>) -> Step<()> {
        while let Some(at) = residual.chosen.updates.iter().position(|update| self.encoding.place(update.0).0 == level)
        {
            let (variable, value) = residual.chosen.updates.remove(at);
            if let Term::Known(outcome) = value {
                self.store(variable, outcome, &mut residual.chosen, &mut local)?;
                continue;
            }
            let mut guesses = self.guesses.outcomes(value, &self.terms, &self.model, &self.budget)?;
            // An update that fails makes the check of any guess fail, so a failure needs no guess of its own.
            guesses.retain(|guess| guess.0.is_ok());
            if guesses.is_empty() {
                guesses.push(Outcome(Ok(Value::from_stored(variable.ty, 0))));
            }
            for guess in guesses {
                self.check_growth(moves.len())?;
                let (mut residual, mut local) = (residual.clone(), local.clone());
                let check = self.terms.apply(Op::Equal, Type::Bool, smallvec![value, Term::Known(guess)]);
                residual.chosen.checks = self.terms.and(residual.chosen.checks, check);
                self.store(variable, guess, &mut residual.chosen, &mut local)?;
                self.write(residual, level, local, moves)?;
            }
            return Ok(());
        }
        if let Some(Root { node, weight }) = self.finish(residual) {
            moves.push(Move { to: self.encoding.encode(level, local)?, node, weight });
        }
        Ok(())
    }

    fn store(&mut self, variable: Var, value: Outcome, chosen: &mut Pending, local: &mut Local) -> Step<()> {
        let (declared, (level, position)) = (&self.model.variables[variable.index()], self.encoding.place(variable));
        match value.0.map(Value::stored) {
            Ok(stored) if declared.range.contains(&stored) => {
                local[position] = stored;
                self.peaks[variable.index()] = self.peaks[variable.index()].max(stored);
                if stored > self.suspicious_value && declared.is_unbounded() && level > Level(0) {
                    self.suspect = Some(variable);
                    return Err(Stop::Value);
                } else if stored > declared.ceiling() {
                    return Err(Stop::Value);
                }
            }
            _ => chosen.checks = self.terms.and(chosen.checks, ILLEGAL),
        }
        Ok(())
    }
}

impl Pending {
    fn terms(&self) -> impl Iterator<Item = Term> {
        [self.guard, self.checks]
            .into_iter()
            .chain(self.rates.iter().copied())
            .chain(self.updates.iter().map(|update| update.1))
    }

    fn is_live(&self) -> bool {
        let is_zero = |rate: &Term| rate.known().is_some_and(|known| known.0 == Ok(Value::Real(0.0)));
        self.guard != Term::FALSE && self.checks != Term::FALSE && !self.rates.iter().any(is_zero)
    }

    fn substitute(&mut self, terms: &mut Terms, assignment: &Assignment) {
        self.guard = terms.substitute(self.guard, assignment);
        self.checks = terms.substitute(self.checks, assignment);
        if self.is_live() {
            let values = self.updates.iter_mut().map(|update| &mut update.1);
            self.rates.iter_mut().chain(values).for_each(|term| *term = terms.substitute(*term, assignment));
        }
    }
}

impl RowSource for Compiler {
    fn level(&self, node: u32) -> Level {
        self.levels[node as usize]
    }

    fn bottom(&self, node: u32) -> Level {
        let Residual { chosen, waiting } = &self.residuals[node - 2];
        let bottom = |pending: &Pending| {
            let written = pending.updates.iter().map(|&(variable, _)| self.encoding.place(variable).0);
            pending.terms().map(|term| self.terms.bottom(term)).chain(written).max()
        };
        waiting.iter().flatten().chain([chosen]).filter_map(bottom).fold(self.level(node), Level::max)
    }

    fn row(&mut self, node: u32, value: u32, moves: &mut Vec<Move>) -> Step<()> {
        let (level, mut residual) = (self.level(node), self.residuals[node - 2].clone());
        let local = self.encoding.decode(level, value);
        let assignment = Assignment { encoding: &self.encoding, level, values: &local };
        self.terms.begin_substitution();
        for pending in residual.waiting.iter_mut().flatten().chain([&mut residual.chosen]) {
            pending.substitute(&mut self.terms, &assignment);
        }
        let writes_here = |this: &Self, pending: &Pending| {
            pending.updates.iter().any(|update| this.encoding.place(update.0).0 == level)
        };
        self.choose(residual, writes_here)?
            .into_iter()
            .try_for_each(|residual| self.write(residual, level, local.clone(), moves))
    }

    fn bytes(&self) -> usize {
        self.terms.bytes() + self.residuals.bytes() + self.heap_bytes + self.encoding.bytes
    }
}
