//! A shortest path that shows why a CTL formula holds or fails.

use kron::md::Exploration;

use super::checker::Checker;
use super::formula::{Formula, Path, Window};
use crate::error::Result;

impl Checker {
    /// A shortest path from an initial state that makes an `E` over `F` or `U` true, or an `A` over `G`, `W` or `R`
    /// false. `None` for any other formula, and where there is no such path.
    pub fn witness(&mut self, mut formula: &Formula) -> Result<Option<Vec<Vec<u32>>>> {
        while let Formula::Not(operand) = formula {
            formula = operand;
        }
        let path = match formula {
            Formula::Exists(path) if !path.is_negated => path,
            Formula::ForAll(path) if path.is_negated => path,
            _ => return Ok(None),
        };
        let Path { before: Some(before), target, window: Window::ALWAYS, .. } = &**path else { return Ok(None) };
        self.deeply(|this| {
            let (before, target) =
                (this.everywhere(before, this.goal()?)?.sure, this.everywhere(target, this.goal()?)?.sure);
            let chain = &this.chain;
            let useful = chain.backward(&target, &before.union(&chain.complement(&this.visible())?)?)?;
            Ok(chain.steps()?.shortest_path(&chain.initial, &target, Some(&useful), Exploration::Saturation)?)
        })
    }
}
