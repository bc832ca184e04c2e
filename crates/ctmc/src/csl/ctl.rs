//! CTL's path quantifiers, on sets alone. A path is as long as it can be: it ends only in a deadlock.
//!
//! `E [ X φ ]` needs a next state, and `A [ X φ ]` is its dual `!E [ X !φ ]`, so that holds in a deadlock.

use kron::md::Set;

use super::checker::{Checker, Satisfaction};
use super::formula::{Formula, Path, Window};
use crate::error::{Error, Result};
use crate::numbers::goal::Goal;

impl Checker {
    /// The states from which some path has the property.
    pub(super) fn exists(&mut self, path: &Path, goal: Goal) -> Result<Satisfaction> {
        if path.window != Window::ALWAYS {
            return Err(Error::invalid("E and A take no time bound; P>0 and P>=1 do"));
        }
        let before = self.everywhere(path.before.as_ref().unwrap_or(&Formula::Constant(false)), goal)?;
        let target = self.everywhere(&path.target, goal)?;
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

    fn exists_on_sets(&self, path: &Path, before: &Set, target: &Set) -> Result<Set> {
        let chain = &self.chain;
        let hidden = chain.complement(&self.visible())?;
        if path.before.is_none() {
            let entered = if path.is_negated { self.visible().difference(target)? } else { target.clone() };
            return Ok(chain.steps.preimage(&chain.backward(&entered, &hidden)?)?.intersection(&chain.reachable)?);
        }
        let waiting = before.union(&hidden)?.difference(target)?;
        if !path.is_negated {
            return chain.backward(target, &waiting);
        }
        // The until fails on a path that gives up, ends, or waits for ever.
        let ends = chain.complement(&waiting.union(target)?)?.union(&chain.deadlocks()?.intersection(&waiting)?)?;
        let failing = chain.backward(&ends, &waiting)?;
        failing.union(&self.endless(waiting.difference(&failing)?, &hidden)?).map_err(Error::from)
    }

    /// The states from which a path can stay in `region` for ever, and not only in `hidden` states.
    fn endless(&self, mut region: Set, hidden: &Set) -> Result<Set> {
        let reversed = self.chain.steps.reversed()?;
        loop {
            let seen = self.chain.backward(&region.difference(hidden)?, &region)?;
            let kept = reversed.image(&seen)?.intersection(&region)?;
            if kept == region {
                return Ok(region);
            }
            region = kept;
        }
    }
}
