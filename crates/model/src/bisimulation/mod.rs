//! Bisimulation of components (Buchholz, Katoen, Kemper and Tepper 2003, section 7).
//!
//! Two local states are merged if the property cannot tell them apart, and each event takes them to each class at
//! the same rate, under the same conditions on the other components and with the same effect there. The quotient
//! keeps the variables, and sends every step to the first state of its target's class. So a property means in the
//! quotient what it meant before, and needs no translation.

mod components;
mod refine;

use components::{Candidate, candidates, summands};
use ctmc::internal::{Access, Interner, Map, Reservation};
use refine::{Move, refine};

use crate::component::{Component, Instance, LocalState};
use crate::error::Result;
use crate::event::Command;
use crate::explore::StateSpace;
use crate::expr::{Earner, Expr, Kind, Outcome, Query, Real, Spellings};
use crate::footprint::{block_bytes, slot_bytes};
use crate::meter::Meter;
use crate::model::Model;

/// The nodes of expressions that one property's partitions may visit. Components beyond that stay as they are.
/// A small chain is solved sooner than it is reduced, so the allowance grows with the number of states.
const BASE_WORK: usize = 200_000;
const WORK_PER_STATE: usize = 50;
const MAX_WORK: usize = 20_000_000;
/// A move, and its entry among the predecessors of its target.
const BYTES_PER_MOVE: usize = slot_bytes::<Move>() + slot_bytes::<usize>();

/// For each component that shrinks, its number and the first state of the class of each of its local states.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Partitions(Vec<(usize, Vec<usize>)>);

pub(crate) struct Bisimulation {
    space: StateSpace,
    candidates: Vec<Candidate>,
    /// The last refinement of each component.
    earlier: Vec<Option<Refined>>,
    _memory: Reservation,
}

struct Refined {
    /// The names of the events that earned rewards.
    named: Vec<Option<String>>,
    observed: Vec<usize>,
    classes: Vec<usize>,
}

/// What a property can see.
#[derive(Default)]
struct Observer {
    expressions: Vec<Expr>,
    named: Vec<Option<String>>,
    sees_initial: bool,
}

impl Observer {
    fn of(property: &Expr, model: &Model) -> Self {
        let mut this = Self::default();
        property.visit(|expr| {
            match &expr.0.kind {
                _ if expr.0.is_local => this.expressions.push(expr.clone()),
                Kind::Query(Query::Initial) => this.sees_initial = true,
                Kind::Query(Query::Reward(rewards, _) | Query::RewardAtGoal(rewards, _)) => {
                    this.named.extend(rewards.items.iter().filter_map(|item| match &item.earner {
                        Earner::Events(name) => Some(name.clone()),
                        Earner::State | Earner::Outcomes(_) => None,
                    }))
                }
                _ => {}
            }
            !expr.0.is_local
        });
        this.expressions.extend(model.initial.iter().map(|initial| initial.guard.clone()));
        if !model.scopes.is_empty() {
            let seen = this.expressions.clone();
            let of_events = model.events.iter().flat_map(|event| event.commands());
            seen.iter()
                .chain(of_events.flat_map(Command::expressions))
                .for_each(|expr| summands(expr, &mut this.expressions));
        }
        this.named.sort();
        this.named.dedup();
        this
    }
}

impl Partitions {
    pub fn is_trivial(&self) -> bool {
        self.0.is_empty()
    }
}

impl Bisimulation {
    pub fn new(space: &StateSpace) -> Result<Self> {
        let (candidates, _memory) = candidates(space)?;
        Ok(Self { space: space.clone(), earlier: candidates.iter().map(|_| None).collect(), candidates, _memory })
    }

    fn meter(&self) -> Result<Meter> {
        let states = usize::try_from(self.space.states().try_count()?).unwrap_or(MAX_WORK).min(MAX_WORK);
        Meter::new(self.space.forest().budget(), (BASE_WORK + WORK_PER_STATE * states).min(MAX_WORK))
    }

    /// The coarsest partitions that `property` allows.
    pub fn partitions(&mut self, property: &Expr) -> Result<Partitions> {
        let model = self.space.model();
        let observer = Observer::of(property, model);
        let mut partitions = Partitions::default();
        let mut work = self.meter()?;
        for (number, (candidate, earlier)) in self.candidates.iter().zip(&mut self.earlier).enumerate() {
            self.space.forest().budget().check()?;
            let component = Component::new(model, candidate.variables.clone());
            let mut spellings = Spellings::default();
            let mut views = Map::default();
            let view = |(index, local): (usize, &LocalState)| {
                let seen = Vec::from_iter(
                    observer.expressions.iter().map(|expr| spellings.number(&component.at(expr, local, &mut work))),
                );
                work.has_room().then(|| *views.entry((seen, observer.sees_initial && index == 0)).or_insert(index))
            };
            let Some(observed) = candidate.locals.iter().enumerate().map(view).collect::<Option<Vec<_>>>() else {
                break;
            };
            let is_discrete = |classes: &[usize]| classes.iter().enumerate().all(|(state, &class)| state == class);

            // Corollary 7.1: a property that sees more than an earlier one refines that one's partition.
            let sees_more = |known: &&Refined| {
                known.named.iter().all(|name| observer.named.contains(name))
                    && (0..observed.len()).all(|state| known.observed[state] == known.observed[observed[state]])
            };
            let start = earlier.as_ref().filter(sees_more).map_or(&observed, |known| &known.classes);
            let mut pairs = Map::default();
            let mut classes = Vec::from_iter(
                (0..observed.len()).map(|state| *pairs.entry((start[state], observed[state])).or_insert(state)),
            );
            if !is_discrete(&classes) {
                let mut bytes = 0;
                let moves = candidate.moves(model, &observer, &mut spellings, &mut work, &mut bytes);
                work.release(bytes);
                let Some(moves) = moves else { continue };
                let budget = self.space.forest().budget();
                let _memory = budget.reserve(bytes as u64)?;
                classes = refine(&moves, classes, budget)?;
            }
            partitions.0.extend((!is_discrete(&classes)).then(|| (number, classes.clone())));
            *earlier = Some(Refined { named: observer.named.clone(), observed, classes });
        }
        work.finish()?;
        Ok(partitions)
    }

