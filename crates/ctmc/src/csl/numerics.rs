//! What the operators with numbers share, and keep for later questions.

use kron::md::{Components, Set};

use super::systems::Systems;
use crate::chain::Chain;
use crate::chain::values::Values;
use crate::error::Result;
use crate::exact::{Quota, Solver};
use crate::logic::{Path, Window};
use crate::numbers::goal::Goal;
use crate::options::Options;

pub(crate) struct Numerics {
    pub(super) chain: Chain,
    pub(super) options: Options,
    pub(super) systems: Systems,
    /// The last region that was decomposed, and its components.
    pub(super) bottoms: Option<(Set, Components)>,
    /// The same for the embedded jump chain, once a window has counted steps in continuous time.
    jumps: Option<Box<Self>>,
    /// Whether a solver has missed its goal, so that asking for more is pointless.
    pub fell_short: bool,
}

impl Numerics {
    pub fn new(chain: &Chain, options: Options) -> Self {
        let systems = Systems::new(options.elimination_nodes);
        Self { chain: chain.clone(), options, systems, bottoms: None, jumps: None, fell_short: false }
    }

    /// Frees the plans and vectors that were kept for later questions.
    pub fn release(&mut self) {
        self.systems = Systems::new(self.options.elimination_nodes);
        self.jumps = None;
    }

    pub fn exact_solver(&self) -> Result<Solver<'_>> {
        Solver::new(&self.chain, if self.options.exact { Quota::ASKED } else { Quota::UNASKED })
    }

    /// The times of a window that this chain has.
    pub fn window(&self, window: Window) -> Result<Window> {
        if self.chain.is_discrete() { window.in_steps() } else { Ok(window) }
    }

    /// `before` and `target` are where the operands of `path` hold.
    pub fn probability(&mut self, before: &Set, target: &Set, path: &Path, focus: &Set, goal: Goal) -> Result<Values> {
        if path.window.counts_steps && !self.chain.is_discrete() {
            let mut jumps = match self.jumps.take() {
                Some(jumps) => jumps,
                None => Box::new(Self::new(&self.chain.jumps()?, self.options)),
            };
            let values = jumps.probability(before, target, path, focus, goal)?;
            self.fell_short |= std::mem::take(&mut jumps.fell_short);
            self.jumps = Some(jumps);
            return Ok(values);
        }
        match path.before {
            Some(_) => self.until(before, target, path, focus, goal),
            None => self.next(target, path, focus, goal),
        }
    }
}
