//! What is left of an event after some levels, and its rows.
//!
//! A part with several commands stays undecided for as long as none of them writes, so the combinations of a
//! synchronisation are met one level at a time and never listed.

use std::sync::Arc;

use ctmc::internal::{Budget, Demand, Interner, Keys, Level, Move, RowSource, Step, Stop};
use smallvec::{SmallVec, smallvec};

use super::encoding::{Encoding, Local};
use super::guess::Guesses;
use super::pending::{Choice, Choices, Pending};
use super::terms::{Assignment, Term, Terms};
use crate::event::Command;
use crate::expr::{Fault, Op, Outcome, Real, Type, Var};
use crate::model::Model;

const ILLEGAL: Term = Term::Fault(Fault::Illegal);

/// The limits are looked at while one row is made, once it has this many items.
const LARGE_ROW: usize = 1 << 10;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Residual {
    chosen: Pending,
    /// The parts whose command is not chosen yet.
    waiting: SmallVec<[Choice; 4]>,
}

/// A waiting part, after a level.
enum Part {
    Untouched(Choice),
    Commands(Vec<Pending>),
}

/// A node of the compiler, and its factor. An event is the sum of its roots.
#[derive(Clone, Copy)]
pub(crate) struct Root {
    pub node: u32,
    pub weight: f64,
    /// How many roundings the weight may be off by.
    pub roundings: u32,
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
    pub(super) budget: Budget,
    pub(super) terms: Terms,
    choices: Choices,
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
    /// Whether a positive rate has been met that no `f64` can stand for.
    pub met_unfit_rate: bool,
}

impl Compiler {
    pub fn new(model: Arc<Model>, levels: Vec<Vec<Var>>, budget: Budget) -> Self {
        Self {
            budget,
            encoding: Encoding::new(&model, levels),
            peaks: model.variables.iter().map(|variable| variable.initial).collect(),
            model,
            terms: Terms::new(),
            choices: Choices::default(),
            guesses: Guesses::default(),
            residuals: Interner::default(),
            levels: vec![Level::TERMINAL; 2],
            heap_bytes: 0,
            suspicious_value: i64::MAX,
            suspect: None,
            met_fault: false,
            met_unfit_rate: false,
        }
    }

