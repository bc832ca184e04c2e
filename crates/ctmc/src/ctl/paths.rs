//! The searches of CTL, for operands that are sets already. A path passes hidden states without looking at them.

use std::sync::Arc;

use kron::md::{Exploration, Set};

use crate::chain::Chain;
use crate::error::Result;
use crate::logic::{Path, Satisfaction};
use crate::options::Vanishing;

/// What is known about the paths of a chain.
pub(crate) struct Ctl {
    pub(super) chain: Arc<Chain>,
    /// The states that formulas see.
    pub(super) visible: Set,
    /// For all visible states. Properties share many of these.
    pub(super) known: Vec<(Path, Satisfaction)>,
    /// The states that can reach the only initial one.
    returning: Option<Set>,
}

pub(super) fn is_single(states: &Set) -> bool {
    states.iter().nth(1).is_none()
}

impl Ctl {
    pub fn new(chain: &Chain, vanishing: Vanishing) -> Self {
        let visible = chain.visible(vanishing).clone();
        Self { chain: Arc::new(chain.clone()), visible, known: Vec::new(), returning: None }
    }

    /// A shortest path from an initial state through `before` to `target`.
    pub fn witness(&self, before: &Set, target: &Set) -> Result<Option<Vec<Vec<u32>>>> {
        let chain = &self.chain;
        let useful = chain.backward(target, &before.union(&chain.complement(&self.visible)?)?)?;
        Ok(chain.steps()?.shortest_path(&chain.initial, target, Some(&useful), Exploration::Saturation)?)
    }

    /// The states from which some path has the property, if its operands hold in `before` and in `target`.
    pub(super) fn exists_on_sets(&mut self, path: &Path, before: &Set, target: &Set) -> Result<Set> {
        let chain = self.chain.clone();
        let hidden = chain.complement(&self.visible)?;
        if path.before.is_none() {
            let entered = if path.is_negated { self.visible.difference(target)? } else { target.clone() };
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
        let returning = match &self.returning {
            Some(known) => known,
            None => self.returning.insert(chain.backward(&chain.initial, &chain.reachable)?),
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
