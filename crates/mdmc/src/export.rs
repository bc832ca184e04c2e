//! `mdmc export`.

use std::io::Write;

use md_core::prelude::{Limits, Source, Study};
use md_core::{Error, Result};

use crate::arguments::{Diagram, Export, What, source};
use crate::destination::write_to;
use crate::job::Job;
use crate::questions::read;
use crate::report::Report;

/// Tells whether the numbers are as precise as was asked.
pub fn export(task: &Export, job: &Job, limits: Limits, report: &Report) -> Result<bool> {
    let What { states, steady_state, transient, prop, matrix, dot } = &task.what;
    let (file, properties) = read(
        &task.input.sweep(&limits)?,
        source(&task.input.model, job, &limits)?,
        &Vec::from_iter(prop.iter().map(|text| Source::new("--prop", text))),
        report,
    )?;
    if prop.is_some() && properties.len() != 1 {
        return Err(Error::new(format!("expected one property, found {}", properties.len())));
    }
    let mut study = Study::with(file, &task.work.settings(limits), task.numerics.options())?;
    let write = |writer: &mut dyn Write| {
        if let Some(time) = transient.or(steady_state.then_some(f64::INFINITY)) {
            return study.write_distribution(time, writer);
        } else if let Some(property) = properties.first() {
            return study.write_values(property, writer);
        } else if *states {
            study.write_states(writer)?;
        } else if *matrix {
            study.write_rates(writer)?;
        } else if let Some(Diagram::States) = dot {
            let names = study.space().level_names();
            study.space().states().write_dot(writer, &borrowed(&names))?;
        } else {
            let mut analysis = study.analysis().for_solvers().map_err(|error| study.file().locate(error))?;
            let chain = analysis.chain().map_err(|error| study.file().locate(error))?;
            chain.rate_matrix()?.write_dot(writer, &borrowed(&analysis.space().level_names()))?;
        }
        Ok(true)
    };
    let is_precise = write_to(task.output.as_deref().unwrap_or("-".as_ref()), job, write)?;
    if !is_precise && job.team.rank() == 0 {
        let _ = writeln!(std::io::stderr(), "imprecise: some bounds are wider than was asked; they still hold");
    }
    Ok(is_precise)
}

fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}
