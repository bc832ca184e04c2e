//! Variables without a bound: guessing one, proving that there is none, and naming the one that grew.

use ctmc::kron::md;

use crate::compile::Compiler;
use crate::error::{Error, Result};
use crate::expr::{Expr, Var};
use crate::model::{Model, Variable};
use crate::order::Levels;

/// The transitions that the search for a pumping sequence may try.
const TRIES: usize = 200_000;

/// A transition that more tokens never disable.
struct Monotone {
    needs: Vec<(usize, i64)>,
    changes: Vec<(usize, i64)>,
}

/// The lower bounds in each command's guard and the constants that it adds, and whether that is all there is to it.
fn as_transitions(model: &Model) -> impl Iterator<Item = (Monotone, bool)> {
    model.events.iter().flat_map(|event| {
        event.commands().map(|command| {
            let (bounds, others) = command.guard.bounds();
            let needs = bounds.iter().map(|(variable, range)| (variable.index(), *range.start())).collect();
            let change = |(variable, value): &(Var, Expr)| Some((variable.index(), value.increment_of(*variable)?));
            let changes: Vec<_> = command.updates.iter().filter_map(change).collect();
            let is_exact = event.parts.len() == 1
                && others.is_empty()
                && command.fault.is_none()
                && changes.len() == command.updates.len()
                && bounds.iter().all(|(_, range)| *range.end() == i64::MAX)
                && command.rate.constant_rate().is_some();
            (Monotone { needs, changes }, is_exact)
        })
    })
}

/// Fails if a short random walk finds firings that can be repeated for ever and add tokens each time.
pub(super) fn check_for_pumping(model: &Model) -> Result<()> {
    if model.has_ranks() || model.initial.is_some() || !model.variables.iter().any(|variable| variable.is_unbounded()) {
        return Ok(());
    }
    let is_free = |step: &Monotone| step.changes.iter().all(|change| model.variables[change.0].is_unbounded());
    let steps: Vec<_> =
        as_transitions(model).filter(|(step, is_exact)| *is_exact && is_free(step)).map(|pair| pair.0).collect();
    let initial: Vec<_> = model.variables.iter().map(|variable| variable.initial).collect();
    let mut random = 0x853c_49e6_748f_ea9b_u64;
    let mut tries = 0;
    // Each walk compares its marking with an earlier one, and renews that after twice as many firings each time.
    while tries < TRIES.min(2000 * steps.len()) {
        let mut marking = initial.clone();
        let mut earlier = initial.clone();
        // How many places have fewer tokens than in the earlier marking, and how many have more.
        let mut lower = 0;
        let mut higher = 0;
        let mut misses = 0;
        let mut fired = 0usize;
        tries += 1 + marking.len() / 8;
        while misses < 8 * steps.len() && fired < 4096 && tries < TRIES {
            random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let step = &steps[(random >> 33) as usize % steps.len()];
            let fits = |&(place, change): &(usize, i64)| {
                marking[place].checked_add(change).is_some_and(|new| model.variables[place].range.contains(&new))
            };
            tries += 1;
            misses += 1;
            if !step.needs.iter().all(|&(place, least)| marking[place] >= least) || !step.changes.iter().all(fits) {
                continue;
            }
            for &(place, change) in &step.changes {
                let (before, after) = (marking[place], marking[place] + change);
                lower += i64::from(after < earlier[place]) - i64::from(before < earlier[place]);
                higher += i64::from(after > earlier[place]) - i64::from(before > earlier[place]);
                marking[place] = after;
            }
            if lower == 0
                && higher > 0
                && let Some(place) = (0..marking.len()).find(|&place| marking[place] > earlier[place])
            {
                return Err(Error::Unbounded { variable: name(model, place) });
            }
            misses = 0;
            fired += 1;
            tries += step.changes.len();
            if fired.is_power_of_two() {
                earlier.copy_from_slice(&marking);
                lower = 0;
                higher = 0;
            }
        }
    }
    Ok(())
}

