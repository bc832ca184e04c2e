//! Which matrix a region is solved with, and the compiled systems that are kept for later questions.
//!
//! A formula may tell vanishing states apart: passing one can already decide a path. Then only the vanishing
//! states inside the formula's region are eliminated, and the others stay as absorbing ends (Buchholz,
//! Katoen, Kemper and Tepper 2003, section 6.3). If each of those ends leads only to tangible states of the
//! same value, the formula is *invariant under immediate transitions* (their Definition 6.1), and the one
//! tangible chain serves.

use std::sync::Arc;

use kron::internal::{Access, Summands};
use kron::md::Set;
use num_traits::ToPrimitive;

use crate::chain::Chain;
use crate::chain::part::Part;
use crate::chain::values::{Piece, Values};
use crate::error::Result;
use crate::ranks;

/// The number of systems that are kept. Each holds a vector.
const KEPT: usize = 2;
/// About the most that the usual solvers take for a state.
const SOLVER_BYTES: u64 = 128;

/// How a system deals with vanishing states.
#[derive(Clone, PartialEq)]
enum Treatment {
    /// They are among its states.
    Embedded,
    /// These are eliminated in the diagram.
    Eliminated(Set),
    /// These are passed inside each product.
    Passed(Set),
}

pub(super) struct Systems {
    /// As in the options.
    elimination_nodes: Option<usize>,
    /// The most recent comes last.
    compiled: Vec<(Treatment, Arc<Part>)>,
    /// By rows and eliminated states. `None` records that the diagram grew too large.
    matrices: Vec<((Set, Set), Option<Summands>)>,
}

impl Systems {
    pub fn new(elimination_nodes: Option<usize>) -> Self {
        Self { elimination_nodes, compiled: Vec::new(), matrices: Vec::new() }
    }

    pub fn embedded(&mut self, chain: &Chain, states: &Set) -> Result<Arc<Part>> {
        self.compile(chain, states, Treatment::Embedded, &chain.embedded()?)
    }

    /// The system of `tangible` with `passed` eliminated, unless that makes the diagram too large.
    pub fn eliminated(
        &mut self,
        chain: &Chain,
        tangible: &Set,
        passed: &Set,
        boundary: &Values,
    ) -> Result<Option<Arc<Part>>> {
        let key = match is_invariant(chain, &tangible.union(passed)?, boundary)? {
            true => (chain.tangible.clone(), chain.vanishing.clone()),
            false => (tangible.clone(), passed.clone()),
        };
        let matrix = match self.matrices.iter().find(|known| known.0 == key) {
            Some((_, matrix)) => matrix.clone(),
            None => {
                // Beyond this size, building the diagram would take longer than many products.
                let default = || 200_000 + tangible.count().to_usize().unwrap_or(0).min(1 << 28) / 8;
                let matrix = chain.eliminate(&key.0, &key.1, self.elimination_nodes.unwrap_or_else(default))?;
                self.matrices.push((key.clone(), matrix.clone()));
                matrix
            }
        };
        matrix.map(|matrix| self.compile(chain, tangible, Treatment::Eliminated(key.1), &matrix)).transpose()
    }

    /// A system of `tangible` alone, which keeps time as the chain does.
    pub fn timed(&mut self, chain: &Chain, tangible: &Set, passed: &Set, boundary: &Values) -> Result<Arc<Part>> {
        match self.eliminated(chain, tangible, passed, boundary)? {
            Some(system) => Ok(system),
            None => self.compile(chain, tangible, Treatment::Passed(passed.clone()), &chain.rates),
        }
    }

    fn compile(&mut self, chain: &Chain, states: &Set, treatment: Treatment, matrix: &Summands) -> Result<Arc<Part>> {
        let compiled = &mut self.compiled;
        let known = compiled.iter().position(|(known, system)| *known == treatment && system.states().set() == states);
        let known = known.map(|position| compiled.remove(position).1);
        for (_, other) in compiled.iter() {
            other.forget();
        }
        // An old system must not take the room that a solver needs.
        let solver_bytes = states.count().to_u64().unwrap_or(u64::MAX).saturating_mul(SOLVER_BYTES)
            / ranks::count(chain.forest()) as u64;
        let has_room = chain.forest().budget().available() >= solver_bytes;
        let kept = if ranks::all_agree(chain.forest(), has_room) { KEPT - 1 } else { 0 };
        compiled.drain(..compiled.len().saturating_sub(kept));
        let passed =
            if let Treatment::Passed(passed) = &treatment { passed.clone() } else { chain.forest().empty_set() };
        let system = known.map_or_else(|| Part::new(chain, matrix, states, &passed).map(Arc::new), Ok)?;
        compiled.push((treatment, system.clone()));
        Ok(system)
    }
}

/// Whether each vanishing state that ends a walk leads only to tangible states with its own value.
fn is_invariant(chain: &Chain, region: &Set, boundary: &Values) -> Result<bool> {
    if chain.vanishing.is_disjoint(region)? {
        return Ok(chain.vanishing.is_empty());
    }
    let ends = chain.exits(region)?.intersection(&chain.vanishing)?;
    for piece in &boundary.pieces {
        let reached = chain.first_tangible(&ends.intersection(piece.set())?)?;
        let is_uniform = reached.is_empty() || matches!(piece, Piece::Constant(..));
        if !is_uniform || !reached.is_subset(piece.set())? {
            return Ok(false);
        }
    }
    Ok(true)
}
