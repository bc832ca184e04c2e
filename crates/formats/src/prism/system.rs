//! The `system` block: which modules synchronise on which actions.

use std::collections::{BTreeMap, BTreeSet};

use model::internal::Map;
use model::{Command, Event};

use super::places::{Place, around};

use crate::error::{Read, mistake, unknown};
use crate::syntax::{Parser, Tree};

/// The most ways in which the modules may meet on one action.
const MAX_MEETINGS: usize = 100_000;

pub(super) struct System {
    pub at: u32,
    pub form: Form,
    pub parts: Vec<System>,
}

pub(super) enum Form {
    Module(String),
    /// Another system block, by its name.
    Named(String),
    /// On these actions, or else on those that the parts share.
    Parallel(Option<BTreeSet<String>>),
    /// `rep`, or without `copies` `join`, with the globals in its brackets. Its parts share no action.
    Composed {
        listed: Vec<(u32, String)>,
        copies: Option<Tree>,
    },
    /// An action without a new name is hidden.
    Relabel(Vec<(String, Option<String>)>),
}

impl Parser<'_> {
    pub(super) fn system(&mut self) -> Read<System> {
        self.nested(|this| {
            let interleaved = |this: &mut Self| this.side_by_side("|||", Some(BTreeSet::new()), Self::synchronised);
            this.side_by_side("||", None, interleaved)
        })
    }

    fn side_by_side(
        &mut self,
        symbol: &str,
        actions: Option<BTreeSet<String>>,
        part: impl Fn(&mut Self) -> Read<System>,
    ) -> Read<System> {
        let (at, mut parts) = (self.at(), vec![part(self)?]);
        while self.eat(symbol) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { System { at, form: Form::Parallel(actions), parts } })
    }

    fn synchronised(&mut self) -> Read<System> {
        let atom = self.atom()?;
        let (left, at) = (self.relabelled(atom)?, self.at());
        if !self.eat("|") {
            return Ok(left);
        }
        let ((), actions, ()) = (self.expect("[")?, self.list("]", Self::name)?, self.expect("|")?);
        let atom = self.atom()?;
        let parts = vec![left, self.relabelled(atom)?];
        Ok(System { at, form: Form::Parallel(Some(actions.into_iter().collect())), parts })
    }

    fn relabelled(&mut self, inner: System) -> Read<System> {
        let (at, hides) = (self.at(), self.eat("/"));
        if !hides && self.spelling(0) != "{" {
            return Ok(inner);
        }
        self.expect("{")?;
        let new_name = |this: &mut Self| Ok((this.expect("<")?, this.expect("-")?, this.name()?).2);
        let pairs = self.list("}", |this| Ok((this.name()?, (!hides).then(|| new_name(this)).transpose()?)))?;
        self.nested(|this| this.relabelled(System { at, form: Form::Relabel(pairs), parts: vec![inner] }))
    }

    fn atom(&mut self) -> Read<System> {
        let at = self.at();
        if self.eat("(") {
            return Ok((self.system()?, self.expect(")")?).0);
        }
        if let (operator @ ("rep" | "join"), "(" | "[") = (self.spelling(0), self.spelling(1)) {
            self.advance();
            let listed = if self.eat("[") { self.list("]", |this| Ok((this.at(), this.name()?)))? } else { Vec::new() };
            self.expect("(")?;
            if operator == "join" {
                return Ok(System {
                    at,
                    form: Form::Composed { listed, copies: None },
                    parts: self.list(")", Self::system)?,
                });
            }
            let (copies, (), part, ()) =
                (Some(self.expression()?), self.expect(",")?, self.system()?, self.expect(")")?);
            return Ok(System { at, form: Form::Composed { listed, copies }, parts: vec![part] });
        }
        let form = self.quoted().map_or_else(|| self.name().map(Form::Module), |name| Ok(Form::Named(name)))?;
        Ok(System { at, form, parts: Vec::new() })
    }
}

/// The commands of one module that take part in an event, and the module's place.
pub(super) type Part = (Vec<Command>, usize);

/// The events of a part of the system, each as its parts.
#[derive(Default)]
pub(super) struct Process {
    /// Those without an action.
    pub silent: Vec<Vec<Part>>,
    /// For each action of its alphabet, the ways to perform it.
    pub actions: BTreeMap<String, Vec<Vec<Part>>>,
}

