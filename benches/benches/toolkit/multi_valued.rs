//! The problems as the tutorial teaches them: a level for each thing that is chosen, and conditions on levels.

use md_core::md::Result;
use md_core::prelude::*;

use crate::boolean::{CELLS, equal_adders, lines, neighbours};
use crate::packages::{MdCore, count};
use crate::{BITS, CROSSES, Problem, QUEENS};

pub fn solve(problem: Problem) -> Result<f64> {
    Ok(count(&match problem {
        Problem::Queens => queens()?,
        Problem::Tictactoe => tictactoe()?,
        Problem::Adder => adder()?,
        Problem::Puzzle => puzzle()?,
    }))
}

/// A level holds the column of a row's queen.
fn queens() -> Result<Set> {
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
    forest.intersection_of(rules)
}

/// A level holds a row of four cells, with a bit for each.
fn tictactoe() -> Result<Set> {
    const ROW: usize = 4;
    let forest = Forest::new(&[1 << ROW; CELLS / ROW])?;
    let crosses = Function::additive(&forest, |_, row| row.count_ones().into())?;
    let mut rules = vec![crosses.within(CROSSES as i64..=CROSSES as i64)?];
    for line in lines() {
        let having = |mark: u32| {
            let has_it = |cell: usize| forest.satisfying([cell / ROW], |row| row[0] >> (cell % ROW) & 1 == mark);
            forest.union_of(line.into_iter().map(has_it).collect::<Result<Vec<_>>>()?)
        };
        rules.push(having(0)?.intersection(&having(1)?)?);
    }
    forest.intersection_of(rules)
}

/// A level holds one bit of each number.
fn adder() -> Result<Set> {
    let package = MdCore::new(&[4; BITS]);
    let by_bit = |values: &[u32]| -> Result<Vec<_>> {
        (0..BITS).rev().map(|level| package.0.value_in(level, values.iter().copied())).collect()
    };
    Ok(equal_adders(&package, &by_bit(&[0b11])?, &by_bit(&[0b01, 0b10])?))
}

/// A level holds the tile in a place.
fn puzzle() -> Result<Set> {
    let forest = Forest::new(&[9; 9])?;
    let slide =
        |(blank, tile)| Relation::from_update(&forest, [blank, tile], |tiles| tiles[0] == 0, |tiles| tiles.swap(0, 1));
    let moves = neighbours().map(slide).collect::<Result<Vec<_>>>()?;
    Relation::sum(&forest, &moves)?.reachable(&forest.set_of([[0, 1, 2, 3, 4, 5, 6, 7, 8]])?, &Search::forward())
}
