//! The ways to make a forest, and its sets, relations and functions.

use std::cell::Cell;
use std::ops::Bound as End;

use md_core::{md, mdd};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use crate::convert::{collect, lists, pairs};
use crate::errors::{bad_input, exception};
use crate::forest::Forest;
use crate::function::Function;
use crate::relation::Relation;
use crate::set::Set;
use crate::work::Control;

impl Forest {
    fn set(&self, py: Python, make: impl FnOnce(&mdd::Forest) -> mdd::Result<mdd::Set> + Send) -> PyResult<Set> {
        Ok(Set::new(self.control.run(py, || make(&self.forest))?, &self.control))
    }
}

#[pymethods]
impl Forest {
    #[new]
    #[pyo3(signature = (sizes, *, memory = None, progress = None))]
    fn new(py: Python, sizes: &Bound<PyAny>, memory: Option<u64>, progress: Option<Py<PyAny>>) -> PyResult<Self> {
        let settings = py.import("mdmc._settings")?;
        let control = Control::new(memory, settings.call_method1("display", (progress,))?.extract()?);
        let forest =
            mdd::Forest::with_limits(&collect(sizes)?, control.limits()).map_err(|error| exception(py, error))?;
        Ok(Self { forest, control })
    }

    /// The number of values of each level.
    #[getter]
    fn sizes(&self, py: Python) -> PyResult<Vec<u32>> {
        self.control.run_briefly(py, || self.forest.sizes())
    }

    /// The set without a state.
    fn empty(&self, py: Python) -> PyResult<Set> {
        self.set(py, |forest| Ok(forest.empty_set()))
    }

    /// The set of all states.
    fn full(&self, py: Python) -> PyResult<Set> {
        self.set(py, mdd::Forest::full_set)
    }

    /// The set of these states.
    fn set_of(&self, py: Python, states: &Bound<PyAny>) -> PyResult<Set> {
        let states = lists(states)?;
        self.set(py, |forest| forest.set_of(states))
    }

    /// The states that have, on each level, one of the values listed for it.
    fn product_of(&self, py: Python, values: &Bound<PyAny>) -> PyResult<Set> {
        let values = lists(values)?;
        self.set(py, |forest| forest.product_of(values))
    }

    /// The states that have one of `values` on `level`.
    fn value_in(&self, py: Python, level: usize, values: &Bound<PyAny>) -> PyResult<Set> {
        let values = collect(values)?;
        self.set(py, |forest| forest.value_in(level, values))
    }

    /// The states in which the values of `levels` all differ.
    fn all_different(&self, py: Python, levels: &Bound<PyAny>) -> PyResult<Set> {
        let levels = collect(levels)?;
        self.set(py, |forest| forest.all_different(levels))
    }

    /// The states in which a weighted sum of values lies within bounds. `terms` gives each level's weight.
    #[pyo3(signature = (terms, *, at_least = None, at_most = None))]
    fn linear(&self, py: Python, terms: &Bound<PyAny>, at_least: Option<i64>, at_most: Option<i64>) -> PyResult<Set> {
        let terms = pairs(terms)?;
        let [least, greatest] = [at_least, at_most].map(|end| end.map_or(End::Unbounded, End::Included));
        self.set(py, |forest| forest.linear(terms, (least, greatest)))
    }

    /// The states whose values on `levels` satisfy `predicate`, which gets them as its arguments. It is asked about every
    /// combination of them, so the levels should be few.
    fn satisfying(&self, py: Python, levels: &Bound<PyAny>, predicate: Py<PyAny>) -> PyResult<Set> {
        let levels = collect(levels)?;
        let set = self.control.run_with_callbacks(py, |callbacks| {
            let holds =
                |values: &[u32]| callbacks.call(|py| predicate.call1(py, PyTuple::new(py, values)?)?.is_truthy(py));
            self.forest.satisfying(levels, holds)
        })?;
        Ok(Set::new(set, &self.control))
    }