/// For each variable, a value that it may well reach: its declared bound, or the tokens that can flow to it.
pub(super) fn likely_bounds(model: &Model) -> Vec<i64> {
    let start = |variable: &Variable| {
        if variable.span() < 256 { *variable.range.end() } else { variable.initial }
    };
    let mut bounds: Vec<_> = model.variables.iter().map(start).collect();
    let (most, steps) = (bounds.iter().copied().max().unwrap_or(0), Vec::from_iter(as_transitions(model)));
    for _ in 0..32 {
        for (Monotone { needs, changes }, _) in &steps {
            let firings =
                needs.iter().filter(|need| need.1 > 0).map(|&(place, least)| bounds[place] / least).min().unwrap_or(1);
            for &(place, change) in changes.iter().filter(|change| change.1 > 0) {
                bounds[place] = bounds[place]
                    .max(firings.max(1).saturating_mul(change).min(most).min(*model.variables[place].range.end()));
            }
        }
    }
    bounds
}

/// A value far beyond any that the model names.
pub(super) fn suspicious_value(model: &Model) -> i64 {
    let changes = as_transitions(model)
        .flat_map(|(step, _)| step.changes)
        .map(|change| change.1.saturating_abs())
        .max()
        .unwrap_or(0);
    let named =
        model.variables.iter().fold(changes, |sum, variable| sum.saturating_add(variable.initial.saturating_abs()));
    named.saturating_mul(64).max(1 << 14)
}

/// Why an exploration failed, and the variable without a bound that had grown most by then, if one stands out.
pub(super) struct Failure {
    error: Error,
    grown: Option<Grown>,
}

struct Grown {
    variable: Var,
    name: String,
    value: i64,
    /// Whether it is what stopped the work.
    is_suspicious: bool,
}

impl Failure {
    pub fn new(error: Error, compiler: &Compiler) -> Self {
        let (model, peak) = (&compiler.model, |variable: Var| compiler.peaks[variable.index()]);
        let tokens =
            model.variables.iter().fold(0i64, |sum, variable| sum.saturating_add(variable.initial.saturating_abs()));
        let unbounded = model.vars().filter(|&variable| {
            model.variables[variable.index()].is_unbounded() && peak(variable) > tokens.saturating_add(1)
        });
        let variable = compiler.suspect.or(unbounded.max_by_key(|&variable| peak(variable)));
        let grown = variable.map(|variable| Grown {
            variable,
            name: name(model, variable.index()),
            value: peak(variable),
            is_suspicious: compiler.suspect.is_some(),
        });
        Self { error, grown }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, grown: None }
    }
}

/// Runs `explore`, which gets the levels and whether to stop at a suspicious value.
///
/// A variable that grows by one at a time costs quadratic time below other levels, and would never meet the
/// memory limit. On top it costs linear time, so it is moved there, once.
pub(super) fn watch<T>(
    mut levels: Levels,
    may_move: bool,
    explore: impl Fn(Levels, bool) -> Result<T, Failure>,
) -> Result<T> {
    let mut outcome = explore(levels.clone(), may_move);
    if let Err(Failure { grown: Some(Grown { variable, is_suspicious: true, .. }), .. }) = outcome {
        levels.iter_mut().for_each(|level| level.retain(|&other| other != variable));
        levels.retain(|level| !level.is_empty());
        levels.insert(0, vec![variable]);
        outcome = explore(levels, false);
    }
    outcome.map_err(|Failure { error, grown }| match (error.diagram(), grown) {
        (Some(limit), Some(Grown { name, value, .. })) if limit.is_limit() && *limit != md::Error::Cancelled => {
            Error::Growing { variable: name, value, limit: limit.clone() }
        }
        _ => error,
    })
}

fn name(model: &Model, variable: usize) -> String {
    format!("{} {}", if model.is_net { "place" } else { "variable" }, model.variables[variable].name)
}
