//! A forest, with what controls the calls on it. Its methods are in `constructors`.

use md_core::mdd;
use pyo3::prelude::*;

use crate::work::Control;

/// Holds the nodes of sets of states. A state is a tuple with a value for each level, and level `i` has the values
/// `range(sizes[i])`. `memory` is a limit in bytes.
#[pyclass(frozen, module = "mdmc")]
pub struct Forest {
    pub forest: mdd::Forest,
    pub control: Control,
}