    /// The states that a machine accepts. It begins in `start`, and `step(state, level, value)` gives its next state, or
    /// None to reject. Its states must be hashable, and equal ones are shared.
    fn accepted_by(&self, py: Python, start: Py<PyAny>, step: Py<PyAny>) -> PyResult<Set> {
        let numbers = PyDict::new(py).unbind();
        let states = PyList::new(py, [start])?.unbind();
        let next = |py: Python, state: usize, level: usize, value: u32| {
            let (numbers, states) = (numbers.bind(py), states.bind(py));
            let next = step.bind(py).call1((states.get_item(state)?, level, value))?;
            if next.is_none() {
                return Ok(None);
            } else if let Some(known) = numbers.get_item(&next)? {
                return known.extract();
            }
            numbers.set_item(&next, states.len())?;
            states.append(next)?;
            Ok(Some(states.len() - 1))
        };
        let set = self.control.run_with_callbacks(py, |callbacks| {
            self.forest.accepted_by(0, |&state, level, value| callbacks.call(|py| next(py, state, level, value)))
        })?;
        Ok(Set::new(set, &self.control))
    }

    /// The union of many sets, taken in a good order.
    fn union_of(&self, py: Python, sets: &Bound<PyAny>) -> PyResult<Set> {
        let sets: Vec<Py<Set>> = collect(sets)?;
        self.set(py, |forest| forest.union_of(sets.iter().map(|set| &set.get().set)))
    }

    /// The intersection of many sets, taken in a good order.
    fn intersection_of(&self, py: Python, sets: &Bound<PyAny>) -> PyResult<Set> {
        let sets: Vec<Py<Set>> = collect(sets)?;
        self.set(py, |forest| forest.intersection_of(sets.iter().map(|set| &set.get().set)))
    }

    /// The relation of these pairs of a state and its successor.
    fn relation_of(&self, py: Python, pairs: &Bound<PyAny>) -> PyResult<Relation> {
        let pairs: Vec<(Vec<u32>, Vec<u32>)> = collect(pairs)?;
        Ok(Relation::new(self.control.run(py, || md::Relation::from_pairs(&self.forest, pairs))?, &self.control))
    }

    /// The relation that changes some levels and leaves the others alone. `update` gets their values as its arguments, and
    /// gives a tuple of the new ones, or None where there is no step.
    fn moves(&self, py: Python, levels: &Bound<PyAny>, update: Py<PyAny>) -> PyResult<Relation> {
        let levels = collect(levels)?;
        let ask = |py: Python, old: &[u32]| match update
            .call1(py, PyTuple::new(py, old)?)?
            .extract::<Option<Vec<u32>>>(py)?
        {
            Some(new) if new.len() != old.len() => {
                Err(bad_input(py, format!("expected {} new values, found {}", old.len(), new.len())))
            }
            new => Ok(new),
        };
        let relation = self.control.run_with_callbacks(py, |callbacks| {
            // The update is applied to the values that the guard has just seen.
            let pending = Cell::new(Vec::new());
            let guard = |old: &[u32]| callbacks.call(|py| ask(py, old)).map(|new| pending.set(new)).is_some();
            md::Relation::from_update(&self.forest, levels, guard, |values| values.copy_from_slice(&pending.take()))
        })?;
        Ok(Relation::new(relation, &self.control))
    }

    /// The function that adds up `cost(level, value)` over the levels of a state.
    fn additive(&self, py: Python, cost: Py<PyAny>) -> PyResult<Function> {
        let function = self.control.run_with_callbacks(py, |callbacks| {
            let cost = |level, value| callbacks.call(|py| cost.call1(py, (level, value))?.extract(py));
            mdd::Function::additive(&self.forest, cost)
        })?;
        Ok(Function { function, control: self.control.clone() })
    }

    fn __repr__(&self) -> String {
        format!("<Forest of {} levels>", self.forest.levels())
    }
}