    /// The roots of the event that has these parts.
    pub fn roots<'a>(
        &mut self,
        parts: impl IntoIterator<Item = &'a [Command]>,
        rates: Rates,
    ) -> ctmc::kron::md::Result<Vec<Root>> {
        let mut pending = |command: &Command| {
            let mut import = |expr| self.terms.import(expr, &self.encoding);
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
        let parts =
            Vec::from_iter(parts.into_iter().map(|part| Part::Commands(part.iter().map(&mut pending).collect())));
        // The commands of a lone part are separate events, each of which may start at a low level.
        let is_lone = parts.len() == 1;
        let residuals = self.choose(Pending::idle(), parts, |_, _| is_lone).map_err(|stop| self.budget.error(stop))?;
        Ok(residuals.into_iter().filter_map(|residual| self.finish(residual)).collect())
    }

    /// One row can multiply out to any size, so the limits are looked at while its `items` are made.
    fn check_growth(&self, items: usize) -> Step<()> {
        if items < LARGE_ROW {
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
            for &variable in self.encoding.variables(level) {
                let stored = values.iter().map(|&value| self.encoding.stored(variable, value));
                is_stale |= self.guesses.learn(variable, stored, &self.model);
            }
        }
        is_stale
    }

    /// One residual for each way to choose a command of the parts that are due: those that `is_due` names, and
    /// those that have one command left or nothing left to read.
    fn choose(
        &mut self,
        chosen: Pending,
        parts: Vec<Part>,
        is_due: impl Fn(&Self, &Pending) -> bool,
    ) -> Step<SmallVec<[Residual; 1]>> {
        let mut ways: SmallVec<[_; 1]> = smallvec![chosen];
        let mut waiting = SmallVec::new();
        for part in parts {
            let mut commands = match part {
                Part::Commands(commands) => commands,
                Part::Untouched(choice) => {
                    waiting.push(choice);
                    continue;
                }
            };
            commands.retain(Pending::is_live);
            if commands.len() > 1 && !commands.iter().any(|command| is_due(self, command)) {
                let levels = commands.iter().map(|command| command.level(&self.terms, &self.encoding));
                if let Some(level) = levels.min().filter(|&level| level != Level::TERMINAL) {
                    waiting.push(self.choices.intern(commands, level));
                    continue;
                }
            }
            self.check_growth(ways.len() * commands.len())?;
            let pairs = ways.iter().flat_map(|chosen| commands.iter().map(move |command| (chosen, command)));
            ways = pairs.map(|(chosen, command)| chosen.together_with(command, &mut self.terms)).collect();
        }
        Ok(ways.into_iter().map(|chosen| Residual { chosen, waiting: waiting.clone() }).collect())
    }

    /// Takes the known factors out of the rates, and gives their rounded product and its roundings.
    fn take_weight(&mut self, chosen: &mut Pending) -> (f64, u32) {
        let mut product = Real::ONE;
        for rate in std::mem::take(&mut chosen.rates) {
            let (factor, rest) = self.terms.peel(rate);
            product = product.times(&factor);
            match rest {
                Term::Open(_) => chosen.rates.push(rest),
                Term::REAL_ONE => {}
                _ => chosen.checks = self.terms.and(chosen.checks, ILLEGAL),
            }
        }
        product.to_rate().map(|rate| (rate, product.rate_roundings())).unwrap_or_else(|_| {
            self.met_unfit_rate = true;
            chosen.checks = self.terms.and(chosen.checks, ILLEGAL);
            (1.0, 0)
        })
    }

    /// Moves the known factors of the rates to the edge, and finds the node of what is left.
    fn finish(&mut self, mut residual: Residual) -> Option<Root> {
        let chosen = &mut residual.chosen;
        if !chosen.is_live() {
            return None;
        }
        let (weight, roundings) = self.take_weight(chosen);
        chosen.rates.sort_unstable();
        chosen.updates.sort_unstable_by_key(|update| update.0.index);
        let waiting = residual.waiting.iter().map(|&choice| self.choices.level(choice));
        let level = waiting.fold(chosen.level(&self.terms, &self.encoding), Level::min);
        if level == Level::TERMINAL {
            let fires = chosen.guard == Term::TRUE && chosen.checks == Term::TRUE;
            self.met_fault |= !fires;
            return Some(Root { node: if fires { Move::IDENTITY } else { Move::FAULT }, weight, roundings });
        }
        let bytes = chosen.heap_bytes() + size_of_val(&residual.waiting[..]);
        let (number, is_new) = self.residuals.intern(residual);
        if is_new {
            self.levels.push(level);
            self.heap_bytes += bytes;
        }
        Some(Root { node: number + 2, weight, roundings })
    }

    /// Carries out the updates of `level`, one after the other, on the values `local`.
    fn write(&mut self, mut residual: Residual, level: Level, mut local: Local, moves: &mut Vec<Move>) -> Step<()> {
        while let Some(at) = residual.chosen.updates.iter().position(|update| self.encoding.place(update.0).0 == level)
        {
            let (variable, value) = residual.chosen.updates.remove(at);
            if let Some(outcome) = self.terms.outcome(value) {
                self.store(variable, &outcome, &mut residual.chosen, &mut local)?;
                continue;
            }
            let mut guesses = self.guesses.outcomes(value, &self.terms, &self.model, &self.budget)?;
            // An update that fails makes the check of any guess fail, so a failure needs no guess of its own.
            guesses.retain(|guess| guess.fault().is_none());
            if guesses.is_empty() {
                guesses.push(Outcome::from_stored(variable.ty, 0));
            }
            for guess in guesses {
                self.check_growth(moves.len())?;
                let mut residual = residual.clone();
                let mut local = local.clone();
                let guessed = self.terms.known(guess.clone());
                let check = self.terms.apply(Op::Equal, Type::Bool, smallvec![value, guessed]);
                residual.chosen.checks = self.terms.and(residual.chosen.checks, check);
                self.store(variable, &guess, &mut residual.chosen, &mut local)?;
                self.write(residual, level, local, moves)?;
            }
            return Ok(());
        }
        if let Some(Root { node, weight, roundings }) = self.finish(residual) {
            moves.push(Move { to: self.encoding.encode(level, local)?, node, weight, roundings });
        }
        Ok(())
    }

    fn store(&mut self, variable: Var, value: &Outcome, chosen: &mut Pending, local: &mut Local) -> Step<()> {
        let declared = &self.model.variables[variable.index()];
        let (level, position) = self.encoding.place(variable);
        match value.stored() {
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

impl RowSource for Compiler {
    fn level(&self, node: u32) -> Level {
        self.levels[node as usize]
    }

    fn bottom(&self, node: u32) -> Level {
        let Residual { chosen, waiting } = &self.residuals[node - 2];
        let commands = waiting.iter().flat_map(|&choice| self.choices.commands(choice)).chain([chosen]);
        commands.map(|command| command.bottom(&self.terms, &self.encoding)).fold(self.level(node), Level::max)
    }

    fn row(&mut self, node: u32, value: u32, moves: &mut Vec<Move>) -> Step<()> {
        let level = self.level(node);
        let Residual { mut chosen, waiting } = self.residuals[node - 2].clone();
        let local = self.encoding.view(level, value);
        let assignment = Assignment { encoding: &self.encoding, level, values: &local };
        self.terms.begin_substitution();
        chosen.substitute(&mut self.terms, &assignment);
        if !chosen.is_live() {
            return Ok(());
        }
        let parts = Vec::from_iter(waiting.into_iter().map(|choice| {
            if self.choices.level(choice) == level {
                Part::Commands(self.choices.substitute(choice, &mut self.terms, &assignment))
            } else {
                Part::Untouched(choice)
            }
        }));
        let writes_here =
            |this: &Self, command: &Pending| command.written_levels(&this.encoding).any(|own| own == level);
        for residual in self.choose(chosen, parts, writes_here)? {
            self.write(residual, level, self.encoding.decode(level, value), moves)?;
        }
        Ok(())
    }

    fn demand(&mut self, node: u32) -> Option<Demand> {
        self.terms.demand(self.residuals[node - 2].chosen.guard, self.level(node), &self.encoding)
    }

    fn keys(&self, level: Level, value: u32) -> Keys {
        self.encoding.decode(level, value)
    }

    fn width(&self, level: Level) -> usize {
        self.encoding.variables(level).len()
    }

    fn bytes(&self) -> usize {
        self.terms.bytes() + self.choices.bytes() + self.residuals.bytes() + self.heap_bytes + self.encoding.bytes
    }
}
