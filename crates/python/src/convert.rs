//! Python's collections as ours, and a state as Python's.

use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// The items of any iterable.
pub fn collect<'py, T: FromPyObjectOwned<'py>>(items: &Bound<'py, PyAny>) -> PyResult<Vec<T>> {
    items.try_iter()?.map(|item| item?.extract().map_err(Into::into)).collect()
}

/// The items of any mapping.
pub fn pairs<'py, K: FromPyObjectOwned<'py>, V: FromPyObjectOwned<'py>>(
    mapping: &Bound<'py, PyAny>,
) -> PyResult<Vec<(K, V)>> {
    collect(&mapping.call_method0("items")?)
}

pub fn lists(lists: &Bound<PyAny>) -> PyResult<Vec<Vec<u32>>> {
    lists.try_iter()?.map(|list| collect(&list?)).collect()
}

pub fn tuple(py: Python<'_>, state: Vec<u32>) -> PyResult<Bound<'_, PyTuple>> {
    PyTuple::new(py, state)
}
