//! Exploration where all events rank alike. Saturation asks the compiler for rows as it needs them.

use ctmc::internal::Events;
use ctmc::kron::md::Exploration;

use super::workshop::{Found, Workshop};
use crate::compile::Rates;
use crate::error::Result;

impl Workshop {
    pub(super) fn explore_plain(&mut self, exploration: Exploration) -> Result<Found> {
        let initial = self.initial_states()?;
        let (mut states, roots) = (initial.clone(), self.reaching_nodes()?);
        loop {
            let components = self.components();
            let mut events = Events::new(&self.forest, &mut self.compiler, roots.clone());
            events.components = components;
            states = events.reachable(&states, None, exploration)?;
            if events.met_fault() {
                let faulty = events.faulty(&states)?;
                if let Some(state) = faulty.first() {
                    let state = self.forest.set_of([state])?;
                    for event in &self.model.clone().events {
                        self.reject_faults(event.borrowed_parts(), event.rate_is(), &state)?;
                    }
                }
            }
            if !self.compiler.learn(|| states.local_values()) {
                self.all_states = Some(states.clone());
                return Ok(Found { initial, tangible: states });
            }
        }
    }

    /// The nodes of events that reach the same states as the model's.
    fn reaching_nodes(&mut self) -> Result<Vec<u32>> {
        let model = self.model.clone();
        let reduction = self.reduction.clone();
        let moves = reduction.pool_moves(|place| self.compiler.encoding.place(place).0.index());
        let mut nodes = if moves.is_empty() { Vec::new() } else { self.nodes(vec![&moves], Rates::Signs)? };
        for event in (0..model.events.len()).filter(|&event| reduction.is_needed_to_reach(event)) {
            nodes.extend(self.nodes(model.events[event].borrowed_parts(), Rates::Signs)?);
        }
        Ok(nodes)
    }
}
