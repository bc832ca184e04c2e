#![no_main]

use md_core::prelude::*;

/// The example `two-locks.xml` has formulas for it, and serves as a seed.
const NET: &str = include_str!("../../benches/models/two-locks.pnml");

libfuzzer_sys::fuzz_target!(|text: &str| {
    let file = ModelFile::read(Source::new("net", NET), &[]).unwrap();
    let Ok(properties) = file.properties(&[Source::new("formulas", text)], &[]) else { return };
    if let Some(mut study) = md_fuzz::study(file) {
        md_fuzz::check(&mut study, &properties);
    }
});
