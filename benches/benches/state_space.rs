//! The two eliminations of vanishing states and the two explorations, side by side as in Miner (2002), and the
//! default beside them.

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use md_benches::{fms_net, kanban_net, philosophers_net, polling_net};
use md_core::md::Exploration::{BreadthFirst, Saturation};
use md_core::model::Elimination::{After, Auto, During};
use md_core::prelude::*;

fn state_spaces(criterion: &mut Criterion) {
    let models = [
        ("philosophers", philosophers_net(16)),
        ("kanban", kanban_net(8)),
        ("fms", fms_net(5)),
        ("polling", polling_net(5, 5)),
    ];
    let ways = [
        ("default", Auto, Saturation),
        ("during-saturation", During, Saturation),
        ("during-breadth-first", During, BreadthFirst),
        ("after-saturation", After, Saturation),
        ("after-breadth-first", After, BreadthFirst),
    ];
    for (name, model) in models {
        let (model, mut group) = (model.unwrap(), criterion.benchmark_group(name));
        group.sample_size(10).warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_secs(1));
        let expected = model.explore(&Settings::default()).unwrap().count();
        for (way, elimination, exploration) in ways {
            let mut settings = Settings::default();
            (settings.elimination, settings.exploration) = (elimination, exploration);
            let mut last = None;
            group.bench_function(way, |bencher| bencher.iter(|| last = Some(model.explore(&settings).unwrap())));
            if let Some(space) = last {
                assert_eq!(space.count(), expected);
                let (nodes, peak) = (space.states().node_count(), space.forest().statistics().peak_nodes);
                println!("{name}/{way}: {expected} states, {nodes} final nodes, {peak} peak nodes");
            }
        }
    }
}

criterion_group!(benches, state_spaces);
criterion_main!(benches);
