//! From expressions over a model with replicated parts to expressions over its flat form.

use ctmc::internal::Map;

use crate::component::LocalState;
use crate::error::Result;
use crate::expr::{Expr, Kind, Op, Outcome, Real, Rewriter, Value, Var, substitution};
use crate::footprint::{Footprint, NODE_BYTES};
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

    /// The result is invalid if the expression names a replica's variable outside a sum over the replicas. `footprint` counts the
    /// work and the memory on the way, but not the result.
    pub fn expr(&self, expr: &Expr, footprint: &mut Footprint) -> Result<Expr> {
        if self.removals.is_empty() {
            return Ok(expr.clone());
        }
        let mut sums = Sums { footprint, bytes: 0 };
        let mut summed = expr.clone();
        for (scope, parent, removal) in &self.removals {
            summed = sums.raised(&summed, *scope, *parent, removal)?;
        }
        sums.footprint.release(sums.bytes);
        let flat = |variable: Var| match self.variables.get(variable.index())? {
            Ok(flat) if flat.ty == variable.ty => Some((*flat).into()),
            Ok(_) => Some(Expr::invalid("a variable belongs to another model")),
            Err(name) => Some(Expr::invalid(format!("{name} belongs to a replica; reach it through count or sum"))),
        };
        Ok(substitution(flat).apply(&summed))
    }
}

/// Writes out sums over replicas. Nested ones multiply, so each term is counted as it is made.
struct Sums<'a> {
    footprint: &'a mut Footprint,
    bytes: usize,
}

impl Sums<'_> {
    /// Turns each sum over `scope`, which `removal` has removed, into one over its parent.
    fn raised(&mut self, expr: &Expr, scope: Replicas, parent: Replicas, removal: &Removal) -> Result<Expr> {
        let mut limit = None;
        let mut rewriter = Rewriter::new(|expr: &Expr| match &expr.0.kind {
            _ if limit.is_some() => Some(expr.clone()),
            Kind::Apply(Op::Total(own), body) if *own == scope.0 => {
                let sum = self.raised(&body[0], scope, parent, removal).and_then(|body| self.sum(&body, removal));
                sum.map(|sum| parent.sum(sum)).map_err(|error| limit = Some(error)).ok()
            }
            _ => None,
        });
        let raised = rewriter.apply(expr);
        let work = rewriter.work;
        drop(rewriter);
        if let Some(limit) = limit {
            return Err(limit);
        }
        self.footprint.work(work)?;
        Ok(raised)
    }

    fn sum(&mut self, body: &Expr, removal: &Removal) -> Result<Expr> {
        let (Removal::Counted { variables, .. } | Removal::Copied { variables, .. }) = removal;
        let positions: Map<Var, usize> = variables.iter().copied().zip(0..).collect();
        let mut with = |value: &dyn Fn(Var, usize) -> Expr| -> Result<Expr> {
            let mut rewriter = substitution(|variable| Some(value(variable, *positions.get(&variable)?)));
            let term = rewriter.apply(body);
            self.footprint.work(rewriter.work)?;
            // A new node is made twice: here, and when the variables get their flat numbers.
            let bytes = 2 * NODE_BYTES * if term.outcome().is_some() { 1 } else { rewriter.replaced };
            self.bytes += bytes;
            self.footprint.hold(bytes)?;
            Ok(term)
        };
        let mut terms = Vec::new();
        match removal {
            Removal::Copied { copies, .. } => {
                for own in copies {
                    terms.push(with(&|_, position| own[position].into())?);
                }
            }
            Removal::Counted { locals, counters, .. } => {
                for (local, &counter) in locals.iter().zip(counters) {
                    let each = with(&|variable, position| Value::from_stored(variable.ty, local[position]).into())?;
                    match each.outcome().map(Outcome::real) {
                        Some(Ok(value)) if value == Real::ZERO => {}
                        Some(Ok(value)) if value.is_finite() => terms.push(counter * each),
                        // A local state that no replica is in must not be at fault.
                        _ => terms.push(counter.equals(0).then_else(0, counter * each)),
                    }
                }
            }
        }
        Ok(Expr::sum(terms).expect(body.ty()))
    }
}
