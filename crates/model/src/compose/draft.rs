//! A model on its way to being flat. Removed scopes keep their variables and events, which nothing uses any more.

use ctmc::internal::{Budget, Reservation};
use ctmc::kron::md;

use crate::error::Result;
use crate::expr::Var;
use crate::footprint::Footprint;
use crate::model::{Model, Variable};
use crate::scope::Replicas;

const MAX_VARIABLES: usize = 1_000_000;

pub(super) struct Draft {
    pub model: Model,
    /// Copies that can be exchanged, each as its variables. Inner groups come first.
    pub groups: Vec<Vec<Vec<Var>>>,
    /// Of all that has been added to the model.
    pub footprint: Footprint,
    /// The memory of the steps between local states, which have become events.
    pub counted: Vec<Reservation>,
}

impl Draft {
    pub fn new(model: &Model, budget: &Budget) -> Result<Self> {
        Ok(Self { model: model.clone(), groups: Vec::new(), footprint: Footprint::new(budget)?, counted: Vec::new() })
    }

    pub fn add_variable(&mut self, variable: Variable, scope: Replicas) -> Result<Var> {
        if self.model.variables.len() >= MAX_VARIABLES {
            return Err(
                md::Error::TooLarge { what: "replicas that are written out have at most a million variables" }.into()
            );
        }
        self.footprint.hold_variable(&variable)?;
        let added = Var { index: self.model.variables.len() as u32, ty: variable.ty };
        self.model.variables.push(Variable { scope, ..variable });
        Ok(added)
    }
}
