//! What is left of commands after some levels, alone and as the choices of one part of an event.

use ctmc::internal::{DemandIndex, Interner, Level, Map};
use smallvec::SmallVec;

use super::encoding::Encoding;
use super::terms::{Assignment, Term, Terms};
use crate::expr::Var;

/// What is left of one command, or of several that fire together.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Pending {
    pub guard: Term,
    /// What the guesses above have assumed. A fault in here is an error if the command turns out to fire.
    pub checks: Term,
    pub rates: SmallVec<[Term; 1]>,
    pub updates: SmallVec<[(Var, Term); 2]>,
}

impl Pending {
    /// It always fires, and does nothing.
    pub fn idle() -> Self {
        Self { guard: Term::TRUE, checks: Term::TRUE, rates: SmallVec::new(), updates: SmallVec::new() }
    }

    fn terms(&self) -> impl Iterator<Item = Term> {
        let values = self.updates.iter().map(|update| update.1);
        [self.guard, self.checks].into_iter().chain(self.rates.iter().copied()).chain(values)
    }

    pub fn written_levels(&self, encoding: &Encoding) -> impl Iterator<Item = Level> {
        self.updates.iter().map(|&(variable, _)| encoding.place(variable).0)
    }

    /// The first level that it reads or writes.
    pub fn level(&self, terms: &Terms, encoding: &Encoding) -> Level {
        self.terms()
            .map(|term| terms.level(term))
            .chain(self.written_levels(encoding))
            .fold(Level::TERMINAL, Level::min)
    }

    /// The last level that it reads or writes.
    pub fn bottom(&self, terms: &Terms, encoding: &Encoding) -> Level {
        self.terms().map(|term| terms.bottom(term)).chain(self.written_levels(encoding)).fold(Level(0), Level::max)
    }

    pub fn is_live(&self) -> bool {
        self.guard != Term::FALSE && self.checks != Term::FALSE && !self.rates.contains(&Term::REAL_ZERO)
    }

    pub fn together_with(&self, other: &Self, terms: &mut Terms) -> Self {
        Self {
            guard: terms.and(self.guard, other.guard),
            checks: terms.and(self.checks, other.checks),
            rates: self.rates.iter().chain(&other.rates).copied().collect(),
            updates: self.updates.iter().chain(&other.updates).copied().collect(),
        }
    }

    pub fn substitute(&mut self, terms: &mut Terms, assignment: &Assignment) {
        self.guard = terms.substitute(self.guard, assignment);
        self.checks = terms.substitute(self.checks, assignment);
        if self.is_live() {
            for term in self.rates.iter_mut().chain(self.updates.iter_mut().map(|update| &mut update.1)) {
                *term = terms.substitute(*term, assignment);
            }
        }
    }

    /// The bytes that it holds outside itself.
    pub fn heap_bytes(&self) -> usize {
        let rates = if self.rates.spilled() { size_of_val(&self.rates[..]) } else { 0 };
        rates + if self.updates.spilled() { size_of_val(&self.updates[..]) } else { 0 }
    }
}

/// A part of an event whose command is not chosen yet, by its number in [`Choices`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Choice(u32);

/// The distinct lists of commands among which a part can still choose.
#[derive(Default)]
pub(super) struct Choices {
    commands: Interner<Vec<Pending>>,
    /// The first level that each list reads or writes.
    levels: Vec<Level>,
    indexes: Map<Choice, DemandIndex>,
    heap_bytes: usize,
}

impl Choices {
    pub fn intern(&mut self, commands: Vec<Pending>, level: Level) -> Choice {
        let (number, is_new) = self.commands.intern(commands);
        if is_new {
            self.levels.push(level);
            let bytes = self.commands[number].iter().map(|command| size_of::<Pending>() + command.heap_bytes());
            self.heap_bytes += bytes.sum::<usize>();
        }
        Choice(number)
    }

    pub fn commands(&self, choice: Choice) -> &[Pending] {
        &self.commands[choice.0]
    }

    pub fn level(&self, choice: Choice) -> Level {
        self.levels[choice.0 as usize]
    }

    /// What is left of the commands after their first level.
    pub fn substitute(&mut self, choice: Choice, terms: &mut Terms, assignment: &Assignment) -> Vec<Pending> {
        let all = &self.commands[choice.0];
        let mut commands = if all.len() < DemandIndex::WORTHWHILE {
            all.clone()
        } else {
            let index = self.indexes.entry(choice).or_insert_with(|| {
                let demands =
                    all.iter().map(|command| terms.demand(command.guard, assignment.level, assignment.encoding));
                let index = DemandIndex::new((0..).zip(demands));
                self.heap_bytes += index.bytes();
                index
            });
            index.find(assignment.values).into_iter().map(|position| all[position as usize].clone()).collect()
        };
        for command in &mut commands {
            command.substitute(terms, assignment);
        }
        commands
    }

    pub fn bytes(&self) -> usize {
        self.commands.bytes() + self.heap_bytes
    }
}
