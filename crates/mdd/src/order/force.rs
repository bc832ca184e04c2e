//! FORCE (Aloul, Markov and Sakallah 2003): each level moves to the mean of the centres of its groups.

use super::reordering::{Reordering, positions};
use crate::error::{Error, Result};
use crate::forest::{Access, Forest};

/// The members of groups that all rounds together may visit, and the bounds on the number of rounds.
const MAX_WORK: usize = 4_000_000;
const MIN_ROUNDS: usize = 4;
const MAX_ROUNDS: usize = 200;
/// The search ends after this many rounds in a row that bring no better order.
const MAX_MISSES: usize = 5;
/// A slight pull to its own place keeps a level without groups where it is.
const INERTIA: f64 = 1e-3;

impl Reordering {
    /// An order that keeps the levels of each group close together. A group is the levels of one constraint or event, say.
    /// It needs no diagram, so it can come before anything is built.
    ///
    /// This is the heuristic FORCE, started from the forest's own order. The groups never span more in total than they do
    /// there. It takes no notice of [tied](Forest::tie) levels.
    pub fn force(forest: &Forest, groups: impl IntoIterator<Item = impl IntoIterator<Item = usize>>) -> Result<Self> {
        Self::force_weighted(forest, groups.into_iter().map(|group| (group, 1.0)))
    }

    /// [`Self::force`], with a weight for each group that says how hard it pulls.
    pub fn force_weighted(
        forest: &Forest,
        groups: impl IntoIterator<Item = (impl IntoIterator<Item = usize>, f64)>,
    ) -> Result<Self> {
        let mut order = forest.order();
        let levels = order.len();
        let groups = Vec::from_iter(groups.into_iter().map(|(members, weight)| (Vec::from_iter(members), weight)));
        for (members, weight) in &groups {
            if let Some(&level) = members.iter().find(|&&level| level >= levels) {
                return Err(Error::NoSuchLevel { level, levels });
            } else if !(weight.is_finite() && *weight >= 0.0) {
                return Err(Error::InvalidWeight);
            }
        }
        let work = levels + groups.iter().map(|(members, _)| members.len()).sum::<usize>();
        let mut best = order.clone();
        let mut least_span = f64::INFINITY;
        let mut misses = 0;
        for _ in 0..(MAX_WORK / work.max(1)).clamp(MIN_ROUNDS, MAX_ROUNDS) {
            forest.budget().check()?;
            let (span, targets) = pull(&groups, &positions(&order));
            if span < least_span {
                best.clone_from(&order);
                least_span = span;
                misses = 0;
            } else if misses == MAX_MISSES {
                break;
            } else {
                misses += 1;
            }
            order.sort_by(|&a, &b| targets[a].total_cmp(&targets[b]));
        }
        Self::new(forest, best)
    }
}

/// The weighted sum of the groups' spans, and the position to which each level is pulled.
fn pull(groups: &[(Vec<usize>, f64)], positions: &[usize]) -> (f64, Vec<f64>) {
    let mut moments = Vec::from_iter(positions.iter().map(|&position| INERTIA * position as f64));
    let mut masses = vec![INERTIA; positions.len()];
    let mut span = 0.0;
    for (members, weight) in groups {
        let places = || members.iter().map(|&member| positions[member]);
        span += weight * (places().max().unwrap_or(0) - places().min().unwrap_or(0)) as f64;
        let centre = places().sum::<usize>() as f64 / members.len() as f64;
        let share = weight / members.len() as f64;
        for &member in members {
            moments[member] += share * centre;
            masses[member] += share;
        }
    }
    (span, moments.iter().zip(masses).map(|(moment, mass)| moment / mass).collect())
}
