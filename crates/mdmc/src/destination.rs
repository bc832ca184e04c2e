//! Where output goes. Every flag that takes a file also takes `-`, for standard output.

use std::io::Write;
use std::path::Path;

use md_core::export::write_whole;
use md_core::{Error, Result};

use crate::arguments::{Output, Task};
use crate::job::Job;
use crate::report::Style;

fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-")
}

/// Only the first rank's output counts.
pub fn write_to<T>(path: &Path, job: &Job, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    if job.team.rank() > 0 {
        write(&mut std::io::sink())
    } else if is_standard_output(path) {
        write(&mut std::io::stdout())
    } else {
        write_whole(path, write)
    }
}

impl Output {
    fn files(&self) -> impl Iterator<Item = &Path> {
        self.csv.iter().chain(&self.plot).map(|path| path.as_path())
    }

    /// A file that goes to standard output takes the place of the results there.
    fn style(&self) -> Result<Style> {
        match (self.files().filter(|path| is_standard_output(path)).count(), self.json) {
            (0, false) => Ok(Style::Text),
            (0, true) => Ok(Style::Json),
            (1, false) => Ok(Style::Silent),
            _ => Err(Error::new("only one of --json, --csv - and --plot - can have standard output")),
        }
    }
}

impl Task {
    /// How results are shown. Fails if an output would replace an input, or another output.
    pub fn style(&self) -> Result<Style> {
        let (input, properties, outputs, style) = match self {
            Self::States(task) => (&task.input, None, Vec::from_iter(task.output.files()), task.output.style()?),
            Self::Check(task) => {
                (&task.input, task.property_file.as_deref(), Vec::from_iter(task.output.files()), task.output.style()?)
            }
            Self::Export(task) => (&task.input, None, Vec::from_iter(task.output.as_deref()), Style::Text),
        };
        let mut taken = Vec::from_iter(properties.into_iter().chain([input.model.as_path()]));
        for output in outputs.into_iter().filter(|path| !is_standard_output(path)) {
            if taken.iter().any(|other| are_one_file(other, output)) {
                return Err(Error::new(format!("{} is given twice, and writing would replace it", output.display())));
            }
            taken.push(output);
        }
        Ok(style)
    }
}

fn are_one_file(a: &Path, b: &Path) -> bool {
    match (a.canonicalize(), b.canonicalize()) {
        (Ok(a), Ok(b)) => a == b && a.is_file(),
        _ => a == b,
    }
}
