//! Models from files. `mdmc.study` gives these their interface.

use std::path::PathBuf;

use md_core::formats::Constant;
use md_core::formats::internal::is_jani;
use md_core::mdd::BigUint;
use md_core::mdd::internal::{Access, Reservation};
use md_core::model::internal::decoded;
use md_core::model::{self, Analysis, StateSpace};
use md_core::prelude::{Answer, ModelFile, Options, Property, ReadOptions, Settings, Source, Value};
use md_core::sweep::{Axis, Point, Sweep};
use md_core::{Error, Result, ctmc, kron};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use parking_lot::Mutex;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::errors::warn;
use crate::set::Set;
use crate::work::Control;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// What a call of several questions has found, and the exception that has ended it early. `mdmc.study` joins the two.
type Finished = (Vec<Py<PyAny>>, Option<PyErr>);

/// Stands for a property that the work did not finish, as in the command's output.
const NO_ANSWER: Answer = Answer::Undecided(None);

/// The text of a file, or else one that is given, and the names to select from it.
#[derive(FromPyObject)]
pub struct Text {
    name: PathBuf,
    text: Option<String>,
    select: Option<Vec<String>>,
}

impl Text {
    fn source(&self, control: &Control) -> Result<Source> {
        let given = self.text.as_ref().map(|text| Source::new(&self.name.to_string_lossy(), text));
        Ok(self.selected(given.map_or_else(|| Source::load_within(&self.name, &control.limits()), Ok)?))
    }

    fn selected(&self, source: Source) -> Source {
        if let Some(names) = &self.select { source.select(names) } else { source }
    }
}

/// How a model is read and checked. Constants come as text, which is exact.
#[derive(FromPyObject)]
pub struct Request {
    constants: Vec<(String, String)>,
    net: Option<String>,
    untimed: bool,
    epsilon: f64,
    absolute: f64,
    exact: bool,
    memory: Option<u64>,
    timeout: Option<f64>,
    display: Option<Py<PyAny>>,
}

impl Request {
    fn control(&mut self) -> Control {
        Control::new(self.memory, self.display.take())
    }

    fn reading(&self, control: &Control) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        options.net.clone_from(&self.net);
        options.untimed = self.untimed;
        options.limits = control.limits();
        self.constants.iter().try_fold(options, |options, (name, value)| Ok(options.constant(name, value.parse()?)))
    }

    fn options(&self) -> Options {
        let mut options = Options::default();
        options.epsilon = self.epsilon;
        options.absolute = self.absolute;
        options.exact = self.exact;
        options
    }
}

fn settings(control: &Control) -> Settings {
    let mut settings = Settings::default();
    settings.limits = control.limits();
    settings
}

/// Whether it is a limit, or an answer that is no fraction.
fn spares_other_properties(error: &Error) -> bool {
    error.is_limit() || matches!(error.model_error(), Some(model::Error::Chain(ctmc::Error::NoFraction { .. })))
}

fn value(py: Python, value: Value) -> PyResult<Py<PyAny>> {
    match value {
        Value::Bool(value) => value.into_py_any(py),
        Value::Int(value) => value.into_py_any(py),
        other => other.as_real().into_py_any(py),
    }
}

/// The fields of `mdmc.Result`.
fn result(py: Python, property: &Property, answer: &Answer) -> PyResult<Py<PyAny>> {
    let integer = if let Answer::Number(estimate) = answer { estimate.integer.as_ref() } else { None };
    let shown = match integer {
        Some(integer) => Some(integer.into_py_any(py)?),
        None => answer.value().map(|known| value(py, known)).transpose()?,
    };
    let (lower, upper) = answer.bounds().map(|bounds| (bounds.lower, bounds.upper)).unzip();
    (property.name(), property.text(), shown, lower, upper, answer.status(), answer.exact()).into_py_any(py)
}

/// For each variable, its name, whether it is a Boolean, and what it is in each state.
#[derive(Default)]
struct Columns(Vec<(String, bool, Vec<i64>)>);

impl Columns {
    fn of<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        Self(names.map(|name| (name.into(), false, Vec::new())).collect())
    }

    fn of_states(space: &StateSpace) -> Result<Self> {
        let mut columns = Self::of(space.variable_names());
        // The limit on memory is asked first, since a listing of 1e40 states would take it all.
        let _room = reserve(space, &space.states().try_count()?, size_of::<i64>() * columns.0.len())?;
        for state in decoded(space, space.states()) {
            columns.push(&state?);
        }
        Ok(columns)
    }

    fn push(&mut self, state: &[Value]) {
        for ((_, is_boolean, column), &value) in self.0.iter_mut().zip(state) {
            *is_boolean = matches!(value, Value::Bool(_));
            column.push(if let Value::Int(whole) = value { whole } else { (value == Value::Bool(true)).into() });
        }
    }

    fn into_arrays(self, py: Python<'_>) -> Vec<(String, bool, Array<'_, i64>)> {
        self.0.into_iter().map(|(name, is_boolean, column)| (name, is_boolean, column.into_pyarray(py))).collect()
    }
}

