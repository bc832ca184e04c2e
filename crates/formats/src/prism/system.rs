//! The `system` block: which modules synchronise on which actions.

use std::collections::{BTreeMap, BTreeSet};

use model::internal::Map;
use model::{Command, Event};

use crate::composition::{Place, around};
use crate::error::{Read, mistake, unknown};
use crate::meter::{EVENT_BYTES, Meter, entry_bytes, slot_bytes};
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
    /// From the loosest to the tightest: `|||`, `||`, `|[a]|`, and hiding and renaming.
    ///
    /// That is how PRISM's parser reads `a ||| b || c`. Its manual has `|||` bind tighter, and its parser refuses
    /// `a || b ||| c`, so that has no meaning to go by.
    pub(super) fn system(&mut self) -> Read<System> {
        self.nested(|this| {
            let at = this.at();
            let first = this.in_step()?;
            if first.len() > 1 && this.spelling(0) == "|||" {
                return mistake(this.at(), "`|||` after `||` needs brackets, as in (a || b) ||| c");
            }
            let mut parts = vec![parallel(at, None, first)];
            while this.eat("|||") {
                parts.push(parallel(this.at(), None, this.in_step()?));
            }
            Ok(parallel(at, Some(BTreeSet::new()), parts))
        })
    }

    /// One or more parts with `||` between them.
    fn in_step(&mut self) -> Read<Vec<System>> {
        let mut parts = vec![self.synchronised()?];
        while self.eat("||") {
            parts.push(self.synchronised()?);
        }
        Ok(parts)
    }

    fn synchronised(&mut self) -> Read<System> {
        let atom = self.atom()?;
        let left = self.relabelled(atom)?;
        let at = self.at();
        if !self.eat("|") {
            return Ok(left);
        }
        self.expect("[")?;
        let actions = self.list("]", Self::name)?;
        self.expect("|")?;
        let atom = self.atom()?;
        Ok(parallel(at, Some(actions.into_iter().collect()), vec![left, self.relabelled(atom)?]))
    }

    fn relabelled(&mut self, inner: System) -> Read<System> {
        let at = self.at();
        let hides = self.eat("/");
        if !hides && self.spelling(0) != "{" {
            return Ok(inner);
        }
        self.expect("{")?;
        let pairs = self.list("}", |this| {
            let action = this.name()?;
            if hides {
                return Ok((action, None));
            }
            this.expect("<")?;
            this.expect("-")?;
            Ok((action, Some(this.name()?)))
        })?;
        self.nested(|this| this.relabelled(System { at, form: Form::Relabel(pairs), parts: vec![inner] }))
    }

    fn atom(&mut self) -> Read<System> {
        let at = self.at();
        if self.eat("(") {
            return self.before(")", Self::system);
        }
        if let (operator @ ("rep" | "join"), "(" | "[") = (self.spelling(0), self.spelling(1)) {
            self.advance();
            let listed = if self.eat("[") { self.list("]", |this| Ok((this.at(), this.name()?)))? } else { Vec::new() };
            self.expect("(")?;
            let (copies, parts) = if operator == "join" {
                (None, self.list(")", Self::system)?)
            } else {
                (Some(self.before(",", Self::expression)?), vec![self.before(")", Self::system)?])
            };
            return Ok(System { at, form: Form::Composed { listed, copies }, parts });
        }
        let form = match self.quoted() {
            Some(name) => Form::Named(name),
            None => Form::Module(self.name()?),
        };
        Ok(System { at, form, parts: Vec::new() })
    }
}

fn parallel(at: u32, actions: Option<BTreeSet<String>>, mut parts: Vec<System>) -> System {
    if parts.len() == 1 { parts.remove(0) } else { System { at, form: Form::Parallel(actions), parts } }
}

/// The commands of one module that take part in an event.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub commands: Vec<Command>,
    pub place: usize,
    /// What a copy of the commands takes.
    pub bytes: usize,
}

/// What a copy of some ways to perform an action takes.
fn bytes_of(ways: &[Vec<Part>]) -> usize {
    ways.iter().flatten().map(|part| slot_bytes::<Part>() + part.bytes).sum()
}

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
    pub fn into_events(self, places: &[Place], at: u32, meter: &Meter) -> impl Iterator<Item = Read<(Event, usize)>> {
        let named = |(action, ways): (String, Vec<_>)| ways.into_iter().map(move |parts| (Some(action.clone()), parts));
        let all = self.silent.into_iter().map(|parts| (None, parts)).chain(self.actions.into_iter().flat_map(named));
        all.map(move |(action, parts): (_, Vec<Part>)| {
            meter.hold(EVENT_BYTES * parts.len() + action.as_deref().map_or(0, entry_bytes))?;
            let place = parts.iter().map(|part| part.place).max().unwrap_or(0);
            if !parts.iter().all(|part| around(places, place).any(|outer| outer == part.place)) {
                return mistake(at, "different replicas cannot synchronise; they interact through shared variables");
            }
            let event = parts.into_iter().fold(Event::default(), |event, part| event.together_with(part.commands));
            Ok((action.into_iter().fold(event, Event::named), place))
        })
    }

    fn beside(mut self, mut other: Self, shared: Option<&BTreeSet<String>>, at: u32, meter: &Meter) -> Read<Self> {
        meter.work(other.silent.len() + other.actions.len() + shared.map_or(0, BTreeSet::len))?;
        self.silent.append(&mut other.silent);
        for action in shared.into_iter().flatten() {
            // An action that only one side has is blocked. One that neither has stays out of the alphabet.
            if self.actions.contains_key(action) {
                other.actions.entry(action.clone()).or_default();
            }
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
                (a, b) => {
                    let [of_ours, of_theirs] = [bytes_of(a), bytes_of(b)];
                    meter.hold(of_ours.saturating_mul(b.len()).saturating_add(of_theirs.saturating_mul(a.len())))?;
                    let mut meetings = Vec::with_capacity(a.len() * b.len());
                    for own in a.iter() {
                        for other in b {
                            meter.work(own.len() + other.len())?;
                            meetings.push([&own[..], other].concat());
                        }
                    }
                    *ours = meetings;
                    meter.release(of_ours);
                }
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
    pub meter: &'a Meter,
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
            Form::Composed { .. } => {
                parts.try_fold(first, |all, next| all.beside(next, Some(&BTreeSet::new()), *at, self.meter))
            }
            Form::Parallel(shared) => {
                for action in shared.iter().flatten() {
                    self.check_action(*at, action)?;
                }
                parts.try_fold(first, |all, next| all.beside(next, shared.as_ref(), *at, self.meter))
            }
            Form::Relabel(pairs) => {
                for (action, _) in pairs {
                    self.check_action(*at, action)?;
                }
                self.alphabet.extend(pairs.iter().filter_map(|pair| pair.1.clone()));
                self.meter.work(pairs.len() + first.actions.len())?;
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
