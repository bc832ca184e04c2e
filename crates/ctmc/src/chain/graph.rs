//! The graph of a chain's steps, with its events kept apart.
//!
//! Whether an event is pre-empted depends on the whole state, so a relation that says so is not local, and saturation with it is
//! slow. Instead the events of each rank are a *tier*, which fires from its own set of states only.

use kron::internal::Steps;
use kron::md::{Result, Set};

/// Events that rank alike, and the states in which no higher one can fire.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Tier {
    pub steps: Steps,
    pub sources: Set,
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub enum StateGraph {
    Plain(Steps),
    Ranked {
        /// Their sources are disjoint, and are all states together.
        tiers: Vec<Tier>,
        tangible: Set,
        vanishing: Set,
        /// From tangible states to the next tangible ones, if those steps are known and local.
        shortcuts: Option<Steps>,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Forward,
    Backward,
}

impl Tier {
    fn step(&self, direction: Direction, states: &Set, region: &Set) -> Result<Set> {
        match direction {
            Direction::Forward => self.steps.image(&states.intersection(&self.sources)?, Some(region)),
            Direction::Backward => self.steps.reversed()?.image(states, Some(&region.intersection(&self.sources)?)),
        }
    }

    /// `found`, and the states of `region` that one or more steps of this tier connect with it.
    fn extend(&self, direction: Direction, found: &Set, region: &Set) -> Result<Set> {
        let own = region.intersection(&self.sources)?;
        if own.is_empty() {
            return Ok(found.clone());
        }
        match direction {
            Direction::Forward => {
                let passed = self.steps.reachable(found, Some(&own))?;
                found.union(&passed)?.union(&self.steps.image(&passed, Some(region))?)
            }
            Direction::Backward => {
                let backwards = self.steps.reversed()?;
                found.union(&backwards.reachable(&backwards.image(found, Some(&own))?, Some(&own))?)
            }
        }
    }
}

impl StateGraph {
    /// The successors of `states` in `region`.
    pub fn image(&self, states: &Set, region: &Set) -> Result<Set> {
        self.step(Direction::Forward, states, region)
    }

    /// The predecessors of `states` in `region`.
    pub fn preimage(&self, states: &Set, region: &Set) -> Result<Set> {
        self.step(Direction::Backward, states, region)
    }

    fn step(&self, direction: Direction, states: &Set, region: &Set) -> Result<Set> {
        match (self, direction) {
            _ if states.is_empty() || region.is_empty() => Ok(states.forest().empty_set()),
            (Self::Plain(steps), Direction::Forward) => steps.image(states, Some(region)),
            (Self::Plain(steps), Direction::Backward) => steps.reversed()?.image(states, Some(region)),
            (Self::Ranked { tiers, .. }, _) => tiers
                .iter()
                .try_fold(states.forest().empty_set(), |all, tier| all.union(&tier.step(direction, states, region)?)),
        }
    }

    /// The states of `states` that have a step.
    pub fn sources(&self, states: &Set) -> Result<Set> {
        match self {
            Self::Plain(steps) => steps.sources(states),
            Self::Ranked { tiers, .. } => tiers.iter().try_fold(states.forest().empty_set(), |all, tier| {
                all.union(&tier.steps.sources(&states.intersection(&tier.sources)?)?)
            }),
        }
    }

    /// The states of `region` that paths within it reach from `start`.
    pub fn forward(&self, start: &Set, region: &Set) -> Result<Set> {
        self.search(Direction::Forward, start, region)
    }

    /// The states of `region` from which a path within it leads to `targets`.
    pub fn backward(&self, targets: &Set, region: &Set) -> Result<Set> {
        self.search(Direction::Backward, targets, region)
    }

    fn search(&self, direction: Direction, start: &Set, region: &Set) -> Result<Set> {
        let saturate = |steps: &Steps, start: &Set, region: &Set| match direction {
            Direction::Forward => steps.reachable(start, Some(region)),
            Direction::Backward => steps.reversed()?.reachable(start, Some(region)),
        };
        let (tiers, tangible, vanishing, shortcuts) = match self {
            Self::Plain(steps) => return saturate(steps, start, region),
            Self::Ranked { tiers, tangible, vanishing, shortcuts } => (tiers, tangible, vanishing, shortcuts),
        };
        // A shortcut may pass any vanishing state.
        let shortcuts = if vanishing.is_subset(region)? { shortcuts.as_ref() } else { None };
        let mut found = start.intersection(region)?;
        loop {
            let before = found.clone();
            if let Some(shortcuts) = shortcuts {
                found = found.union(&saturate(shortcuts, &found, &region.intersection(tangible)?)?)?;
                // Every vanishing state lies between two tangible ones, or before the first.
                if direction == Direction::Backward && tangible.is_subset(&found)? {
                    return Ok(region.clone());
                }
            }
            for tier in tiers {
                found = tier.extend(direction, &found, region)?;
            }
            if found == before || found == *region {
                return Ok(found);
            }
        }
    }

    /// All that `start` leads to. `all` are the reachable states, which need not constrain the search.
    pub fn descendants(&self, start: &Set, all: &Set) -> Result<Set> {
        match self {
            Self::Plain(steps) => steps.reachable(&start.intersection(all)?, None),
            Self::Ranked { .. } => self.forward(start, all),
        }
    }

    /// Whether a path can stay in `region` for ever.
    pub fn has_cycle(&self, region: &Set) -> Result<bool> {
        match self {
            Self::Plain(steps) => steps.has_cycle(region),
            Self::Ranked { .. } => Ok(!self.endless(region)?.is_empty()),
        }
    }

    /// The states of `region` from which a path can stay in it for ever.
    pub fn endless(&self, region: &Set) -> Result<Set> {
        if let Self::Plain(steps) = self {
            return steps.endless(region);
        }
        let mut kept = region.clone();
        loop {
            let next = self.preimage(&kept, &kept)?;
            if next == kept {
                return Ok(kept);
            }
            kept = next;
        }
    }
}
