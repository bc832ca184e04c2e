//! All ways to place 12 queens, and one of them at random. Level `k` holds the column of the queen in row `k`.

use std::hash::{BuildHasher, RandomState};

use md_core::prelude::*;

const QUEENS: usize = 12;

fn main() -> md_core::mdd::Result<()> {
    let forest = Forest::new(&[QUEENS as u32; QUEENS])?;
    let mut rules = Vec::new();
    for upper in 0..QUEENS {
        for lower in upper + 1..QUEENS {
            let attacks = [0, (lower - upper) as u32];
            rules.push(
                forest.satisfying([upper, lower], |columns| !attacks.contains(&columns[0].abs_diff(columns[1])))?,
            );
        }
    }
    let solutions = forest.intersection_of(rules)?;
    println!("{} solutions", solutions.count());

    // Any source of random bits will do, such as `|| rng.next_u64()` with the crate rand.
    let drawn = solutions.sampler()?.sample(|| RandomState::new().hash_one(0));
    for column in drawn.unwrap_or_default() {
        println!("{}Q{}", ". ".repeat(column as usize), " .".repeat(QUEENS - 1 - column as usize));
    }
    Ok(())
}
