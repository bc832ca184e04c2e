//! An order of the variables, and the choice of how it is found.

use crate::expr::Var;

/// How variables are put on levels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Chosen from the structure of the model.
    #[default]
    Auto,
    /// A level for each variable, in the order of declaration from the top.
    Declared,
}

/// The variables of each level, from the top. A variable that never changes may be left out.
pub(crate) type Levels = Vec<Vec<Var>>;

/// For each vertex, its position in `order`.
pub(super) fn positions(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    (0..).zip(order).for_each(|(position, &vertex)| positions[vertex as usize] = position);
    positions
}
