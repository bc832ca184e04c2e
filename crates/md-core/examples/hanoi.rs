//! The Towers of Hanoi: how far apart its positions are, and a shortest solution. Level `k` holds the peg of the `k`-th largest disc.

use md_core::prelude::*;

const DISCS: usize = 20;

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
    let goal = forest.set_of([[2; DISCS]])?;
    let distances = step.distances(&start, &Search::forward())?;
    println!("{} positions, whose distances take {} nodes", distances.within(..)?.count(), distances.node_count());
    if let Some((moves, _)) = distances.least(&goal)? {
        println!("the goal is at a distance of {moves}");
    }
    if let Some(path) = step.shortest_path(&start, &goal, &Search::forward())? {
        println!("halfway there, the pegs of the discs are {:?}", path[path.len() / 2]);
    }
    Ok(())
}
