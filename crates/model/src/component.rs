//! Some variables taken as one component, and what a command does in each of its local states.

use ctmc::internal::{Interner, Map};

use crate::event::Command;
use crate::expr::{Expr, Op, Outcome, Type, Value, Var, substitution};
use crate::footprint::{block_bytes, slot_bytes};
use crate::meter::Meter;
use crate::model::Model;

/// The most local states that are listed.
pub(crate) const MAX_LOCALS: usize = 20_000;
/// The most values that an update is split into, where it depends on variables outside.
const MAX_CASES: u64 = 1024;

/// What each variable of a component stores.
pub(crate) type LocalState = Vec<i64>;

pub(crate) struct Component<'a> {
    model: &'a Model,
    pub variables: Vec<Var>,
    positions: Map<Var, usize>,
}

/// A command in one local state.
#[derive(Clone)]
pub(crate) struct Instance {
    /// It neither reads nor writes the component.
    pub command: Command,
    /// Positions among the component's variables, with their new values.
    pub changes: Vec<(usize, i64)>,
}

impl Instance {
    pub fn apply(&self, local: &mut LocalState) {
        self.changes.iter().for_each(|&(position, value)| local[position] = value);
    }
}

impl<'a> Component<'a> {
    pub fn new(model: &'a Model, variables: Vec<Var>) -> Self {
        Self { model, positions: variables.iter().copied().zip(0..).collect(), variables }
    }

    pub fn has(&self, variable: Var) -> bool {
        self.positions.contains_key(&variable)
    }

    pub fn initial(&self) -> LocalState {
        self.variables.iter().map(|variable| self.model.variables[variable.index()].initial).collect()
    }

    /// What a local state takes in a list.
    pub fn local_bytes(&self) -> usize {
        slot_bytes::<LocalState>() + block_bytes::<i64>(self.variables.len())
    }

    /// The variables, each with its value in a local state.
    pub fn values(&self, local: &[i64]) -> impl Iterator<Item = (Var, Value)> {
        self.variables.iter().zip(local).map(|(&variable, &stored)| (variable, Value::from_stored(variable.ty, stored)))
    }

    /// True where the component is in `local`.
    pub fn is_in(&self, local: &[i64]) -> Expr {
        Expr::all(self.values(local).map(|(variable, value)| variable.equals(value)))
    }

    /// What is left of an expression in a local state. The work is added to `work`.
    pub fn at(&self, expr: &Expr, local: &[i64], work: &mut Meter) -> Expr {
        let mut rewriter = substitution(|variable| {
            Some(Value::from_stored(variable.ty, local[*self.positions.get(&variable)?]).into())
        });
        let result = rewriter.apply(expr);
        work.spend(rewriter.work);
        result
    }

    /// The ways in which a command may fire in a local state, or `None` if there are too many or the work is used up.
    pub fn instances(&self, command: &Command, local: &[i64], work: &mut Meter) -> Option<Vec<Instance>> {
        work.has_room().then_some(())?;
        if self.at(&command.guard, local, work).outcome() == Some(&Outcome::FALSE) {
            return Some(Vec::new());
        }
        let mut rest = command.map(|expr| self.at(expr, local, work));
        if rest.rate.is_zero() {
            return Some(Vec::new());
        }
        let own;
        (own, rest.updates) = rest.updates.into_iter().partition::<Vec<_>, _>(|update| self.has(update.0));
        let mut instances = vec![Instance { command: rest, changes: Vec::new() }];
        for (variable, value) in own {
            let cases = self.cases(variable, &value)?;
            let extend = |instance: &Instance, (condition, outcome): &(Expr, Result<i64, String>)| {
                let mut next = instance.clone();
                next.command.guard = Expr::simplified(Op::And, vec![next.command.guard, condition.clone()], Type::Bool);
                match outcome {
                    Ok(stored) => next.changes.push((self.positions[&variable], *stored)),
                    Err(fault) => next.command.fault = Some(fault.as_str().into()),
                }
                next
            };
            (instances.len() * cases.len() <= MAX_CASES as usize + 1).then_some(())?;
            instances = instances.iter().flat_map(|instance| cases.iter().map(|case| extend(instance, case))).collect();
            work.spend(8 * instances.len());
        }
        Some(instances)
    }

    /// The values that an update can give a variable, or what is wrong with it, each with its condition.
    fn cases(&self, variable: Var, value: &Expr) -> Option<Vec<(Expr, Result<i64, String>)>> {
        let declared = &self.model.variables[variable.index()];
        if let Some(outcome) = value.outcome() {
            return Some(vec![(true.into(), declared.admit(outcome))]);
        }
        let (least, greatest) = (*declared.range.start(), *declared.range.end());
        let ends = value.range(&|read| self.model.variables[read.index()].range.clone());
        let (low, high) =
            ends.map_or((i64::MIN, i64::MAX), |ends| (ends.lower.ceil() as i64, ends.upper.floor() as i64));
        (high.min(greatest).saturating_sub(low.max(least)) < MAX_CASES as i64).then_some(())?;
        let case = |stored| (value.clone().equals(Value::from_stored(variable.ty, stored)), Ok(stored));
        let mut cases = Vec::from_iter((low.max(least)..=high.min(greatest)).map(case));
        if variable.ty == Type::Int && (low < least || high > greatest) {
            let fault = format!("the update gives {} a value outside its range {least}..{greatest}", declared.name);
            cases.push((value.clone().less(least) | value.clone().greater(greatest), Err(fault)));
        }
        Some(cases)
    }

    /// The local states that `successors` lead to from the initial one, which is first. `None` if there are too
    /// many. `successors` gets a local state with its number, the meter, and a function that numbers others.
    pub fn closure(
        &self,
        work: &mut Meter,
        mut successors: impl FnMut(usize, &LocalState, &mut Meter, &mut dyn FnMut(LocalState) -> usize) -> Option<()>,
    ) -> Option<Vec<LocalState>> {
        let mut locals = Interner::default();
        let mut next = 0;
        locals.intern(self.initial());
        while let Some(local) = locals.items().get(next).cloned() {
            let known = locals.items().len();
            successors(next, &local, work, &mut |found| locals.intern(found).0 as usize)?;
            let bytes = (locals.items().len() - known) * self.local_bytes();
            work.count(|footprint| footprint.hold(bytes))?;
            (locals.items().len() <= MAX_LOCALS).then_some(())?;
            next += 1;
        }
        Some(locals.items().to_vec())
    }
}
