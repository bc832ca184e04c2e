//! CTL's path quantifiers, on sets alone. A path is as long as it can be: it ends only in a deadlock.
//!
//! `E [ X φ ]` needs a next state, and `A [ X φ ]` is its dual `!E [ X !φ ]`, so that holds in a deadlock.
//!
//! An until is a backward saturation within its left operand (Zhao and Ciardo 2009). That is the last resort. Its operands may
//! decide the states that are asked about, and for a single state the search goes forwards and stops at the first witness.

use kron::md::Set;

use super::checker::{Checker, Satisfaction};
use super::formula::{Formula, Path, Window};
use crate::error::{Error, Result};
use crate::numbers::goal::Goal;

/// The successors of at most this many states are found, so that an operand is asked about those alone.
const FEW_STATES: u32 = 1 << 12;

/// What is known about the paths of a chain.
#[derive(Default)]
pub(super) struct Paths {
    /// For all visible states. Properties share many of these.
    known: Vec<(Path, Satisfaction)>,
    /// The states that can reach the only initial one.
    returning: Option<Set>,
}

impl Formula {
    /// Whether it holds no threshold, and so is decided in every state.
    fn is_qualitative(&self) -> bool {
        match self {
            Self::Constant(_) | Self::States(_) | Self::Deferred(_) => true,
            Self::Not(operand) | Self::Everywhere(operand) => operand.is_qualitative(),
            Self::And(operands) | Self::Or(operands) => operands.iter().all(Self::is_qualitative),
            Self::Exists(path) | Self::ForAll(path) => path.is_qualitative(),
            Self::Compare(..) | Self::Minimal(..) => false,
        }
    }
}

impl Path {
    fn is_qualitative(&self) -> bool {
        self.before.iter().chain([&self.target]).all(Formula::is_qualitative)
    }
}

fn is_single(states: &Set) -> bool {
    states.iter().nth(1).is_none()
}

impl Checker {
    /// The states of `focus` from which some path has the property.
    pub(super) fn exists(&mut self, path: &Path, focus: &Set, goal: Goal) -> Result<Satisfaction> {
        if path.window != Window::ALWAYS {
            return Err(Error::invalid("E and A take no time bound; P>0 and P>=1 do"));
        } else if let Some((_, known)) = self.paths.known.iter().find(|(known, _)| known == path) {
            return known.within(focus);
        }
        let is_simple = path.is_qualitative() && !self.ignores_vanishing();
        if is_simple && let Some(decided) = self.exists_locally(path, focus, goal)? {
            return Ok(Satisfaction::decided(decided));
        }
        let everywhere = self.exists_everywhere(path, goal)?;
        self.paths.known.push((path.clone(), everywhere.clone()));
        everywhere.within(focus)
    }

    /// Where a formula without thresholds holds.
    fn decide(&mut self, formula: &Formula, focus: &Set, goal: Goal) -> Result<Set> {
        Ok(self.satisfy(formula, focus, goal)?.sure)
    }

    /// The same as [`Self::exists`], if that can be told without a search through all states.
    fn exists_locally(&mut self, path: &Path, focus: &Set, goal: Goal) -> Result<Option<Set>> {
        let nowhere = focus.forest().empty_set();
        let Some(before) = &path.before else {
            if focus.count() > FEW_STATES.into() {
                return Ok(None);
            }
            let next = self.chain.graph.image(focus, &self.chain.reachable)?;
            if is_single(focus) {
                let holds = self.is_somewhere(&path.target, !path.is_negated, &next, goal)?;
                return Ok(Some(if holds { focus.clone() } else { nowhere }));
            }
            let holding = self.decide(&path.target, &next, goal)?;
            let entered = if path.is_negated { next.difference(&holding)? } else { holding };
            return Ok(Some(self.chain.graph.preimage(&entered, focus)?));
        };
        if *focus == self.chain.reachable && !is_single(focus) {
            return Ok(None);
        }
        let reached = self.decide(&path.target, focus, goal)?;
        let waiting = self.decide(before, &focus.difference(&reached)?, goal)?;
        if waiting.is_empty() {
            return Ok(Some(if path.is_negated { focus.difference(&reached)? } else { reached }));
        } else if !is_single(&waiting) {
            return Ok(None);
        }
        let holds = self.exists_from(&waiting, before, path, goal)?;
        let others = if path.is_negated { focus.difference(&reached)?.difference(&waiting)? } else { reached };
        Ok(Some(if holds { others.union(&waiting)? } else { others }))
    }

    /// Whether some path from one state, in which the until is still open, has the property.
    fn exists_from(&mut self, start: &Set, before: &Formula, path: &Path, goal: Goal) -> Result<bool> {
        let all = self.chain.reachable.clone();
        if !path.is_negated {
            let allowed = self.decide(before, &all, goal)?;
            let passed = self.chain.forward(start, &allowed)?;
            let met = if allowed == all { passed } else { passed.union(&self.chain.exits(&passed)?)? };
            return self.is_somewhere(&path.target, true, &met, goal);
        }
        let unfinished = all.difference(&self.decide(&path.target, &all, goal)?)?;
        let passed = self.chain.forward(start, &unfinished)?;
        // A path that gives up on the way does not have the until either.
        Ok(self.is_somewhere(before, false, &passed, goal)?
            || !self.chain.path_ends()?.is_disjoint(&passed)?
            || self.chain.graph.has_cycle(&passed)?)
    }

