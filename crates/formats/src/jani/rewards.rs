//! What an expression accumulates, as a reward structure.
//!
//! On a step it is evaluated after the assignments, so its value depends on the destinations that were taken.

use model::internal::{Map, Outcomes};
use model::{Expr, Origin, Rewards, Type, Value};

use super::context::{Assigned, Context};
use super::expression::Resolver;
use super::names::{Names, Target};
use super::network::{Outcome, Step};
use crate::error::{Read, unknown};
use crate::json::Json;
use crate::meter::{REWARD_BYTES, slot_bytes};

/// A destination is compared with at most this many groups of others, to see whether it assigns the same.
const MOST_COMPARED: usize = 16;

/// When a value is added.
#[derive(Clone, Copy, Default)]
pub(super) struct Accumulation {
    pub time: bool,
    pub steps: bool,
    /// On leaving a state.
    pub exit: bool,
}

impl Accumulation {
    /// That of a long-run average which names none.
    pub fn usual(is_discrete: bool) -> Self {
        Self { time: !is_discrete, steps: true, exit: is_discrete }
    }

    pub fn of(json: &Json) -> Read<Self> {
        let mut this = Self::default();
        for item in json.items()? {
            match item.text()? {
                "time" => this.time = true,
                "steps" => this.steps = true,
                "exit" => this.exit = true,
                other => return item.mistake(unknown("accumulation", other, ["time", "steps", "exit"])),
            }
        }
        if json.items()?.is_empty() { json.mistake("\"accumulate\" cannot be empty") } else { Ok(this) }
    }
}

/// Destinations of one part that give the variables of an expression the same values.
struct Group {
    assigned: Vec<(Target, Expr)>,
    positions: Vec<usize>,
}

/// A group for each of some parts of an event.
#[derive(Clone, Default)]
struct Combination {
    assigned: Assigned,
    kept: Vec<(usize, Vec<usize>)>,
}

impl Resolver<'_> {
    pub fn rewards(&mut self, names: &Names, json: &Json, when: Accumulation, steps: &[Step]) -> Read<Rewards> {
        let in_state = self.number(names, json, None)?;
        let mut earned = Vec::new();
        let mut rewards = Rewards::new();
        // No time passes in a dtmc, where a state is left in each step.
        if (if self.is_discrete { when.exit } else { when.time }) && !is_zero(&in_state) {
            rewards = rewards.state(true, &in_state).origin(Origin(json.at));
        }
        if when.exit && !self.is_discrete {
            self.meter.hold(steps.len() * slot_bytes::<Outcomes>())?;
            earned.push((in_state, steps.iter().map(|step| Outcomes::new(step.event, Vec::new())).collect()));
        }
        if when.steps {
            earned.extend(self.values_on_steps(names, json, steps)?);
        }
        for (value, outcomes) in earned.into_iter().filter(|(value, _)| !is_zero(value)) {
            self.meter.hold(REWARD_BYTES)?;
            rewards = Outcomes::earn(outcomes, value, rewards).origin(Origin(json.at));
        }
        Ok(rewards)
    }

    /// A number, or a Boolean as 0 or 1.
    pub fn number(&mut self, names: &Names, json: &Json, assigned: Option<&Assigned>) -> Read<Expr> {
        let value = self.resolve(names, json, Context { assigned, ..Context::default() })?;
        Ok(if value.ty() == Type::Bool { value.then_else(1, 0) } else { value })
    }

    /// Each value that the expression has on a step, with the ways in which events go when it does.
    fn values_on_steps(&mut self, names: &Names, json: &Json, steps: &[Step]) -> Read<Vec<(Expr, Vec<Outcomes>)>> {
        let read = names.read_by(json);
        let unassigned = self.number(names, json, Some(&Assigned::default()))?;
        let mut values = vec![(unassigned, Vec::new())];
        let before = self.meter.mark();
        let mut constants = Map::<u64, usize>::default();
        for step in steps {
            for Combination { assigned, kept } in self.combinations(json, step, &read)? {
                self.meter.hold(slot_bytes::<Outcomes>())?;
                let mut position = 0;
                if !assigned.is_empty() {
                    let value = self.number(names, json, Some(&assigned))?;
                    let key = value.constant().ok().map(|known| known.as_real().to_bits());
                    let known = key.and_then(|key| constants.get(&key).copied());
                    position = known.filter(|&known| are_equal(&values[known].0, &value)).unwrap_or(values.len());
                    if position == values.len() {
                        constants.extend(key.map(|key| (key, position)));
                        values.push((value, Vec::new()));
                    }
                }
                values[position].1.push(Outcomes::new(step.event, kept));
            }
        }
        if let [(only, _)] = &values[..]
            && is_zero(only)
        {
            // No step earns anything, so nothing of this is kept.
            self.meter.release_since(before);
        }
        values.retain(|(_, outcomes)| !outcomes.is_empty());
        Ok(values)
    }

    /// The ways in which a step can go, as far as the variables `read` tell them apart.
    fn combinations(&mut self, json: &Json, step: &Step, read: &[Target]) -> Read<Vec<Combination>> {
        let mut combinations = vec![Combination::default()];
        let mut inherited = 0;
        for (part, outcomes) in step.parts.iter().enumerate() {
            self.meter.work(outcomes.len())?;
            if !outcomes.iter().flat_map(|outcome| &outcome.assigned).any(|(target, _)| read.contains(target)) {
                continue;
            }
            let groups = groups(outcomes, read);
            self.charge(json, combinations.len().saturating_mul(outcomes.len() * (part + 1)))?;
            let of_group = |group: &Group| {
                let of_lists = size_of_val(&group.assigned[..]) + size_of_val(&group.positions[..]);
                slot_bytes::<Combination>() + 2 * of_lists
            };
            // Each combination also has a copy of what the earlier parts have given it.
            let of_groups: usize = groups.iter().map(of_group).sum();
            self.meter.hold(combinations.len().saturating_mul(of_groups + groups.len() * inherited))?;
            inherited += groups.iter().map(of_group).max().unwrap_or(0);
            let pairs = combinations.iter().flat_map(|earlier| groups.iter().map(move |group| (earlier, group)));
            let extended = pairs.map(|(earlier, group)| {
                let mut combination = earlier.clone();
                combination.assigned.extend(group.assigned.iter().cloned());
                combination.kept.push((part, group.positions.clone()));
                combination
            });
            combinations = extended.collect();
        }
        Ok(combinations)
    }
}

fn groups(outcomes: &[Outcome], read: &[Target]) -> Vec<Group> {
    let mut groups = Vec::<Group>::new();
    for Outcome { position, assigned } in outcomes {
        let assigned = Vec::from_iter(assigned.iter().filter(|(target, _)| read.contains(target)).cloned());
        let is_alike = |group: &&mut Group| {
            let mut pairs = group.assigned.iter().zip(&assigned);
            group.assigned.len() == assigned.len() && pairs.all(|(a, b)| a.0 == b.0 && are_equal(&a.1, &b.1))
        };
        match groups.iter_mut().take(MOST_COMPARED).find(is_alike) {
            Some(group) => group.positions.push(*position),
            None => groups.push(Group { assigned, positions: vec![*position] }),
        }
    }
    groups
}

/// Whether they are the same constant.
fn are_equal(a: &Expr, b: &Expr) -> bool {
    a.clone().equals(b).constant() == Ok(Value::Bool(true))
}

fn is_zero(number: &Expr) -> bool {
    are_equal(number, &0.into())
}
