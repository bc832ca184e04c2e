//! From a model with replicated parts to one without, and the same for the expressions of its properties.

use ctmc::internal::{Budget, Map, Replicated, Symmetry};
use ctmc::kron::md;

use super::counting::LocalGraph;
use super::{Lumping, Replicas};
use crate::component::LocalState;
use crate::error::{Error, Result};
use crate::expr::{Expr, Kind, Op, Outcome, Real, Rewriter, Value, Var, substitution};
use crate::model::{Model, Variable};

const MAX_VARIABLES: usize = 1_000_000;

/// What has taken the place of a scope's variables.
pub(super) enum Removal {
    Counted { variables: Vec<Var>, locals: Vec<LocalState>, counters: Vec<Var> },
    Copied { variables: Vec<Var>, copies: Vec<Vec<Var>> },
}

/// Turns expressions over a model into expressions over its flat form.
#[derive(Default)]
pub(crate) struct Translation {
    /// Each scope with its parent, in the order of their removal.
    removals: Vec<(Replicas, Replicas, Removal)>,
    /// For each variable, what it is in the flat model, or else its name.
    variables: Vec<Result<Var, String>>,
}

pub(crate) struct Flat {
    pub model: Model,
    pub translation: Translation,
    /// The copies that are left to be sorted, with a level for each variable in the order of declaration.
    pub symmetry: Symmetry,
}

/// A model on its way to being flat. Removed scopes keep their variables and events, which nothing uses any more.
pub(super) struct Flattening {
    pub model: Model,
    /// Copies that can be exchanged, each as its variables. Inner groups come first.
    pub groups: Vec<Vec<Vec<Var>>>,
}

impl Flat {
    pub fn of(model: &Model, lumping: Lumping, budget: &Budget) -> Result<Self> {
        if model.scopes.is_empty() {
            return Ok(Self {
                model: model.clone(),
                translation: Translation::default(),
                symmetry: Symmetry::default(),
            });
        } else if let Some(initial) = &model.initial {
            return Err(Error::invalid(
                "replicas must start alike, so they cannot have an initial condition",
                initial.origin,
            ));
        }
        let (mut work, mut translation) =
            (Flattening { model: model.clone(), groups: Vec::new() }, Translation::default());
        for (number, own) in model.scopes.iter().enumerate().rev() {
            budget.check()?;
            let scope = Replicas(number as u32 + 1);
            let variables = Vec::from_iter(work.model.variables_of(scope));
            let holds_copies = work.groups.iter().any(|group| variables.contains(&group[0][0]));
            let may_count = matches!(lumping, Lumping::Auto | Lumping::Counting) && own.copies > 1 && !holds_copies;
            let graph = may_count.then(|| LocalGraph::of(&work.model, scope, &variables, budget)).flatten();
            budget.check()?;
            // Two copies with very many local states make a far smaller diagram side by side than as counters.
            let removal = match graph
                .filter(|graph| lumping == Lumping::Counting || own.copies > 2 || graph.locals.len() <= 4096)
            {
                Some(graph) => work.count(scope, variables, graph)?,
                None => work.copy(scope, variables, budget)?,
            };
            translation.removals.push((scope, own.parent, removal));
        }
        if lumping == Lumping::Off {
            work.groups.clear();
        }
        work.finish(translation)
    }
}

impl Flattening {
    pub fn add_variable(&mut self, variable: Variable, scope: Replicas) -> Result<Var> {
        if self.model.variables.len() >= MAX_VARIABLES {
            return Err(
                md::Error::TooLarge { what: "replicas that are written out have at most a million variables" }.into()
            );
        }
        let added = Var { index: self.model.variables.len() as u32, ty: variable.ty };
        self.model.variables.push(Variable { scope, ..variable });
        Ok(added)
    }

