//! The properties of Buchholz, Katoen, Kemper and Tepper (2003, section 8), on our cluster, against uniformization
//! with an explicit matrix.

use md_benches::{Csr, cluster};
use md_core::model::Result;
use md_core::prelude::*;

/// Above every exit rate.
const RATE: f64 = 64.0;

/// The expected value of `x` after `time`, where only the states of `moving` are left.
fn transient(rates: &Csr, moving: &[bool], mut x: Vec<f64>, time: f64) -> Vec<f64> {
    let (mut exits, mut gains) = (x.clone(), x.clone());
    rates.multiply(&vec![1.0; x.len()], &mut exits);
    // One unit of time at a time, so that no weight underflows.
    for _ in 0..time as u32 {
        let (mut sum, mut weight) = (vec![0.0; x.len()], (-RATE).exp());
        for step in 1..160 {
            sum.iter_mut().zip(&x).for_each(|(sum, x)| *sum += weight * x);
            rates.multiply(&x, &mut gains);
            (0..x.len()).filter(|&i| moving[i]).for_each(|i| x[i] += (gains[i] - exits[i] * x[i]) / RATE);
            weight *= RATE / f64::from(step);
        }
        x = sum;
    }
    x
}

#[test]
fn the_four_properties() -> Result<()> {
    let model = cluster(4)?;
    let space = model.explore(&Settings::default())?;
    let mut analysis = space.analyse(Options::default());
    let states = space.states().offsets()?;
    let rates = Csr::of(&Plan::new(&analysis.chain()?.rate_matrix()?, &states, &states)?);
    let holds = |needed: f64| {
        Vec::from_iter(space.states().iter().map(|state| {
            let [left, right, backbone, to_left, to_right] =
                [1, 3, 5, 7, 9].map(|k| space.decode(&state).unwrap()[k].as_real());
            left * to_left >= needed
                || right * to_right >= needed
                || (left + right) * backbone * to_left * to_right >= needed
        }))
    };
    let (is_minimum, is_premium) = (holds(3.0), holds(4.0));
    let (n, start) = (is_minimum.len(), states.index_of(&space.initial_states().first().unwrap()).unwrap() as usize);
    let values = |value: &dyn Fn(usize) -> bool| Vec::from_iter((0..n).map(|i| f64::from(value(i))));
    let [minimum, premium] = ["minimum", "premium"].map(|label| model.labelled(label).unwrap().clone());
    let mut assert = |number: &Expr, expected: f64| {
        let bounds = analysis.check(number).unwrap().bounds().unwrap();
        assert!(
            bounds.lower <= expected * (1.0 + 1e-10) && expected * (1.0 - 1e-10) <= bounds.upper,
            "{bounds} lacks {expected}"
        );
    };

    let share = Expr::long_run(&premium);
    assert(&share, transient(&rates, &vec![true; n], values(&|i| is_premium[i]), 300.0)[start]);

    let drops = Expr::probability(PathExpr::Eventually(Window::up_to(85.0)?, !minimum.clone()));
    assert(&drops, transient(&rates, &is_minimum, values(&|i| !is_minimum[i]), 85.0)[start]);

    let still_down = transient(&rates, &vec![true; n], values(&|i| !is_minimum[i]), 2.0);
    let recovers = minimum.clone()
        | Expr::probability(PathExpr::Eventually(Window::between(2.0, 2.0)?, !minimum.clone())).less(0.3);
    let count = values(&|i| is_minimum[i] || still_down[i] < 0.3).iter().sum();
    assert(&Expr::filter(md_core::model::Filter::Count, recovers, true), count);

    let waiting = Vec::from_iter((0..n).map(|i| is_minimum[i] && !is_premium[i]));
    let later = transient(&rates, &waiting, values(&|i| is_premium[i]), 20.0);
    let improves = Expr::probability(PathExpr::Until(minimum, Window::between(20.0, 40.0)?, premium));
    assert(&improves, transient(&rates, &is_minimum, later, 20.0)[start]);

    let all = share.at_least(0.7) & drops.less(0.1) & improves.greater(0.8);
    assert_eq!(analysis.check(&all)?, Answer::Truth(true));
    Ok(())
}
