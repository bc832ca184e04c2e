//! Studies and sweeps: their limits hold for reading, and their exports keep one order of the states.

use md_core::mdd;
use md_core::prelude::*;
use md_core::sweep::Sweep;

const QUEUES: &str = "ctmc module m a : [0..2]; b : [0..1]; [] a<2 -> 3 : (a'=a+1); [] b=0 -> 5 : (b'=1); endmodule";

fn within_4_megabytes() -> Settings {
    let mut settings = Settings::default();
    settings.limits = Limits::default().memory(4 << 20);
    settings
}

fn queues(settings: &Settings) -> Study {
    Study::with(ModelFile::read(Source::new("queues.sm", QUEUES), &[]).unwrap(), settings, Options::default()).unwrap()
}

#[test]
fn a_study_reads_a_property_within_its_limits() {
    let mut study = queues(&within_4_megabytes());
    assert!(study.check(&format!("true{}", " | true".repeat(100_000))).unwrap_err().is_limit());
    assert_eq!(study.check("a=0").unwrap(), Answer::Truth(true));
}

#[test]
fn a_sweep_reads_within_its_limits() {
    let model = Source::new("long.sm", &format!("const int N = 0{}; {QUEUES}", "+0".repeat(100_000)));
    let sweep = Sweep::new(["T=1:2".parse().unwrap()]).unwrap();
    let properties = [Source::new("property", "a<T")];
    let run = |settings: &Settings| sweep.run(&model, &properties, settings, Options::default(), |_, _| Ok(()));
    assert!(run(&within_4_megabytes()).unwrap_err().is_limit());
    run(&Settings::default()).unwrap();
}

#[test]
fn the_forest_of_a_study_keeps_its_order() {
    let mut study = queues(&Settings::default());
    let exported = |study: &mut Study| {
        let mut text = Vec::new();
        study.write_states(&mut text).unwrap();
        study.write_rates(&mut text).unwrap();
        study.write_distribution(1.0, &mut text).unwrap();
        text
    };
    let before = exported(&mut study);
    let forest = study.space().forest().clone();

    assert_eq!(forest.set_order((0..forest.levels()).rev()), Err(mdd::Error::OrderInUse));
    assert_eq!(exported(&mut study), before);
}
