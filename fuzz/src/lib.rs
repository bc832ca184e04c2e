//! What the targets of the readers share: whatever is read is also explored and checked, within small limits.

use std::time::Duration;

use md_core::formats::SavedMeasures;
use md_core::prelude::*;

pub fn study(file: ModelFile) -> Option<Study> {
    let mut settings = Settings::default();
    settings.limits = Limits::default().memory(30 << 20).timeout(Duration::from_millis(50));
    Study::with(file, &settings, Options::default()).ok()
}

/// Answers some properties, each with a trace.
pub fn check(study: &mut Study, properties: &[Property]) {
    for property in properties {
        if let Ok(answer) = study.answer(property) {
            assert!(answer.bounds().is_none_or(|bounds| bounds.lower <= bounds.upper), "{answer}");
            let _ = (answer.to_string(), study.analysis().trace(property.expr()));
        }
    }
}

/// Those of a JANI file, or a project's saved measures.
fn check_own_properties(study: &mut Study, options: &ReadOptions) {
    let source = study.file().source().clone();
    let _ = SavedMeasures::of(&source, None);
    if let Ok(properties) = study.file().properties_with(&[source], options) {
        check(study, &properties);
    }
}

/// No input may panic, and the answers that every chain has must come out. A space at the end asks for a net
/// without its timing.
pub fn read_model(bytes: &[u8]) {
    let mut options = ReadOptions::default().constant("N", Value::Int(2).into());
    options.untimed = bytes.ends_with(b" ");
    let file = Source::from_reader("model", bytes).and_then(|source| ModelFile::read_with(source, &options));
    let Some(mut study) = file.ok().and_then(study) else { return };
    let _ = (study.space().details(), study.space().arcs(), study.check("R=? [ C<=1 ]"));
    let _ = study.analysis().behaviour();
    check_own_properties(&mut study, &options);
    for property in ["S=? [ \"init\" ] + S=? [ !\"init\" ]", "P=? [ F<=1 \"deadlock\" ] + P=? [ G<=1 !\"deadlock\" ]"] {
        if let Some(bounds) = study.check(property).ok().and_then(|answer| answer.bounds()) {
            assert!(bounds.contains(1.0), "{property} is {bounds}");
        }
    }
}
