//! Going through all points, with one exploration for those that have the same model.

use ctmc::Options;
use formats::{Error, ModelFile, ReadOptions, Result, SavedMeasures, Source};
use model::internal::{Budget, Team};
use model::{Settings, Value};

use super::axis::{Axis, MAX_POINTS};
use super::point::Point;
use crate::study::Study;

/// Every combination of the values of some constants.
#[derive(Clone, Debug)]
pub struct Sweep {
    axes: Vec<Axis>,
    reading: ReadOptions,
}

/// `base` with each combination of the values of `axes`. The first varies slowest.
fn combinations(base: &ReadOptions, axes: &[&Axis]) -> Vec<ReadOptions> {
    let mut all = vec![base.clone()];
    for Axis { name, values, .. } in axes {
        let pairs = all.iter().flat_map(|before| values.iter().map(move |value| (before, value)));
        all = pairs.map(|(before, value)| before.clone().constant(name, value.clone())).collect();
    }
    all
}

impl Sweep {
    /// Fails if a constant is given twice or has no value, or if there are more than 100,000 points.
    pub fn new(axes: impl IntoIterator<Item = Axis>) -> Result<Self> {
        let axes = Vec::from_iter(axes);
        if let Some((_, again)) =
            axes.iter().enumerate().find(|(at, axis)| axes[..*at].iter().any(|other| other.name == axis.name))
        {
            return Err(Error::new(format!("the constant {} is given twice", again.name)));
        }
        match axes.iter().fold(1usize, |points, axis| points.saturating_mul(axis.values.len())) {
            1..=MAX_POINTS => Ok(Self { axes, reading: ReadOptions::default() }),
            _ => Err(Error::new(format!("a sweep has from 1 to {MAX_POINTS} points"))),
        }
    }

    /// Sets how the model is read. The constants of the sweep are added to those of `options`, and [`Self::run`] puts
    /// the limits of its settings in the place of theirs.
    pub fn reading(self, options: ReadOptions) -> Self {
        Self { reading: options, ..self }
    }

    /// The same sweep, in which the templates that it leaves open have their saved values.
    pub fn with_saved(self, measures: &SavedMeasures) -> Result<Self> {
        let is_open = |name: &String| self.axes.iter().all(|axis| axis.name != *name);
        let saved = measures.assignments.iter().filter(|(name, _)| is_open(name));
        let saved = Vec::from_iter(saved.map(|(name, values)| Axis {
            name: name.clone(),
            values: values.clone(),
            is_range: values.len() > 1,
        }));
        Ok(Self::new(self.axes.into_iter().chain(saved))?.reading(self.reading))
    }

    /// How the model is read, with the exact value of each constant, unless one has a range.
    pub fn fixed(&self) -> Option<ReadOptions> {
        self.axes.iter().all(|axis| !axis.is_range).then(|| self.first_point(None))
    }

    fn first_point(&self, left_out: Option<&Axis>) -> ReadOptions {
        let kept = self.axes.iter().filter(|axis| left_out.is_none_or(|left_out| left_out.name != axis.name));
        kept.fold(self.reading.clone(), |options, axis| options.constant(&axis.name, axis.values[0].clone()))
    }

    /// The constants that have a range, with their values in `point`.
    fn varying(&self, point: &ReadOptions) -> Vec<(String, Value)> {
        let value = |axis: &Axis| Some(point.constants.iter().rfind(|given| given.0 == axis.name)?.1.value());
        self.axes
            .iter()
            .filter(|axis| axis.is_range)
            .filter_map(|axis| Some((axis.name.clone(), value(axis)?)))
            .collect()
    }

    /// The value of each constant, unless one has a range. A fraction is rounded; [`Self::fixed`] keeps it.
    pub fn single(&self) -> Option<Vec<(&str, Value)>> {
        self.axes.iter().map(|axis| (!axis.is_range).then(|| (axis.name.as_str(), axis.values[0].value()))).collect()
    }

    /// Hands each point to `visit`, with the study of its model. The constants that the model needs vary slowest,
    /// and it is explored once for each combination of those. Points in time share one pass of uniformization.
    pub fn run(
        &self,
        model: &Source,
        properties: &[Source],
        settings: &Settings,
        options: Options,
        mut visit: impl FnMut(&mut Study, Point) -> Result<()>,
    ) -> Result<()> {
        let read = |point: &ReadOptions| ModelFile::read_with(model.clone(), point);
        let limited = |mut point: ReadOptions| {
            point.limits = settings.limits.clone();
            point
        };
        let first = limited(self.first_point(None));
        read(&first)?.properties_with(properties, &first)?;
        let mut outer = Vec::new();
        let mut inner = Vec::new();
        for axis in &self.axes {
            match axis.is_range.then(|| read(&limited(self.first_point(Some(axis))))) {
                Some(Err(error)) if error.is_limit() => return Err(error),
                Some(Ok(_)) => inner.push(axis),
                _ => outer.push(axis),
            }
        }
        let team = Team::of(&Budget::new(settings.limits.clone()));
        for of_model in combinations(&limited(self.reading.clone()), &outer) {
            let file = read(&of_model)?;
            let mut points = Vec::new();
            for point in combinations(&of_model, &inner) {
                points.push((self.varying(&point), file.properties_with(properties, &point)?, Vec::new()));
            }
            let mut study = Study::with(file, settings, options)?;
            // The count comes first, since the points are still reported when an answer has used up the time.
            let states = team.together(|| study.space().states().try_count())?;
            // One property at a time, so that its pass is still there for the next point.
            for number in 0..points[0].1.len() {
                for (_, properties, answers) in &mut points {
                    answers.push(match study.answer(&properties[number]) {
                        Err(error) if !error.is_limit() && !is_no_fraction(&error) => return Err(error),
                        answer => answer,
                    });
                }
            }
            for (constants, properties, answers) in points {
                visit(
                    &mut study,
                    Point { constants, states: states.clone(), answers: properties.into_iter().zip(answers).collect() },
                )?;
            }
        }
        Ok(())
    }
}

fn is_no_fraction(error: &Error) -> bool {
    matches!(error.model_error(), Some(model::Error::Chain(ctmc::Error::NoFraction { .. })))
}