    /// Keeps what lies in the root. A scope's variables were added after those that it shares, and so lie below them.
    fn finish(self, mut translation: Translation) -> Result<Flat> {
        let (mut model, mut numbers) = (Model::new(), Map::default());
        model.is_net = self.model.is_net;
        model.is_discrete = self.model.is_discrete;
        model.is_composed = true;
        for variable in &self.model.variables {
            let is_kept = variable.scope == Replicas::ROOT;
            let kept = Var { index: model.variables.len() as u32, ty: variable.ty };
            translation.variables.push(if is_kept { Ok(kept) } else { Err(variable.name.clone()) });
            model.variables.extend(is_kept.then(|| variable.clone()));
        }
        let flat = |variable: &Var| translation.variable(*variable);
        model.units = self.model.units.iter().map(|unit| unit.iter().filter_map(flat).collect()).collect();
        for (number, event) in self.model.events.iter().enumerate().filter(|(_, event)| event.scope == Replicas::ROOT) {
            for (variable, _) in event.commands().flat_map(|command| &command.updates) {
                translation.expr(&(*variable).into()).checked(variable.ty, "an update", event.origin())?;
            }
            let event = event.map(|expr| translation.expr(expr), |variable| flat(&variable).unwrap_or(variable));
            numbers.insert(number, model.event(event)?.0);
        }
        let pair = |(high, low): &(usize, usize)| numbers.get(high).copied().zip(numbers.get(low).copied());
        model.priorities = self.model.priorities.iter().filter_map(pair).collect();
        let levels = |group: &Vec<Vec<Var>>| {
            Some(Replicated { first: flat(&group[0][0])?.index(), width: group[0].len(), copies: group.len() })
        };
        let symmetry = Symmetry(self.groups.iter().filter_map(levels).collect());
        Ok(Flat { model, translation, symmetry })
    }
}

impl Translation {
    pub fn has_counters(&self) -> bool {
        self.removals.iter().any(|removal| matches!(removal.2, Removal::Counted { .. }))
    }

    /// A variable in the flat model, unless it belongs to a replica.
    pub fn variable(&self, variable: Var) -> Option<Var> {
        self.variables.get(variable.index()).map_or(Some(variable), |flat| flat.as_ref().ok().copied())
    }

    /// The result is invalid if the expression names a replica's variable outside a sum over the replicas.
    pub fn expr(&self, expr: &Expr) -> Expr {
        if self.removals.is_empty() {
            return expr.clone();
        }
        let summed = self
            .removals
            .iter()
            .fold(expr.clone(), |expr, (scope, parent, removal)| removal.sums(&expr, *scope, *parent));
        let flat = |variable: Var| match self.variables.get(variable.index())? {
            Ok(flat) if flat.ty == variable.ty => Some((*flat).into()),
            Ok(_) => Some(Expr::invalid("a variable belongs to another model")),
            Err(name) => Some(Expr::invalid(format!("{name} belongs to a replica; reach it through count or sum"))),
        };
        substitution(flat).apply(&summed)
    }
}

impl Removal {
    /// Turns each sum over `scope` into one over its parent.
    fn sums(&self, expr: &Expr, scope: Replicas, parent: Replicas) -> Expr {
        let rule = |expr: &Expr| match &expr.0.kind {
            Kind::Apply(Op::Total(own), body) if *own == scope.0 => {
                Some(parent.sum(self.sum(&self.sums(&body[0], scope, parent))))
            }
            _ => None,
        };
        Rewriter::new(rule).apply(expr)
    }

    fn sum(&self, body: &Expr) -> Expr {
        let (Self::Counted { variables, .. } | Self::Copied { variables, .. }) = self;
        let positions: Map<Var, usize> = variables.iter().copied().zip(0..).collect();
        let with = |value: &dyn Fn(Var, usize) -> Expr| {
            substitution(|variable| Some(value(variable, *positions.get(&variable)?))).apply(body)
        };
        let terms: Vec<_> = match self {
            Self::Copied { copies, .. } => copies.iter().map(|own| with(&|_, position| own[position].into())).collect(),
            Self::Counted { locals, counters, .. } => {
                let term = |(local, &counter): (&LocalState, &Var)| {
                    let each = with(&|variable, position| Value::from_stored(variable.ty, local[position]).into());
                    match each.outcome().map(Outcome::real) {
                        Some(Ok(value)) if value == Real::ZERO => None,
                        Some(Ok(value)) if value.is_finite() => Some(counter * each),
                        // A local state that no replica is in must not be at fault.
                        _ => Some(counter.equals(0).then_else(0, counter * each)),
                    }
                };
                locals.iter().zip(counters).filter_map(term).collect()
            }
        };
        Expr::sum(terms).expect(body.ty())
    }
}