    /// The model in which only the first state of each class is met. `None` if it has too many commands.
    pub fn quotient(&self, partitions: &Partitions) -> Result<Option<Model>> {
        let mut work = self.meter()?;
        let quotient = self.quotient_within(partitions, &mut work);
        work.finish()?;
        Ok(quotient)
    }

    fn quotient_within(&self, partitions: &Partitions, work: &mut Meter) -> Option<Model> {
        let original = self.space.model();
        let mut model = original.clone();
        for (number, classes) in &partitions.0 {
            let candidate = &self.candidates[*number];
            let component = Component::new(original, candidate.variables.clone());
            let numbers = candidate.numbers();
            let firsts =
                || (0..classes.len()).filter(|&state| classes[state] == state).map(|state| &candidate.locals[state]);
            for &(event, part) in &candidate.parts {
                for command in std::mem::take(&mut model.events[event].parts[part]) {
                    let commands = &mut model.events[event].parts[part];
                    if !command.updates.iter().any(|update| component.has(update.0)) {
                        commands.push(command);
                        continue;
                    }
                    for local in firsts() {
                        for instance in component.instances(&command, local, work)? {
                            let Some(target) = target(&numbers, local, &instance) else { continue };
                            let mut command = instance.command;
                            command.guard = component.is_in(local) & command.guard;
                            let changes =
                                component.values(&candidate.locals[classes[target]]).zip(component.values(local));
                            command.updates.extend(
                                changes
                                    .filter(|(new, old)| new != old)
                                    .map(|((variable, value), _)| (variable, value.into())),
                            );
                            work.count(|footprint| footprint.hold(slot_bytes::<Command>()))?;
                            work.count(|footprint| footprint.hold_command(&command))?;
                            commands.push(command);
                        }
                    }
                }
            }
            if let Some(initial) = &mut model.initial {
                initial.guard = initial.guard.clone() & Expr::any(firsts().map(|local| component.is_in(local)));
            }
        }
        model.depth += 2 * partitions.0.len().min(100) + 4;
        Some(model)
    }
}

impl Candidate {
    fn numbers(&self) -> Map<&LocalState, usize> {
        self.locals.iter().zip(0..).collect()
    }

    /// The steps from each local state. A label stands for an event and all that the step reads and writes outside.
    /// The bytes that `work` comes to count are added to `held`.
    fn moves(
        &self,
        model: &Model,
        observer: &Observer,
        spellings: &mut Spellings,
        work: &mut Meter,
        held: &mut usize,
    ) -> Option<Vec<Vec<Move>>> {
        let component = Component::new(model, self.variables.clone());
        let numbers = self.numbers();
        let mut labels = Interner::default();
        let mut moves = vec![Vec::new(); self.locals.len()];
        for &(number, part) in &self.parts {
            let event = &model.events[number];
            // Events that nothing tells apart share their labels.
            let own = (event.parts.len() > 1 || !model.priorities.is_empty()).then_some((number, part));
            let kind =
                (own, observer.named.binary_search(&event.name).ok(), event.is_immediate, event.priority, event.scope);
            for (local, moves) in self.locals.iter().zip(&mut moves) {
                for command in &event.parts[part] {
                    for instance in component.instances(command, local, work)? {
                        let Some(target) = target(&numbers, local, &instance) else { continue };
                        let Command { guard, rate, factor, updates, .. } = &instance.command;
                        let mut weight = Real::ONE;
                        let mut context = vec![(None, spellings.number(guard))];
                        for rate in [rate].into_iter().chain(factor) {
                            match rate.outcome() {
                                Some(Outcome::Real(known)) if known.is_positive() => weight = weight.times(known),
                                _ => context.push((None, spellings.number(rate))),
                            }
                        }
                        context.extend(
                            updates.iter().map(|(variable, value)| (Some(variable.index), spellings.number(value))),
                        );
                        context[1..].sort_unstable();
                        let label_bytes = size_of_val(&kind) + block_bytes::<(Option<u32>, u32)>(context.capacity());
                        let (label, is_new) = labels.intern((kind, context));
                        let bytes = BYTES_PER_MOVE + if is_new { 2 * label_bytes } else { 0 };
                        *held += bytes;
                        work.count(|footprint| footprint.hold(bytes))?;
                        moves.push(Move { label, target, rate: weight });
                    }
                }
            }
        }
        Some(moves)
    }
}

/// The local state after a step, unless exploration has shown that the step is never taken.
fn target(numbers: &Map<&LocalState, usize>, local: &LocalState, instance: &Instance) -> Option<usize> {
    let mut target = local.clone();
    instance.apply(&mut target);
    numbers.get(&target).copied().filter(|_| instance.command.fault.is_none())
}
