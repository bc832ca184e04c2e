//! The products with a Kronecker descriptor: over the potential states, the reachable ones, and a submatrix.

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use md_core::prelude::*;

/// A ring of seven queues of seven places, among which 21 customers move.
fn ring() -> md_core::md::Result<Descriptor> {
    let mut descriptor = Descriptor::new(&[8; 7]);
    let (leave, enter) =
        (Sparse::new(8, 8, (1..8).map(|n| (n, n - 1, 1.0)))?, Sparse::new(8, 8, (1..8).map(|n| (n - 1, n, 1.0)))?);
    for queue in 0..7 {
        descriptor.add_term(1.0 + queue as f64, [(queue, leave.clone()), ((queue + 1) % 7, enter.clone())])?;
    }
    Ok(descriptor)
}

fn products(criterion: &mut Criterion) {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    let descriptor = ring().unwrap();
    let chain = Chain::from_descriptor(&descriptor, &[3; 7]).unwrap();
    let (potential, busy) =
        (chain.forest().full_set().unwrap(), chain.states_where(0, |customers| customers > 3).unwrap());
    let mut group = criterion.benchmark_group("ring");
    group.sample_size(20).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2));
    let (x, mut y) = (vec![1.0; 1 << 21], vec![0.0; 1 << 21]);
    group.bench_function("shuffle", |bencher| bencher.iter(|| descriptor.multiply(&x, &mut y).unwrap()));
    for (id, rows, columns) in [
        ("potential", &potential, &potential),
        ("reachable", chain.states(), chain.states()),
        ("submatrix", &busy, chain.states()),
    ] {
        let plan =
            Plan::new(&chain.rate_matrix().unwrap(), &rows.offsets().unwrap(), &columns.offsets().unwrap()).unwrap();
        let (rows, columns) = plan.shape();
        println!("ring/{id}: {rows} by {columns} states");
        group.bench_function(id, |bencher| bencher.iter(|| plan.multiply(&x[..columns], &mut y[..rows]).unwrap()));
    }
}

criterion_group!(benches, products);
criterion_main!(benches);