fn reserve(space: &StateSpace, count: &BigUint, bytes_each: usize) -> Result<Reservation> {
    Ok(space.forest().budget().reserve(u64::try_from(count * bytes_each).unwrap_or(u64::MAX / 2))?)
}

struct Inner {
    study: md_core::Study,
    /// The same states in the order of all arrays, once one has been asked for.
    ordered: Option<Analysis>,
}

#[pyclass(frozen, module = "mdmc._native")]
pub struct Study {
    inner: Mutex<Inner>,
    file: ModelFile,
    space: StateSpace,
    reading: ReadOptions,
    control: Control,
    timeout: Option<f64>,
}

impl Study {
    fn ordered<T: Send>(&self, py: Python, work: impl FnOnce(&mut Analysis) -> Result<T> + Send) -> PyResult<T> {
        self.control.run_within(py, self.timeout, || {
            let Inner { study, ordered } = &mut *self.inner.lock();
            let make = || study.analysis().for_solvers().map_err(|error| self.file.locate(error));
            let analysis = ordered.take().map_or_else(make, Ok)?;
            work(ordered.insert(analysis))
        })
    }

    fn one_property(&self, text: &str) -> Result<Property> {
        let mut properties = self.file.properties_with(&[Source::new("property", text)], &self.reading)?;
        let count = properties.len();
        properties.pop().filter(|_| count == 1).ok_or(Error::new(format!("expected one property, found {count}")))
    }
}

#[pymethods]
impl Study {
    #[new]
    fn new(py: Python, model: Text, mut request: Request) -> PyResult<Self> {
        let control = request.control();
        let (study, reading) = control.run_within(py, request.timeout, || {
            let reading = request.reading(&control)?;
            let file = ModelFile::read_with(model.source(&control)?, &reading)?;
            Ok::<_, Error>((md_core::Study::with(file, &settings(&control), request.options())?, reading))
        })?;
        warn(py, study.file().notes())?;
        let (file, space) = (study.file().clone(), study.space().clone());
        let inner = Mutex::new(Inner { study, ordered: None });
        Ok(Self { inner, file, space, reading, control, timeout: request.timeout })
    }

    fn states(&self) -> Set {
        Set::new(self.space.states().clone(), &self.control)
    }

    fn variables(&self) -> Vec<&str> {
        self.space.variable_names().collect()
    }

    fn is_discrete(&self) -> bool {
        self.file.model().is_discrete()
    }

    fn check(&self, py: Python, property: &str) -> PyResult<Py<PyAny>> {
        let (property, answer) = self.control.run_within(py, self.timeout, || {
            let property = self.one_property(property)?;
            let answer = self.inner.lock().study.answer(&property)?;
            Ok::<_, Error>((property, answer))
        })?;
        warn(py, property.notes())?;
        result(py, &property, &answer)
    }

    /// `is_own` means the properties in the model's text, with the selection of `properties`.
    fn check_all(&self, py: Python, properties: Text, is_own: bool) -> PyResult<Finished> {
        let mut asked = Vec::new();
        let mut answers = Vec::new();
        let outcome = self.control.run_within(py, self.timeout, || {
            if is_own && !is_jani(self.file.source()) {
                return Err(Error::new("only a JANI model has properties of its own; give a file of them"));
            }
            let source = if is_own {
                properties.selected(self.file.source().clone())
            } else {
                properties.source(&self.control)?
            };
            asked = self.file.properties_with(&[source], &self.reading)?;
            answers = vec![NO_ANSWER; asked.len()];
            // A later property may need less than one that has met a limit.
            let mut first_limit = None;
            self.inner.lock().study.answer_all(&asked, |_, _, position, outcome| {
                match outcome {
                    Ok(answer) => answers[position] = answer,
                    Err(error) if spares_other_properties(&error) => _ = first_limit.get_or_insert(error),
                    Err(error) => return Err(error),
                }
                Ok(())
            })?;
            first_limit.map_or(Ok(()), Err)
        });
        warn(py, asked.iter().flat_map(Property::notes))?;
        let results = asked.iter().zip(&answers).map(|(property, answer)| result(py, property, answer));
        Ok((results.collect::<PyResult<_>>()?, outcome.err()))
    }

