//! `E` over a path formula. It asks about the operands only where they matter, and so can often spare the search through all states.

use std::sync::Arc;

use kron::md::Set;

use super::paths::{Ctl, is_single};
use crate::chain::Chain;
use crate::error::{Error, Result};
use crate::logic::{Formula, Path, Satisfaction, Window};

/// The successors of at most this many states are found, so that an operand is asked about those alone.
const FEW_STATES: u32 = 1 << 12;

/// Whoever evaluates the operands of a path. Those may hold further quantifiers, so it also keeps the [`Ctl`].
pub(crate) trait Operands {
    fn ctl(&mut self) -> &mut Ctl;

    /// The states of `focus` in which `formula` holds.
    fn satisfy(&mut self, formula: &Formula, focus: &Set) -> Result<Satisfaction>;

    /// The same among all visible states.
    fn everywhere(&mut self, formula: &Formula) -> Result<Satisfaction>;
}

pub(crate) struct Quantifier<O> {
    operands: O,
    chain: Arc<Chain>,
}

impl<O: Operands> Quantifier<O> {
    pub fn new(mut operands: O) -> Self {
        Self { chain: operands.ctl().chain.clone(), operands }
    }

    /// The states of `focus` from which some path has the property.
    pub fn exists(&mut self, path: &Path, focus: &Set) -> Result<Satisfaction> {
        if path.window != Window::ALWAYS {
            return Err(Error::invalid("E and A take no time bound; P>0 and P>=1 do"));
        } else if let Some((_, known)) = self.operands.ctl().known.iter().find(|(known, _)| known == path) {
            return known.within(focus);
        }
        let is_simple = path.is_qualitative() && self.operands.ctl().visible == self.chain.reachable;
        if is_simple && let Some(decided) = self.exists_locally(path, focus)? {
            return Ok(Satisfaction::decided(decided));
        }
        let everywhere = self.exists_everywhere(path)?;
        self.operands.ctl().known.push((path.clone(), everywhere.clone()));
        everywhere.within(focus)
    }

    /// Where a formula without thresholds holds.
    fn decide(&mut self, formula: &Formula, focus: &Set) -> Result<Set> {
        Ok(self.operands.satisfy(formula, focus)?.sure)
    }

    /// The same as [`Self::exists`], if that can be told without a search through all states.
    fn exists_locally(&mut self, path: &Path, focus: &Set) -> Result<Option<Set>> {
        let nowhere = focus.forest().empty_set();
        let Some(before) = &path.before else {
            if focus.count() > FEW_STATES.into() {
                return Ok(None);
            }
            let next = self.chain.graph.image(focus, &self.chain.reachable)?;
            if is_single(focus) {
                let holds = self.is_somewhere(&path.target, !path.is_negated, &next)?;
                return Ok(Some(if holds { focus.clone() } else { nowhere }));
            }
            let holding = self.decide(&path.target, &next)?;
            let entered = if path.is_negated { next.difference(&holding)? } else { holding };
            return Ok(Some(self.chain.graph.preimage(&entered, focus)?));
        };
        if *focus == self.chain.reachable && !is_single(focus) {
            return Ok(None);
        }
        let reached = self.decide(&path.target, focus)?;
        let waiting = self.decide(before, &focus.difference(&reached)?)?;
        if waiting.is_empty() {
            return Ok(Some(if path.is_negated { focus.difference(&reached)? } else { reached }));
        } else if !is_single(&waiting) {
            return Ok(None);
        }
        let holds = self.exists_from(&waiting, before, path)?;
        let others = if path.is_negated { focus.difference(&reached)?.difference(&waiting)? } else { reached };
        Ok(Some(if holds { others.union(&waiting)? } else { others }))
    }

    /// Whether some path from one state, in which the until is still open, has the property.
    fn exists_from(&mut self, start: &Set, before: &Formula, path: &Path) -> Result<bool> {
        let all = self.chain.reachable.clone();
        if !path.is_negated {
            let allowed = self.decide(before, &all)?;
            let passed = self.chain.forward(start, &allowed)?;
            let met = if allowed == all { passed } else { passed.union(&self.chain.exits(&passed)?)? };
            return self.is_somewhere(&path.target, true, &met);
        }
        let unfinished = all.difference(&self.decide(&path.target, &all)?)?;
        let passed = self.chain.forward(start, &unfinished)?;
        // A path that gives up on the way does not have the until either.
        Ok(self.is_somewhere(before, false, &passed)?
            || !self.chain.path_ends()?.is_disjoint(&passed)?
            || self.chain.graph.has_cycle(&passed)?)
    }

    /// Whether a formula without thresholds has the `wanted` value in some state of `focus`.
    fn is_somewhere(&mut self, formula: &Formula, wanted: bool, focus: &Set) -> Result<bool> {
        match (formula, wanted) {
            _ if focus.is_empty() => Ok(false),
            (Formula::Not(operand), _) => self.is_somewhere(operand, !wanted, focus),
            (Formula::Or(operands), true) | (Formula::And(operands), false) => {
                for operand in operands {
                    if self.is_somewhere(operand, wanted, focus)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            (Formula::And(operands) | Formula::Or(operands), _) => {
                let Some((last, earlier)) = operands.split_last() else { return Ok(true) };
                let mut open = focus.clone();
                for operand in earlier {
                    let holding = self.decide(operand, &open)?;
                    open = if wanted { holding } else { open.difference(&holding)? };
                }
                self.is_somewhere(last, wanted, &open)
            }
            // Each of these asks for an until that is met.
            (Formula::Exists(path), true) | (Formula::ForAll(path), false)
                if path.before.is_some() && path.is_negated != wanted && path.window == Window::ALWAYS =>
            {
                if self.is_somewhere(&path.target, true, focus)? {
                    return Ok(true);
                }
                Ok(*focus != self.chain.reachable && self.has_value(formula, wanted, focus)?)
            }
            _ => self.has_value(formula, wanted, focus),
        }
    }

    fn has_value(&mut self, formula: &Formula, wanted: bool, focus: &Set) -> Result<bool> {
        let holding = self.decide(formula, focus)?;
        Ok(if wanted { !holding.is_empty() } else { holding != *focus })
    }

    fn exists_everywhere(&mut self, path: &Path) -> Result<Satisfaction> {
        let target = self.operands.everywhere(&path.target)?;
        // The left operand matters only where the right one may fail, and only if it may hold somewhere.
        let is_hopeless = target.possible.is_empty() && !path.is_negated;
        let open = self.operands.ctl().visible.difference(&target.sure)?;
        let before = self
            .operands
            .satisfy(path.before.as_ref().filter(|_| !is_hopeless).unwrap_or(&Formula::Constant(false)), &open)?;
        let least = self.operands.ctl().exists_on_sets(path, &before.sure, &target.sure)?;
        if before.is_decided() && target.is_decided() {
            return Ok(Satisfaction::decided(least));
        }
        let most = self.operands.ctl().exists_on_sets(path, &before.possible, &target.possible)?;
        Ok(if path.is_negated {
            Satisfaction { sure: most, possible: least }
        } else {
            Satisfaction { sure: least, possible: most }
        })
    }
}