    /// Whether a formula without thresholds has the `wanted` value in some state of `focus`.
    fn is_somewhere(&mut self, formula: &Formula, wanted: bool, focus: &Set, goal: Goal) -> Result<bool> {
        match (formula, wanted) {
            _ if focus.is_empty() => Ok(false),
            (Formula::Not(operand), _) => self.is_somewhere(operand, !wanted, focus, goal),
            (Formula::Or(operands), true) | (Formula::And(operands), false) => {
                for operand in operands {
                    if self.is_somewhere(operand, wanted, focus, goal)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            (Formula::And(operands) | Formula::Or(operands), _) => {
                let Some((last, earlier)) = operands.split_last() else { return Ok(true) };
                let mut open = focus.clone();
                for operand in earlier {
                    let holding = self.decide(operand, &open, goal)?;
                    open = if wanted { holding } else { open.difference(&holding)? };
                }
                self.is_somewhere(last, wanted, &open, goal)
            }
            // Each of these asks for an until that is met.
            (Formula::Exists(path), true) | (Formula::ForAll(path), false)
                if path.before.is_some() && path.is_negated != wanted && path.window == Window::ALWAYS =>
            {
                if self.is_somewhere(&path.target, true, focus, goal)? {
                    return Ok(true);
                }
                Ok(*focus != self.chain.reachable && self.has_value(formula, wanted, focus, goal)?)
            }
            _ => self.has_value(formula, wanted, focus, goal),
        }
    }

    fn has_value(&mut self, formula: &Formula, wanted: bool, focus: &Set, goal: Goal) -> Result<bool> {
        let holding = self.decide(formula, focus, goal)?;
        Ok(if wanted { !holding.is_empty() } else { holding != *focus })
    }

    fn exists_everywhere(&mut self, path: &Path, goal: Goal) -> Result<Satisfaction> {
        let target = self.everywhere(&path.target, goal)?;
        // The left operand matters only where the right one may fail, and only if it may hold somewhere.
        let is_hopeless = target.possible.is_empty() && !path.is_negated;
        let open = self.visible().difference(&target.sure)?;
        let before = self.satisfy(
            path.before.as_ref().filter(|_| !is_hopeless).unwrap_or(&Formula::Constant(false)),
            &open,
            goal,
        )?;
        let least = self.exists_on_sets(path, &before.sure, &target.sure)?;
        if before.is_decided() && target.is_decided() {
            return Ok(Satisfaction::decided(least));
        }
        let most = self.exists_on_sets(path, &before.possible, &target.possible)?;
        Ok(if path.is_negated {
            Satisfaction { sure: most, possible: least }
        } else {
            Satisfaction { sure: least, possible: most }
        })
    }

    fn exists_on_sets(&mut self, path: &Path, before: &Set, target: &Set) -> Result<Set> {
        let chain = self.chain.clone();
        let hidden = chain.complement(&self.visible())?;
        if path.before.is_none() {
            let entered = if path.is_negated { self.visible().difference(target)? } else { target.clone() };
            if entered == chain.reachable {
                return chain.complement(&chain.path_ends()?);
            }
            return Ok(chain.graph.preimage(&chain.backward(&entered, &hidden)?, &chain.reachable)?);
        }
        let waiting = before.union(&hidden)?.difference(target)?;
        if !path.is_negated {
            return self.leading_to(target, &waiting);
        } else if target.is_empty() {
            return Ok(chain.reachable.clone());
        }
        // The until fails on a path that gives up, ends, or waits for ever.
        let ends = chain.complement(&waiting.union(target)?)?.union(&chain.path_ends()?.intersection(&waiting)?)?;
        let failing = chain.backward(&ends, &waiting)?;
        Ok(failing.union(&self.endless(waiting.difference(&failing)?, &hidden)?)?)
    }

    /// A state that can return to the initial one can reach any other. In a reversible chain that is all there is to know.
    fn leading_to(&mut self, targets: &Set, region: &Set) -> Result<Set> {
        let chain = &self.chain;
        if targets.is_empty()
            || region.is_empty()
            || region.union(targets)? != chain.reachable
            || !is_single(&chain.initial)
        {
            return chain.backward(targets, region);
        }
        let returning = match &self.paths.returning {
            Some(known) => known,
            None => self.paths.returning.insert(chain.backward(&chain.initial, &chain.reachable)?),
        };
        if *returning == chain.reachable {
            Ok(returning.clone())
        } else {
            chain.backward(&targets.union(returning)?, region)
        }
    }

    /// The states from which a path can stay in `region` for ever, and not only in `hidden` states.
    fn endless(&self, mut region: Set, hidden: &Set) -> Result<Set> {
        if hidden.is_empty() {
            return Ok(self.chain.graph.endless(&region)?);
        }
        loop {
            let seen = self.chain.backward(&region.difference(hidden)?, &region)?;
            let kept = self.chain.graph.preimage(&seen, &region)?;
            if kept == region {
                return Ok(region);
            }
            region = kept;
        }
    }
}
