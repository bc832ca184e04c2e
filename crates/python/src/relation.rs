//! Relations between states.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use md_core::md::{self, Search};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::convert::tuple;
use crate::function::Function;
use crate::set::Set;
use crate::work::Control;

/// Steps from states to states. `|`, `&` and `-` treat them as sets of pairs, and `a @ b` is a step of `a` and then one of `b`.
#[pyclass(frozen, module = "mdmc")]
pub struct Relation {
    relation: md::Relation,
    control: Control,
}

fn search(within: Option<&Set>, backward: bool) -> Search {
    let search = if backward { Search::backward() } else { Search::forward() };
    if let Some(region) = within { search.within(&region.set) } else { search }
}

impl Relation {
    pub fn new(relation: md::Relation, control: &Control) -> Self {
        Self { relation, control: control.clone() }
    }

    fn derive(
        &self,
        py: Python,
        make: impl FnOnce(&md::Relation) -> md::Result<md::Relation> + Send,
    ) -> PyResult<Self> {
        Ok(Self::new(self.control.run(py, || make(&self.relation))?, &self.control))
    }

    fn set(&self, py: Python, make: impl FnOnce(&md::Relation) -> md::Result<md::Set> + Send) -> PyResult<Set> {
        Ok(Set::new(self.control.run(py, || make(&self.relation))?, &self.control))
    }
}

#[pymethods]
impl Relation {
    /// The size of the diagram.
    fn node_count(&self, py: Python) -> PyResult<usize> {
        self.control.run_briefly(py, || self.relation.node_count())
    }

    /// The same steps, backwards.
    fn transpose(&self, py: Python) -> PyResult<Self> {
        self.derive(py, md::Relation::transpose)
    }

    /// The pairs that any number of steps join, also none.
    fn closure(&self, py: Python) -> PyResult<Self> {
        self.derive(py, md::Relation::closure)
    }

    /// The successors of `states`.
    fn image(&self, py: Python, states: &Set) -> PyResult<Set> {
        self.set(py, |relation| relation.image(&states.set))
    }

    /// The predecessors of `states`.
    fn preimage(&self, py: Python, states: &Set) -> PyResult<Set> {
        self.set(py, |relation| relation.preimage(&states.set))
    }

    /// Those of `states` that have a successor.
    fn sources(&self, py: Python, states: &Set) -> PyResult<Set> {
        self.set(py, |relation| relation.sources(&states.set))
    }

    /// The states that `start` leads to, or that lead to it, on paths that stay `within` a set.
    #[pyo3(signature = (start, *, within = None, backward = false))]
    fn reachable(&self, py: Python, start: &Set, within: Option<&Set>, backward: bool) -> PyResult<Set> {
        self.set(py, |relation| relation.reachable(&start.set, &search(within, backward)))
    }

    /// The fewest steps to each state that `reachable` gives.
    #[pyo3(signature = (start, *, within = None, backward = false))]
    fn distances(&self, py: Python, start: &Set, within: Option<&Set>, backward: bool) -> PyResult<Function> {
        let function = self.control.run(py, || self.relation.distances(&start.set, &search(within, backward)))?;
        Ok(Function { function, control: self.control.clone() })
    }

    /// The states of a shortest path from `start` to `goal`, or None if there is none.
    #[pyo3(signature = (start, goal, *, within = None))]
    fn shortest_path<'py>(
        &self,
        py: Python<'py>,
        start: &Set,
        goal: &Set,
        within: Option<&Set>,
    ) -> PyResult<Option<Vec<Bound<'py, PyTuple>>>> {
        let path =
            self.control.run(py, || self.relation.shortest_path(&start.set, &goal.set, &search(within, false)))?;
        path.map(|path| path.into_iter().map(|state| tuple(py, state)).collect()).transpose()
    }

    fn __or__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.derive(py, |relation| relation.binary_add(&other.relation))
    }

    fn __and__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.derive(py, |relation| relation.intersection(&other.relation))
    }

    fn __sub__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.derive(py, |relation| relation.difference(&other.relation))
    }

    fn __matmul__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.derive(py, |relation| relation.binary_mult(&other.relation))
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.relation == other.relation
    }

    fn __hash__(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::default().hash_one(&self.relation)
    }

    fn __bool__(&self) -> bool {
        !self.relation.is_empty()
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        Ok(format!("<Relation in {} nodes>", self.node_count(py)?))
    }
}