    fn table<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, bool, Array<'py, i64>)>> {
        Ok(self.ordered(py, |analysis| Columns::of_states(analysis.space()))?.into_arrays(py))
    }

    /// The probabilities, a bound on the sum of their errors, and whether that is as small as was asked.
    fn distribution<'py>(&self, py: Python<'py>, time: f64) -> PyResult<(Array<'py, f64>, f64, bool)> {
        let found =
            self.ordered(py, |analysis| analysis.distribution(time).map_err(|error| self.file.locate(error)))?;
        Ok((PyArray1::from_slice(py, found.probabilities()), found.error(), found.is_precise()))
    }

    /// The lower and the upper bounds, and whether they are as close as was asked.
    fn values<'py>(&self, py: Python<'py>, property: &str) -> PyResult<(Array<'py, f64>, Array<'py, f64>, bool)> {
        let (property, lower, upper, is_precise) = self.ordered(py, |analysis| {
            let property = self.one_property(property)?;
            let listed = analysis.values(property.expr(), &true.into());
            let listed = listed.map_err(|error| self.file.locate_in(&property, error))?;
            let (mut lower, mut upper) = (Vec::new(), Vec::new());
            listed.for_each(|_, bounds| {
                lower.push(bounds.lower);
                upper.push(bounds.upper);
                Ok::<_, Error>(())
            })?;
            if BigUint::from(lower.len()) != analysis.space().states().try_count()? {
                return Err(Error::new("this property tells replicas apart, so it has no value for a lumped state"));
            }
            Ok((property, lower, upper, listed.is_precise()))
        })?;
        warn(py, property.notes())?;
        Ok((lower.into_pyarray(py), upper.into_pyarray(py), is_precise))
    }

    fn plan(&self, py: Python, transposed: bool) -> PyResult<Plan> {
        let plan = self.ordered(py, |analysis| {
            let chain = analysis.chain().map_err(|error| self.file.locate(error))?;
            if !transposed {
                return Ok(chain.plan()?);
            }
            let states = chain.states().offsets()?;
            Ok(kron::Plan::left(&chain.rate_matrix()?, &states, &states)?)
        })?;
        Ok(Plan { plan, space: self.space.clone(), control: self.control.clone() })
    }
}

#[pyclass(frozen, module = "mdmc._native")]
pub struct Plan {
    plan: kron::Plan,
    space: StateSpace,
    control: Control,
}

#[pymethods]
impl Plan {
    fn multiply<'py>(&self, py: Python<'py>, vector: PyReadonlyArray1<f64>) -> PyResult<Array<'py, f64>> {
        let input = vector.as_slice()?;
        let mut output = vec![0.0; self.plan.shape().0];
        self.control.run(py, || self.plan.multiply(input, &mut output))?;
        Ok(output.into_pyarray(py))
    }

    /// The rows, the columns and the values.
    fn entries<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py, i64>, Array<'py, i64>, Array<'py, f64>)> {
        /// The three arrays, and the matrix that is made of them.
        const BYTES_PER_ENTRY: usize = 40;
        let (mut rows, mut columns, mut values) = (Vec::new(), Vec::new(), Vec::new());
        self.control.run(py, || {
            let _room = reserve(&self.space, &self.plan.entry_count().into(), BYTES_PER_ENTRY)?;
            self.plan.for_each_entry(|row, column, value| {
                rows.push(row as i64);
                columns.push(column as i64);
                values.push(value);
            });
            Ok::<_, Error>(())
        })?;
        Ok((rows.into_pyarray(py), columns.into_pyarray(py), values.into_pyarray(py)))
    }
}

/// For each point, the constants that vary, the number of states, and the results.
#[pyfunction]
pub fn sweep(
    py: Python,
    model: Text,
    properties: Vec<Text>,
    ranges: Vec<(String, Vec<String>)>,
    mut request: Request,
) -> PyResult<Finished> {
    let control = request.control();
    let mut points = Vec::new();
    let mut notes = Vec::new();
    let outcome = control.run_within(py, request.timeout, || {
        let axis = |(name, values): &(String, Vec<String>)| {
            Ok(Axis::of_constants(name, values.iter().map(|value| value.parse()).collect::<Result<Vec<Constant>>>()?))
        };
        let sweep =
            Sweep::new(ranges.iter().map(axis).collect::<Result<Vec<_>>>()?)?.reading(request.reading(&control)?);
        let properties = properties.iter().map(|text| text.source(&control)).collect::<Result<Vec<_>>>()?;
        sweep.run(&model.source(&control)?, &properties, &settings(&control), request.options(), |study, point| {
            notes.extend_from_slice(study.file().notes());
            points.push(point);
            Ok(())
        })?;
        let first_limit = points.iter().flat_map(|point| &point.answers).find_map(|(_, answer)| answer.as_ref().err());
        first_limit.cloned().map_or(Ok(()), Err)
    });
    let asked = points.iter().flat_map(|point| &point.answers);
    warn(py, notes.iter().chain(asked.flat_map(|(property, _)| property.notes())))?;
    let row = |Point { constants, states, answers, .. }: Point| {
        let constants = constants.into_iter().map(|(name, known)| Ok((name, value(py, known)?)));
        let results =
            answers.iter().map(|(property, answer)| result(py, property, answer.as_ref().unwrap_or(&NO_ANSWER)));
        (constants.collect::<PyResult<Vec<_>>>()?, states, results.collect::<PyResult<Vec<_>>>()?).into_py_any(py)
    };
    Ok((points.into_iter().map(row).collect::<PyResult<_>>()?, outcome.err()))
}
