//! Integer functions of states.

use md_core::mdd;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::convert::tuple;
use crate::set::Set;
use crate::work::Control;

/// A value, and a state that has it.
type Extreme<'py> = Option<(i64, Bound<'py, PyTuple>)>;

/// An integer for each of some states. Calling it with a state gives that, or None. Functions can be added.
#[pyclass(frozen, module = "mdmc")]
pub struct Function {
    pub function: mdd::Function,
    pub control: Control,
}

#[pymethods]
impl Function {
    /// The least value among `states` and a state that has it, or None if none of them has a value.
    fn least<'py>(&self, py: Python<'py>, states: &Set) -> PyResult<Extreme<'py>> {
        let found = self.control.run(py, || self.function.least(&states.set))?;
        found.map(|(value, state)| Ok((value, tuple(py, state)?))).transpose()
    }

    /// The greatest value among `states` and a state that has it, or None if none of them has a value.
    fn greatest<'py>(&self, py: Python<'py>, states: &Set) -> PyResult<Extreme<'py>> {
        let found = self.control.run(py, || self.function.greatest(&states.set))?;
        found.map(|(value, state)| Ok((value, tuple(py, state)?))).transpose()
    }

    /// The states whose value is at most `bound`.
    fn at_most(&self, py: Python, bound: i64) -> PyResult<Set> {
        Ok(Set::new(self.control.run(py, || self.function.at_most(bound))?, &self.control))
    }

    fn __call__(&self, py: Python, state: Vec<u32>) -> PyResult<Option<i64>> {
        self.control.run_briefly(py, || self.function.value(&state))
    }

    fn __add__(&self, py: Python, other: &Self) -> PyResult<Self> {
        Ok(Self {
            function: self.control.run(py, || self.function.add(&other.function))?,
            control: self.control.clone(),
        })
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        Ok(format!("<Function in {} nodes>", self.control.run_briefly(py, || self.function.node_count())?))
    }
}
