//! Sets of states.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::PathBuf;

use md_core::export::write_whole;
use md_core::mdd::{self, BigUint};
use parking_lot::Mutex;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::convert::{collect, pairs, tuple};
use crate::forest::Forest;
use crate::work::Control;

/// A larger diagram is not drawn.
const MOST_DRAWN_EDGES: usize = 200;

/// A node's level, and each edge's value and child. The terminal is node 0, and a node comes after its children.
type DrawnNode = (usize, Vec<(u32, usize)>);

/// A set of states. It has the operators of Python's own sets, and `~` for the complement.
#[pyclass(frozen, module = "mdmc")]
pub struct Set {
    pub set: mdd::Set,
    control: Control,
}

impl Set {
    pub fn new(set: mdd::Set, control: &Control) -> Self {
        Self { set, control: control.clone() }
    }

    fn derive(&self, py: Python, make: impl FnOnce(&mdd::Set) -> mdd::Result<mdd::Set> + Send) -> PyResult<Self> {
        Ok(Self::new(self.control.run(py, || make(&self.set))?, &self.control))
    }

    fn drawn_nodes(&self) -> mdd::Result<Vec<DrawnNode>> {
        let mut nodes = vec![(self.set.forest().levels(), Vec::new())];
        self.set.fold(0, |level, edges| {
            nodes.push((level, edges.iter().map(|&(value, &child)| (value, child)).collect()));
            nodes.len() - 1
        })?;
        Ok(nodes)
    }
}

#[pymethods]
impl Set {
    /// The forest that holds it.
    #[getter]
    fn forest(&self) -> Forest {
        Forest { forest: self.set.forest().clone(), control: self.control.clone() }
    }

    /// The exact number of states. Unlike `len`, it has no upper limit.
    fn count(&self, py: Python) -> PyResult<BigUint> {
        self.control.run(py, || self.set.try_count())
    }

    /// The size of the diagram.
    fn node_count(&self, py: Python) -> PyResult<usize> {
        self.control.run_briefly(py, || self.set.node_count())
    }

    /// For each level, the number of states that have each value.
    fn value_counts(&self, py: Python) -> PyResult<Vec<Vec<BigUint>>> {
        self.control.run(py, || self.set.value_counts())
    }

    /// The sum, over the states, of the product of `weight(level, value)` over their levels.
    fn weighted_count(&self, py: Python, weight: Py<PyAny>) -> PyResult<f64> {
        self.control.run_with_callbacks(py, |callbacks| {
            self.set.weighted_count(|level, value| callbacks.call(|py| weight.call1(py, (level, value))?.extract(py)))
        })
    }

    /// The states that some values on `levels` bring into this set.
    fn exists(&self, py: Python, levels: &Bound<PyAny>) -> PyResult<Self> {
        let levels = collect(levels)?;
        self.derive(py, |set| set.exists(levels))
    }

    /// The states that all values on `levels` bring into this set.
    fn forall(&self, py: Python, levels: &Bound<PyAny>) -> PyResult<Self> {
        let levels = collect(levels)?;
        self.derive(py, |set| set.forall(levels))
    }

    /// The states that are in this set once some levels are given these values.
    fn fix(&self, py: Python, values: &Bound<PyAny>) -> PyResult<Self> {
        let values = pairs(values)?;
        self.derive(py, |set| set.fix(values))
    }

    /// A state that is drawn uniformly, by a `random.Random` or else by the module `random`.
    #[pyo3(signature = (generator = None))]
    fn sample<'py>(&self, py: Python<'py>, generator: Option<Bound<'py, PyAny>>) -> PyResult<Bound<'py, PyTuple>> {
        let generator = generator.map_or_else(|| py.import("random").map(Bound::into_any), Ok)?;
        if self.set.is_empty() {
            return Err(PyIndexError::new_err("the set is empty"));
        }
        self.__getitem__(py, &generator.call_method1("randrange", (self.count(py)?,))?)
    }