impl Process {
    /// Each event with its place, which is the innermost of its parts'.
    pub fn into_events(self, places: &[Place], at: u32) -> impl Iterator<Item = Read<(Event, usize)>> {
        let named = |(action, ways): (String, Vec<_>)| ways.into_iter().map(move |parts| (Some(action.clone()), parts));
        let all = self.silent.into_iter().map(|parts| (None, parts)).chain(self.actions.into_iter().flat_map(named));
        all.map(move |(action, parts): (_, Vec<Part>)| {
            let place = parts.iter().map(|part| part.1).max().unwrap_or(0);
            if !parts.iter().all(|part| around(places, place).any(|outer| outer == part.1)) {
                return mistake(at, "different replicas cannot synchronise; they interact through shared variables");
            }
            let event = parts.into_iter().fold(Event::default(), |event, part| event.together_with(part.0));
            Ok((action.into_iter().fold(event, Event::named), place))
        })
    }

    fn beside(mut self, mut other: Self, shared: Option<&BTreeSet<String>>, at: u32) -> Read<Self> {
        self.silent.append(&mut other.silent);
        for action in shared.into_iter().flatten() {
            self.actions.entry(action.clone()).or_default();
            other.actions.entry(action.clone()).or_default();
        }
        for (action, theirs) in other.actions {
            let meets = shared.map_or(self.actions.contains_key(&action), |shared| shared.contains(&action));
            let ours = self.actions.entry(action).or_default();
            match (&mut ours[..], &theirs[..]) {
                _ if !meets => ours.extend(theirs),
                ([only], [other]) => only.extend_from_slice(other),
                (a, b) if a.len() * b.len() > MAX_MEETINGS => {
                    return mistake(at, format!("the modules can meet on one action in more than {MAX_MEETINGS} ways"));
                }
                _ => *ours = ours.iter().flat_map(|a| theirs.iter().map(move |b| [&a[..], b].concat())).collect(),
            }
        }
        Ok(self)
    }

    fn relabelled(mut self, pairs: &[(String, Option<String>)]) -> Self {
        let new_names = Map::from_iter(pairs.iter().rev().cloned());
        for (action, ways) in std::mem::take(&mut self.actions) {
            match new_names.get(&action).cloned().unwrap_or(Some(action)) {
                Some(action) => self.actions.entry(action).or_default().extend(ways),
                None => self.silent.extend(ways),
            }
        }
        self
    }
}

/// Puts the modules together. Each has a process for each of its uses, the first one last.
pub(super) struct Assembly<'a> {
    pub modules: Map<&'a str, Vec<Process>>,
    pub systems: &'a [(Option<String>, System)],
    /// Every action that a module or a renaming has.
    pub alphabet: BTreeSet<String>,
}

impl Assembly<'_> {
    /// The system has been placed, so its names are known and its depth is bounded.
    pub fn process(&mut self, System { at, form, parts }: &System) -> Read<Process> {
        let mut parts = parts.iter().map(|part| self.process(part)).collect::<Read<Vec<_>>>()?.into_iter();
        let first = parts.next().unwrap_or_default();
        match form {
            Form::Module(name) => match self.modules.get_mut(name.as_str()).and_then(Vec::pop) {
                Some(process) => Ok(process),
                None => mistake(*at, unknown("module", name, self.modules.keys().copied())),
            },
            Form::Named(name) => self
                .systems
                .iter()
                .find(|system| system.0.as_ref() == Some(name))
                .map_or(Ok(first), |system| self.process(&system.1)),
            Form::Composed { .. } => parts.try_fold(first, |all, next| all.beside(next, Some(&BTreeSet::new()), *at)),
            Form::Parallel(shared) => {
                shared.iter().flatten().try_for_each(|action| self.check_action(*at, action))?;
                parts.try_fold(first, |all, next| all.beside(next, shared.as_ref(), *at))
            }
            Form::Relabel(pairs) => {
                pairs.iter().try_for_each(|pair| self.check_action(*at, &pair.0))?;
                self.alphabet.extend(pairs.iter().filter_map(|pair| pair.1.clone()));
                Ok(first.relabelled(pairs))
            }
        }
    }

    pub fn check_action(&self, at: u32, action: &str) -> Read<()> {
        match self.alphabet.contains(action) {
            true => Ok(()),
            false => mistake(at, unknown("action", action, self.alphabet.iter().map(String::as_str))),
        }
    }
}
