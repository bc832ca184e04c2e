//! The Towers of Hanoi, with sets and relations alone. Level `k` holds the peg of the `k`-th largest disc.

use md_core::prelude::*;

const DISCS: usize = 60;

fn main() -> md_core::md::Result<()> {
    let forest = Forest::new(&[3; DISCS])?;
    let mut moves = Vec::new();
    for disc in 0..DISCS {
        for spare in 0..3 {
            // A disc can go either way between two pegs while all smaller discs are on the third.
            let (a, b) = ((spare + 1) % 3, (spare + 2) % 3);
            let smaller = (disc + 1..DISCS).map(|level| (level, vec![(spare, spare)]));
            moves.push(Relation::build_next(&forest, smaller.chain([(disc, vec![(a, b), (b, a)])]))?);
        }
    }
    let step = Relation::sum(&forest, &moves)?;

    let start = forest.set_of([[0; DISCS]])?;
    let reached = step.reachable(&start, &Search::forward())?;
    println!("{} positions, in a diagram of {} nodes", reached.count(), reached.node_count());
    println!("{} moves among them", step.count(&reached, &reached)?);

    let in_two = (&step.image(&step.image(&start)?)? - &start)?;
    println!("{} positions are two moves away", (&in_two - &step.image(&start)?)?.count());
    assert_eq!(reached, forest.full_set()?);
    Ok(())
}