    /// Writes the set to a file, whole or not at all.
    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.control.run(py, || write_whole(&path, |file| Ok(self.set.save(file)?)))
    }

    /// Reads what `save` has written, into `forest`.
    #[staticmethod]
    fn load(py: Python, path: PathBuf, forest: &Forest) -> PyResult<Self> {
        let file = std::io::BufReader::new(std::fs::File::open(path)?);
        Ok(Self::new(forest.control.run(py, || mdd::Set::load(file, Some(&forest.forest)))?, &forest.control))
    }

    fn __or__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.derive(py, |set| set.union(&other.set))
    }

    fn __and__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.derive(py, |set| set.intersection(&other.set))
    }

    fn __sub__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.derive(py, |set| set.difference(&other.set))
    }

    fn __xor__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.derive(py, |set| set.symmetric_difference(&other.set))
    }

    fn __invert__(&self, py: Python) -> PyResult<Self> {
        self.derive(py, mdd::Set::complement)
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.set == other.set
    }

    fn __le__(&self, py: Python, other: &Self) -> PyResult<bool> {
        self.control.run(py, || self.set.is_subset(&other.set))
    }

    fn __lt__(&self, py: Python, other: &Self) -> PyResult<bool> {
        Ok(self.__le__(py, other)? && self.set != other.set)
    }

    fn __ge__(&self, py: Python, other: &Self) -> PyResult<bool> {
        other.__le__(py, self)
    }

    fn __gt__(&self, py: Python, other: &Self) -> PyResult<bool> {
        other.__lt__(py, self)
    }

    fn __hash__(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::default().hash_one(&self.set)
    }

    fn __bool__(&self) -> bool {
        !self.set.is_empty()
    }

    fn __len__(&self, py: Python) -> PyResult<usize> {
        self.count(py)?.into_pyobject(py)?.extract()
    }

    fn __contains__(&self, py: Python, state: &Bound<PyAny>) -> PyResult<bool> {
        let Ok(state) = state.extract::<Vec<u32>>() else { return Ok(false) };
        self.control.run_briefly(py, || self.set.contains(&state))
    }

    fn __iter__(&self, py: Python) -> PyResult<States> {
        let remaining = Mutex::new(self.control.run_briefly(py, || self.set.iter())?);
        Ok(States { remaining, control: self.control.clone() })
    }

    /// The state at a position in lexicographic order.
    fn __getitem__<'py>(&self, py: Python<'py>, index: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyTuple>> {
        let ranks = self.control.run(py, || self.set.ranks())?;
        let index = index.call_method0("__index__")?;
        let index = if index.lt(0)? { index.add(ranks.count())? } else { index };
        let state = index.extract().ok().and_then(|index| ranks.state_at(&index));
        tuple(py, state.ok_or_else(|| PyIndexError::new_err("the set has no state at this position"))?)
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        Ok(format!("<Set of {} states in {} nodes>", self.count(py)?, self.node_count(py)?))
    }

    /// The diagram for a notebook, unless it is large.
    fn _repr_svg_(&self, py: Python) -> PyResult<Option<String>> {
        if self.set.is_empty() || self.node_count(py)? > MOST_DRAWN_EDGES {
            return Ok(None);
        }
        let nodes = self.control.run(py, || self.drawn_nodes())?;
        if nodes.iter().map(|(_, edges)| edges.len()).sum::<usize>() > MOST_DRAWN_EDGES {
            return Ok(None);
        }
        py.import("mdmc._drawing")?.call_method1("svg", (nodes,))?.extract()
    }
}

/// The states of a set, in lexicographic order.
#[pyclass(frozen, module = "mdmc")]
pub struct States {
    remaining: Mutex<mdd::States>,
    control: Control,
}

#[pymethods]
impl States {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        py.check_signals()?;
        self.control.run_briefly(py, || self.remaining.lock().next())?.map(|state| tuple(py, state)).transpose()
    }
}
