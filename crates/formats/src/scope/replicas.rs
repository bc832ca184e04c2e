//! The variables of replicas, and `count` and `sum`, which reach them from outside.

use model::{Expr, Type, Var};

use super::Scope;
use crate::composition::{Composition, Place, around};
use crate::error::{Read, mistake};
use crate::meter::NODE_BYTES;
use crate::syntax::{Builtin, Tree};

impl Scope<'_> {
    pub(super) fn composition(&self) -> &Composition {
        self.file.map_or(&self.composition, |file| &file.composition)
    }

    /// The variable of a replica that a name means at the current place.
    pub fn variable_here(&self, name: &str) -> Option<Var> {
        let places = &self.composition().places;
        around(places, self.view.place).find_map(|place| places.get(place)?.variables.get(name).copied())
    }

    /// Fails if the name is that of a variable in some replica.
    pub fn reject_hidden(&mut self, at: u32, name: &str) -> Read<()> {
        if !self.composition().places.iter().any(|place| place.variables.contains_key(name)) {
            return Ok(());
        }
        self.met_hidden = true;
        mistake(at, format!("{name} belongs to a replica; outside it, use count(condition) or sum(expression)"))
    }

    /// Sums over each outermost place from which all the operand's variables can be seen.
    pub(super) fn over_replicas(&mut self, function: Builtin, name: &str, tree: &Tree) -> Read<Expr> {
        let [operand] = &tree.operands[..] else { return mistake(tree.at, format!("{name} takes one operand")) };
        let outer = std::mem::take(&mut self.view);
        let mut is_covered = vec![false; self.composition().places.len().max(1)];
        let mut terms = Vec::new();
        let mut failure = None;
        for place in 0..is_covered.len() {
            self.meter.work(1 + outer.renaming.len())?;
            let Place { parent, replicas, .. } = *self.composition().places.get(place).unwrap_or(&Place::default());
            is_covered[place] = is_covered[parent];
            if is_covered[place] {
                continue;
            }
            self.view = outer.at(place);
            self.met_hidden = false;
            let pending = self.pending.len();
            let term = if function == Builtin::Count {
                self.typed(operand, Type::Bool).map(|holds| replicas.count(holds))
            } else {
                self.resolve(operand).map(|number| replicas.sum(number))
            };
            self.pending.truncate(pending);
            match term {
                Ok(_) if place == 0 => {
                    return mistake(tree.at, format!("{name} ranges over replicas, but names no replica's variable"));
                }
                Ok(term) => {
                    self.meter.hold(2 * NODE_BYTES)?;
                    terms.push(term);
                    is_covered[place] = true;
                }
                Err(error) if self.met_hidden => failure = Some(error.at),
                Err(error) => return Err(error),
            }
        }
        self.view = outer;
        self.met_hidden = false;
        match failure.filter(|_| terms.is_empty()) {
            Some(at) => mistake(at, format!("{name} cannot mix the variables of different replicas")),
            None => Ok(Expr::sum(terms)),
        }
    }
}
