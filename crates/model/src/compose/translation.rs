//! From expressions over a model with replicated parts to expressions over its flat form.

use ctmc::internal::Map;

use crate::component::LocalState;
use crate::error::Result;
use crate::expr::{Expr, Kind, Op, Outcome, Real, Rewriter, Value, Var, substitution};
use crate::scope::Replicas;

/// What has taken the place of a scope's variables.
pub(super) enum Removal {
    Counted { variables: Vec<Var>, locals: Vec<LocalState>, counters: Vec<Var> },
    Copied { variables: Vec<Var>, copies: Vec<Vec<Var>> },
}

/// Turns expressions over a model into expressions over its flat form.
#[derive(Default)]
pub(crate) struct Translation {
    /// Each scope with its parent, in the order of their removal.
    pub(super) removals: Vec<(Replicas, Replicas, Removal)>,
    /// For each variable, what it is in the flat model, or else its name.
    pub(super) variables: Vec<Result<Var, String>>,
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
