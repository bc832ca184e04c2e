//! The values of expressions while only some variables are bound, and the limits on an unfolding.

use ctmc::internal::{Budget, Map};
use smallvec::SmallVec;

use super::builder::{ColouredNet, Symbol};
use super::count::{Count, Tokens, open_counts};
use super::place::ColouredPlace;
use crate::error::{Error, Origin, Result};
use crate::expr::{Expr, Kind, Op, Outcome, Var, substitution};
use crate::footprint::{Footprint, NODE_BYTES, slot_bytes};

/// The most places and transitions that an unfolding has together.
pub(super) const MAX_NODES: u64 = 1_000_000;
/// The most steps that finding them takes, which is some seconds' worth.
const MAX_STEPS: u64 = 400_000_000;

/// The places that the colours of a coloured one have become.
#[derive(Default)]
pub(super) struct Unfolded {
    pub colours: Map<u64, Var>,
    pub total: Option<Expr>,
}

/// Colours for some variables.
pub(super) struct Binding<'a> {
    net: &'a ColouredNet,
    /// By symbol.
    pub values: Vec<Option<u32>>,
    /// By place, once they have been made.
    pub places: Vec<Unfolded>,
    /// Of the transition at hand.
    pub origin: Option<Origin>,
    steps: u64,
    pub footprint: Footprint,
    /// The bytes of the lists of tokens that are alive.
    listed: usize,
}

impl<'a> Binding<'a> {
    pub fn new(net: &'a ColouredNet, budget: &Budget) -> Result<Self> {
        let values = vec![None; net.symbols.len()];
        let footprint = Footprint::new(budget)?;
        Ok(Self { net, values, places: Vec::new(), origin: None, steps: 0, footprint, listed: 0 })
    }

    pub fn invalid(&self, what: impl Into<String>) -> Error {
        Error::invalid(what, self.origin)
    }

    pub fn charge(&mut self, steps: u64) -> Result<()> {
        self.steps += steps;
        if self.steps > MAX_STEPS {
            return Err(
                self.invalid(format!("the net is too large to unfold: that would take more than {MAX_STEPS} steps"))
            );
        }
        self.footprint.work(steps as usize)
    }

    pub fn check_room(&self, nodes: u64) -> Result<()> {
        if nodes > MAX_NODES {
            let what =
                format!("the net is too large to unfold: it would have more than {MAX_NODES} places and transitions");
            return Err(self.invalid(what));
        }
        Ok(())
    }

    /// For a list of so many tuples.
    pub fn make_room(&mut self, tuples: u64) -> Result<()> {
        self.check_room(tuples)?;
        self.charge(tuples)?;
        self.hold_listed(tuples as usize * size_of::<(u64, Count)>())
    }

    /// For so many counts that depend on the marking, each a small expression.
    pub fn make_room_for_open(&mut self, counts: usize) -> Result<()> {
        self.hold_listed(counts.saturating_mul(2 * NODE_BYTES))
    }

    fn hold_listed(&mut self, bytes: usize) -> Result<()> {
        self.listed = self.listed.saturating_add(bytes);
        self.footprint.hold(bytes)
    }

    /// Runs `list`, and then counts its result in place of the lists that it made on the way.
    pub fn listing<E: From<Error>>(&mut self, list: impl FnOnce(&mut Self) -> Result<Tokens, E>) -> Result<Tokens, E> {
        let before = self.listed;
        let tokens = list(self);
        self.footprint.release(self.listed - before);
        self.listed = before;
        let tokens = tokens?;
        self.hold_listed(tokens.len() * slot_bytes::<(u64, Count)>())?;
        self.make_room_for_open(open_counts(&tokens))?;
        Ok(tokens)
    }

    /// Says that no list of tokens is alive any more.
    pub fn drop_lists(&mut self) {
        self.footprint.release(std::mem::take(&mut self.listed));
    }

    /// Runs `work` with further variables bound.
    pub fn with<T>(
        &mut self,
        variables: &[Var],
        colours: &[u32],
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if variables.iter().any(|variable| variable.index() >= self.values.len()) {
            return Err(self.invalid("a variable belongs to another model"));
        }
        let before = Vec::from_iter(variables.iter().map(|variable| self.values[variable.index()]));
        variables.iter().zip(colours).for_each(|(variable, &colour)| self.values[variable.index()] = Some(colour));
        let result = work(self);
        variables.iter().zip(before).for_each(|(variable, value)| self.values[variable.index()] = value);
        result
    }

    /// `None` if the value depends on the marking, or on a variable that is not bound yet.
    pub fn value(&mut self, expr: &Expr) -> Result<Option<Outcome>> {
        self.charge(1)?;
        let (op, operands) = match &expr.0.kind {
            Kind::Constant(outcome) => return Ok(Some(outcome.clone())),
            Kind::Variable(variable) => {
                return Ok(self.values[variable.index()].map(|colour| Outcome::Int(colour.into())));
            }
            Kind::Apply(op, operands) => (*op, operands),
            _ => return Ok(None),
        };
        let mut known = SmallVec::<[Outcome; 3]>::new();
        for (position, operand) in operands.iter().enumerate() {
            match self.value(operand)? {
                Some(Outcome::Bool(holds)) if op == Op::If && position == 0 => {
                    return self.value(&operands[if holds { 1 } else { 2 }]);
                }
                Some(Outcome::Bool(value)) if Some(value) == op.dominant() => return Ok(Some(Outcome::Bool(value))),
                Some(outcome) => known.push(outcome),
                None if op.dominant().is_some() => {}
                None => return Ok(None),
            }
        }
        Ok((known.len() == operands.len()).then(|| op.evaluate(&known)))
    }

    /// The expression over the unfolded places, once all variables are bound. Before there are such places, its own stay.
    pub fn bound(&mut self, expr: &Expr) -> Result<Expr> {
        if let Some(outcome) = self.value(expr)? {
            return Ok(Expr::known(outcome, expr.ty()));
        }
        let replacement = |symbol: Var| match self.net.symbols[symbol.index()] {
            Symbol::Variable { .. } => self.values[symbol.index()].map(|colour| i64::from(colour).into()),
            Symbol::Tokens(place) => self.places.get(place)?.total.clone(),
        };
        let mut rewriter = substitution(replacement);
        let bound = rewriter.apply(expr);
        let work = rewriter.work;
        drop(rewriter);
        self.footprint.work(work)?;
        Ok(bound)
    }

    pub fn count(&mut self, expr: &Expr) -> Result<Count> {
        let outcome = match self.value(expr)? {
            Some(outcome) => outcome,
            None => return self.bound(expr).map(Count::Open),
        };
        outcome
            .stored()
            .map(Count::Known)
            .map_err(|fault| self.invalid(format!("{fault} in the tokens of an arc or a place")))
    }

    /// A number that the binding alone must decide. `what` names it in errors.
    pub fn natural(&mut self, expr: &Expr, what: &str) -> Result<u32> {
        let Some(outcome) = self.value(expr)? else {
            return Err(self.invalid(format!("{what} cannot depend on the marking")));
        };
        let number = outcome.stored().map_err(|fault| self.invalid(format!("{fault} in {what}")))?;
        u32::try_from(number).map_err(|_| self.invalid(format!("{what} cannot be {number}")))
    }

    /// The tokens of one tuple in a place.
    pub fn held(&self, place: &ColouredPlace, tuple: u64) -> Count {
        match self.places.get(place.index) {
            Some(unfolded) => unfolded.colours.get(&tuple).map_or(Count::Known(0), |&own| Count::Open(own.into())),
            None => Count::Open(place.tokens()),
        }
    }
}
