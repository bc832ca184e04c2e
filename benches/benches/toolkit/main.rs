//! Four problems, solved with OxiDD, with biodivine-lib-bdd and with md-core, on one thread.
//!
//! `boolean` has each problem once, for all three libraries, and `packages` adapts those. `multi_valued` has the programs
//! that the tutorial teaches. Making a library's empty tables is not timed, nor is freeing them.

mod boolean;
mod multi_valued;
mod packages;

use std::time::Duration;

use criterion::{BatchSize, Criterion, SamplingMode, criterion_group, criterion_main};
use packages::{Biodivine, Capacities, MdCore, Oxidd, Package};

const QUEENS: usize = 10;
const CROSSES: usize = 20;
const BITS: usize = 256;

#[derive(Clone, Copy)]
enum Problem {
    Queens,
    Tictactoe,
    Adder,
    Puzzle,
}

impl Problem {
    fn name(self) -> &'static str {
        match self {
            Self::Queens => "queens",
            Self::Tictactoe => "tictactoe",
            Self::Adder => "adder",
            Self::Puzzle => "puzzle",
        }
    }

    /// What every library must find. For the adders it is the number of sums that overflow, to the digits of an `f64`.
    fn answer(self) -> f64 {
        match self {
            Self::Queens => 724.0,
            Self::Tictactoe => 304.0,
            Self::Adder => 2f64.powi(2 * BITS as i32 - 1),
            Self::Puzzle => 181_440.0,
        }
    }

    /// The sizes with which OxiDD is fastest. With complemented edges or with ZBDDs it is no faster.
    fn oxidd_capacities(self) -> Capacities {
        match self {
            Self::Tictactoe => Capacities { nodes: 1 << 25, cache: 1 << 20 },
            _ => Capacities { nodes: 1 << 23, cache: 1 << 16 },
        }
    }

    fn check(self, found: f64) {
        assert!((found / self.answer() - 1.0).abs() < 1e-12, "{}: found {found}, not {}", self.name(), self.answer());
    }
}

type Group<'a> = criterion::BenchmarkGroup<'a, criterion::measurement::WallTime>;

fn bench_boolean<P: Package>(group: &mut Group, name: &str, problem: Problem, new: impl Fn(usize) -> P) {
    let setup = || new(boolean::variables(problem));
    let solve = |package: &mut P| problem.check(package.run(|package| boolean::solve(package, problem)));
    group.bench_function(name, |bencher| bencher.iter_batched_ref(setup, solve, BatchSize::PerIteration));
}

fn toolkit(criterion: &mut Criterion) {
    for problem in [Problem::Queens, Problem::Tictactoe, Problem::Adder, Problem::Puzzle] {
        let mut group = criterion.benchmark_group(problem.name());
        group.sample_size(10).sampling_mode(SamplingMode::Flat).warm_up_time(Duration::from_millis(100));
        bench_boolean(&mut group, "oxidd", problem, |variables| Oxidd::new(variables, problem.oxidd_capacities()));
        bench_boolean(&mut group, "biodivine", problem, Biodivine::new);
        bench_boolean(&mut group, "md-core-boolean", problem, |variables| MdCore::new(&vec![2; variables]));
        group
            .bench_function("md-core", |bencher| bencher.iter(|| problem.check(multi_valued::solve(problem).unwrap())));
        group.finish();
    }
}

criterion_group!(benches, toolkit);
criterion_main!(benches);
