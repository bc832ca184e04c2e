//! One product with a chain's rate matrix: as compressed sparse rows, and as a diagram on one thread and on all.

use std::cell::LazyCell;
use std::time::{Duration, Instant};

use criterion::{Criterion, criterion_group, criterion_main};
use md_benches::{Csr, cluster, fms, kanban, multiprocessor, polling, tandem};
use md_core::model::internal::sorted_rates;
use md_core::model::{Lumping, Result};
use md_core::prelude::*;

fn time(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

/// The same matrix in both forms, which have been seen to agree.
struct Contest {
    plan: Plan,
    csr: Csr,
    /// Whether sprs is faster than the tight loop.
    sprs_wins: bool,
    x: Vec<f64>,
}

impl Contest {
    fn new(name: &str, model: &Model) -> Result<Self> {
        let chain = model.explore(&Settings::default())?.analyse(Options::default()).for_solvers()?.chain()?;
        let (states, matrix) = (chain.states().offsets()?, chain.rate_matrix()?.off_diagonal()?);
        let plan = Plan::new(&matrix, &states, &states)?;
        let x = Vec::from_iter((0..states.len()).map(|index| 1.0 + (index % 1009) as f64));
        let mut this = Self { csr: Csr::of(&plan), plan, sprs_wins: false, x };

        let (mut expected, mut found) = (this.x.clone(), this.x.clone());
        let [tight, sprs] = [false, true].map(|sprs_wins| {
            this.sprs_wins = sprs_wins;
            let explicit = this.explicit();
            (0..5).map(|_| time(|| explicit(&mut expected))).min()
        });
        this.sprs_wins = sprs < tight;
        this.plan.multiply(&this.x, &mut found)?;
        assert!(expected.iter().zip(&found).all(|(a, b)| (a - b).abs() <= 1e-12 * a), "the products differ");
        // The explicit matrix comes from the plan, so some rows are also read straight from the diagram.
        for row in (0..states.len()).step_by(997) {
            let entries = matrix.row(&states.state_at(row).unwrap_or_default())?;
            let sum: f64 =
                entries.iter().filter_map(|(to, rate)| Some(rate * this.x[states.index_of(to)? as usize])).sum();
            assert!((sum - found[row as usize]).abs() <= 1e-12 * sum, "row {row} differs");
        }
        let (plan, csr) = (this.plan.bytes(), this.csr.bytes());
        println!(
            "{name}: {} states, {} entries; plan {plan} bytes, CSR {csr} bytes",
            states.len(),
            this.csr.entry_count()
        );
        Ok(this)
    }

    fn explicit(&self) -> impl Fn(&mut [f64]) {
        let view = self.csr.view();
        move |y| match self.sprs_wins {
            true => {
                y.fill(0.0);
                sprs::prod::mul_acc_mat_vec_csr(view, &self.x[..], y);
            }
            false => self.csr.multiply(&self.x, y),
        }
    }
}

fn products(criterion: &mut Criterion) {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let all_threads = rayon::ThreadPoolBuilder::new().build().unwrap();
    let models = [
        ("kanban", kanban(5)),
        ("cluster", cluster(256)),
        ("tandem", tandem(1023)),
        ("polling", polling(16)),
        ("fms", fms(7)),
        ("multiprocessor", multiprocessor(3)),
    ];
    for (name, model) in models {
        let contest = LazyCell::new(|| Contest::new(name, &model.unwrap()).unwrap());
        let mut group = criterion.benchmark_group(name);
        group.sample_size(20).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2));
        group.bench_function("csr", |bencher| {
            let (explicit, mut y) = (contest.explicit(), contest.x.clone());
            bencher.iter(|| explicit(&mut y));
        });
        for (id, pool) in [("diagram", &one_thread), ("diagram-threads", &all_threads)] {
            group.bench_function(id, |bencher| {
                let (Contest { plan, x, .. }, mut y) = (&*contest, contest.x.clone());
                bencher.iter_custom(|products| {
                    pool.install(|| time(|| (0..products).for_each(|_| plan.multiply(x, &mut y).unwrap())))
                });
            });
        }
    }
}

/// The two products of Derisavi, Kemper and Sanders (2003), which map each column to its representative on the fly.
fn sorted_products(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("multiprocessor");
    group.sample_size(10).warm_up_time(Duration::from_millis(1)).sampling_mode(criterion::SamplingMode::Flat);
    for (id, lumping) in [("sorting", Lumping::Sorting), ("sorting-diagram", Lumping::SortingDiagram)] {
        let prepared = LazyCell::new(|| {
            let mut settings = Settings::default();
            settings.lumping = lumping;
            let space = multiprocessor(3).unwrap().explore(&settings).unwrap();
            let rows = sorted_rates(&space).unwrap();
            let (x, mut y) = (vec![1.0; space.states().offsets().unwrap().len() as usize], Vec::new());
            y.clone_from(&x);
            rows.multiply(&x, &mut y).unwrap();
            // The states are numbered differently from the counted ones, but the total of all rates is the same.
            let Contest { plan, .. } = Contest::new("multiprocessor", &multiprocessor(3).unwrap()).unwrap();
            let mut total = 0.0;
            plan.for_each_entry(|_, _, rate| total += rate);
            assert!((y.iter().sum::<f64>() - total).abs() <= 1e-9 * total, "the products differ");
            println!("multiprocessor/{id}: {} states, {} bytes", x.len(), rows.bytes());
            (rows, x)
        });
        group.bench_function(id, |bencher| {
            let ((rows, x), mut y) = (&*prepared, prepared.1.clone());
            bencher.iter(|| rows.multiply(x, &mut y).unwrap());
        });
    }
}

criterion_group!(benches, products, sorted_products);
criterion_main!(benches);
