//! Three queues in a row, as a Kronecker descriptor, solved for their steady state.

use md_core::prelude::*;

const PLACES: u32 = 30;

fn main() -> md_core::ctmc::Result<()> {
    let size = PLACES + 1;
    let enter = |rate| Sparse::new(size, size, (0..PLACES).map(|n| (n, n + 1, rate)));
    let leave = |rate| Sparse::new(size, size, (0..PLACES).map(|n| (n + 1, n, rate)));

    let mut line = Descriptor::new(&[size; 3]);
    line.add_local(0, enter(1.0)?)?;
    line.add_term(1.5, [(0, leave(1.0)?), (1, enter(1.0)?)])?;
    line.add_term(1.2, [(1, leave(1.0)?), (2, enter(1.0)?)])?;
    line.add_local(2, leave(2.0)?)?;

    let chain = Chain::from_descriptor(&line, &[0, 0, 0])?;
    let mut checker = Checker::new(&chain, Options::default());
    let steady = checker.distribution(f64::INFINITY)?;
    let mut means = [0.0; 3];
    for (state, probability) in chain.states().iter().zip(steady.probabilities()) {
        means.iter_mut().zip(state).for_each(|(mean, length)| *mean += probability * f64::from(length));
    }
    println!("{} states, mean lengths {means:.3?}", chain.states().count());

    // One number is cheaper than the whole distribution, and has a relative bound.
    let is_full = Formula::States(chain.states_where(1, |length| length == PLACES)?);
    println!("the middle queue is full for a share of {}", checker.value(&Quantity::long_run(is_full))?.bounds);
    Ok(())
}
