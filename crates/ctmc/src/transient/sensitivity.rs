//! How far a value at a time can move when the chain's rates or probabilities are each off by a small share.
//!
//! Each step changes the likelihood of a path by that share at most. But the likelihoods of the steps from a state still add
//! up to 1, so these changes have mean 0, and over `n` steps they add up like `√n`. Hoeffding's lemma bounds the moments of
//! the ratio of the two likelihoods, and Hölder's inequality turns that into a relative bound on any mean of values between
//! 0 and `M`. It depends weakly on the *rarity* of the mean `v`, which is `ln(M / v)`.

/// The rarity of the changed value is at most this much greater, as long as the bound is below 1.
const MARGIN: f64 = 2.0;

/// Bounds the logarithm of the factor by which a value changes, if each probability of `steps` steps is off by `error`.
pub(super) fn of_steps(error: f64, steps: f64, rarity: f64) -> f64 {
    error * (2.0 * steps * (rarity + MARGIN)).sqrt()
}

/// The same if each rate is off by `error`, where the time times the fastest exit rate is `mean`.
pub(super) fn of_rates(error: f64, mean: f64, rarity: f64) -> f64 {
    2.0 * error * ((mean * (rarity + MARGIN)).sqrt() + rarity + MARGIN)
}

/// The relative error that a sum of such bounds allows.
pub(super) fn relative(bound: f64) -> f64 {
    if bound <= 1.0 { bound.exp_m1() } else { f64::INFINITY }
}
