//! The positions of the 2×2×2 cube. One piece is held still. Each of the other seven has a level, which says in which
//! corner it is and how it is twisted: `3 × corner + twist`. A turn then moves every piece by the same rule.

use md_core::prelude::*;

const PIECES: usize = 7;
const PLACES: u32 = 3 * PIECES as u32;

/// For each of three faces, the corners that a quarter turn moves, each to the next; and the twist that a piece gains as it
/// leaves each.
const TURNS: [([u32; 4], [u32; 4]); 3] =
    [([0, 1, 2, 3], [0, 0, 0, 0]), ([0, 3, 6, 4], [1, 2, 1, 2]), ([1, 0, 4, 5], [1, 2, 1, 2])];

fn main() -> md_core::md::Result<()> {
    let forest = Forest::new(&[PLACES; PIECES])?;
    let mut turns = Vec::new();
    for (corners, twists) in TURNS {
        let turned = |place: u32| match corners.iter().position(|&corner| corner == place / 3) {
            Some(at) => 3 * corners[(at + 1) % 4] + (place + twists[at]) % 3,
            None => place,
        };
        let moves = (0..PLACES).map(|place| (place, turned(place)));
        turns.push(Relation::build_next(&forest, (0..PIECES).map(|piece| (piece, moves.clone())))?);
    }
    let solved = forest.set_of([[0, 3, 6, 9, 12, 15, 18]])?;
    let positions = Relation::sum(&forest, &turns)?.reachable(&solved, &Search::forward())?;
    println!("{} positions, in a diagram of {} nodes", positions.count(), positions.node_count());
    Ok(())
}
