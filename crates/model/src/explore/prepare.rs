//! What is worked out about a model once, before any variable order is tried.

use crate::expr::{Expr, Var};
use crate::model::Model;

/// A place that starts, and changes, by fewer tokens than this is expected to take most values up to its largest.
const DENSE_TOKENS: u64 = 1 << 22;

impl Model {
    /// The same model, with a ceiling on each dense place, and with the rates that cannot be zero set aside. A
    /// rate that reads many variables would otherwise tie them all to its event while states are found.
    pub(crate) fn prepared(mut self) -> Self {
        if self.is_discrete {
            self.normalise();
        }
        let updates = self.events.iter().flat_map(|event| event.commands()).flat_map(|command| &command.updates);
        let changes = updates.filter_map(|(variable, value)| value.increment_of(*variable)).map(i64::unsigned_abs);
        let is_gentle = changes.max().unwrap_or(0) < DENSE_TOKENS / 16 && self.is_net;
        for place in self.variables.iter_mut().filter(|place| is_gentle && place.is_unbounded()) {
            place.is_dense = *place.range.start() == 0 && (place.initial as u64) < DENSE_TOKENS;
        }
        for command in self.events.iter_mut().flat_map(|event| event.parts.iter_mut().flatten()) {
            if command.rate.outcome().is_some() {
                continue;
            }
            let (bounds, _) = command.guard.bounds();
            let range = |variable: Var| {
                let declared = &self.variables[variable.index()];
                let own = bounds.iter().filter(|bound| bound.0 == variable);
                own.fold(*declared.range.start()..=declared.ceiling(), |all, (_, bound)| {
                    *all.start().max(bound.start())..=*all.end().min(bound.end())
                })
            };
            if command.rate.is_positive(&range) {
                let rate = std::mem::replace(&mut command.rate, Expr::from(1.0));
                command.factor = Some(command.factor.iter().fold(rate, |product, factor| product * factor));
            }
        }
        self
    }
}
