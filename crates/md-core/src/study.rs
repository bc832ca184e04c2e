//! From a file to answers.

use ctmc::Options;
use formats::{Error, ModelFile, Property, ReadOptions, Result, Source};
use model::{Analysis, Answer, Settings, StateSpace};

/// A model file whose states have been found. It answers properties, and its errors point into the texts.
#[derive(Debug)]
pub struct Study {
    file: ModelFile,
    analysis: Analysis,
    /// Has the limits within which properties are read.
    reading: ReadOptions,
}

impl Study {
    /// Finds the states of a model, without limits and for the default precision.
    pub fn new(file: ModelFile) -> Result<Self> {
        Self::with(file, &Settings::default(), Options::default())
    }

    /// Finds the states of a model under `settings`. Properties are checked under `options`.
    pub fn with(file: ModelFile, settings: &Settings, options: Options) -> Result<Self> {
        let space = file.model().explore(settings).map_err(|error| file.locate(error))?;
        let mut reading = ReadOptions::default();
        reading.limits = settings.limits.clone();
        Ok(Self { analysis: space.analyse(options), file, reading })
    }

    /// The model and its text.
    pub fn file(&self) -> &ModelFile {
        &self.file
    }

    /// The reachable states.
    pub fn space(&self) -> &StateSpace {
        self.analysis.space()
    }

    /// The analysis behind the answers, for questions that are not text.
    pub fn analysis(&mut self) -> &mut Analysis {
        &mut self.analysis
    }

    pub(crate) fn for_solvers(&self) -> Result<Analysis> {
        self.analysis.for_solvers().map_err(|error| self.file.locate(error))
    }

    /// Answers one property in PRISM's syntax. Reading it obeys the study's limits too.
    pub fn check(&mut self, property: &str) -> Result<Answer> {
        match &self.file.properties_with(&[Source::new("property", property)], &self.reading)?[..] {
            [only] => self.answer(only),
            all => Err(Error::new(format!("expected one property, found {}", all.len()))),
        }
    }

    /// Answers a property that [`Self::file`] has read.
    pub fn answer(&mut self, property: &Property) -> Result<Answer> {
        self.analysis.check(property.expr()).map_err(|error| self.file.locate_in(property, error))
    }

    /// Answers several properties, as [`Analysis::check_all`] does: a hard one does not keep the others from their answers.
    /// `visit` gets the file and the analysis, and each property's position and outcome.
    pub fn answer_all(
        &mut self,
        properties: &[Property],
        mut visit: impl FnMut(&ModelFile, &mut Analysis, usize, Result<Answer>) -> Result<()>,
    ) -> Result<()> {
        let Self { file, analysis, .. } = self;
        analysis.check_all(&Vec::from_iter(properties.iter().map(Property::expr)), |analysis, position, outcome| {
            visit(file, analysis, position, outcome.map_err(|error| file.locate_in(&properties[position], error)))
        })
    }
}
