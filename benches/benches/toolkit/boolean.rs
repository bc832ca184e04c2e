//! The problems over Boolean variables. Every library gets the same operations in the same order.

use crate::packages::Package;
use crate::{BITS, CROSSES, Problem, QUEENS};

pub const CELLS: usize = 64;
/// The bits of a tile of the puzzle. The blank is 0.
const TILE_BITS: usize = 4;

pub fn variables(problem: Problem) -> usize {
    match problem {
        Problem::Queens => QUEENS * QUEENS,
        Problem::Tictactoe => CELLS,
        Problem::Adder => 2 * BITS,
        Problem::Puzzle => 9 * TILE_BITS,
    }
}

pub fn solve<P: Package>(package: &P, problem: Problem) -> f64 {
    package.count(&match problem {
        Problem::Queens => queens(package),
        Problem::Tictactoe => tictactoe(package),
        Problem::Adder => adder(package),
        Problem::Puzzle => puzzle(package),
    })
}

/// The conjunction of some literals, built from the bottom.
fn cube<P: Package>(p: &P, literals: impl DoubleEndedIterator<Item = (usize, bool)>) -> P::Function {
    literals.rfold(p.constant(true), |cube, (variable, value)| p.and(&p.literal(variable, value), &cube))
}

/// A variable for each square. Row by row, some square has a queen and none that it attacks has one.
fn queens<P: Package>(p: &P) -> P::Function {
    let mut board = p.constant(true);
    for row in 0..QUEENS {
        let mut somewhere = p.constant(false);
        for column in 0..QUEENS {
            let is_in_line = |&square: &usize| {
                let (down, across) = (row.abs_diff(square / QUEENS), column.abs_diff(square % QUEENS));
                down == 0 || across == 0 || down == across
            };
            let squares = (0..QUEENS * QUEENS).filter(is_in_line);
            somewhere = p.or(&somewhere, &cube(p, squares.map(|square| (square, square == row * QUEENS + column))));
        }
        board = p.and(&board, &somewhere);
    }
    board
}

/// The 76 lines of the cube, each with its cells ascending. Those that span the fewest cells come first.
pub fn lines() -> Vec<[usize; 4]> {
    // Along each axis a line stays at one of four places, rises or falls.
    let along = |way: usize, step: usize| [0, 1, 2, 3, step, 3 - step][way];
    let line = |ways: usize| {
        [0, 1, 2, 3].map(|step| 16 * along(ways / 36, step) + 4 * along(ways / 6 % 6, step) + along(ways % 6, step))
    };
    let mut lines = Vec::from_iter((0..216).map(line).filter(|cells| cells[0] < cells[3]));
    lines.sort_by_key(|cells| (cells[3] - cells[0], cells[0]));
    lines
}

/// A variable for each cell, true for a cross.
fn tictactoe<P: Package>(p: &P) -> P::Function {
    let mut with_crosses = Vec::from_iter((0..=CROSSES).map(|crosses| p.constant(crosses == 0)));
    for cell in (0..CELLS).rev() {
        let is_cross = p.literal(cell, true);
        for crosses in (1..=CROSSES).rev() {
            with_crosses[crosses] = p.if_then_else(&is_cross, &with_crosses[crosses - 1], &with_crosses[crosses]);
        }
        with_crosses[0] = p.and_not(&with_crosses[0], &is_cross);
    }
    let mut ties = with_crosses.swap_remove(CROSSES);
    for line in lines() {
        let [noughts, crosses] = [false, true].map(|mark| cube(p, line.into_iter().map(|cell| (cell, mark))));
        ties = p.and(&ties, &p.and_not(&p.constant(true), &p.or(&noughts, &crosses)));
    }
    ties
}

/// The bits of the two numbers alternate, with the most significant at the top.
fn adder<P: Package>(p: &P) -> P::Function {
    let mut generates = Vec::new();
    let mut propagates = Vec::new();
    for bit in 0..BITS {
        let [a, b] = [0, 1].map(|number| p.literal(2 * (BITS - 1 - bit) + number, true));
        generates.push(p.and(&a, &b));
        propagates.push(p.xor(&a, &b));
    }
    equal_adders(p, &generates, &propagates)
}

/// Checks that a ripple-carry adder and one of Kogge and Stone have the same outputs, and gives the carry out.
pub fn equal_adders<P: Package>(p: &P, generates: &[P::Function], propagates: &[P::Function]) -> P::Function {
    let mut rippled = vec![generates[0].clone()];
    for bit in 1..BITS {
        rippled.push(p.or(&generates[bit], &p.and(&propagates[bit], &rippled[bit - 1])));
    }
    let mut carries = generates.to_vec();
    let mut passes = propagates.to_vec();
    for distance in (0..BITS.ilog2()).map(|stage| 1 << stage) {
        for bit in (distance..BITS).rev() {
            carries[bit] = p.or(&carries[bit], &p.and(&passes[bit], &carries[bit - distance]));
            passes[bit] = p.and(&passes[bit], &passes[bit - distance]);
        }
    }
    for bit in 1..BITS {
        let [first, second] = [&rippled, &carries].map(|carries| p.xor(&propagates[bit], &carries[bit - 1]));
        assert!(first == second, "bit {bit} of the sums differs");
    }
    assert!(rippled[BITS - 1] == carries[BITS - 1], "the carries out differ");
    carries.swap_remove(BITS - 1)
}

/// The ordered pairs of neighbouring places of the puzzle.
pub fn neighbours() -> impl Iterator<Item = (usize, usize)> {
    let pairs = (0..9usize).flat_map(|a| (0..9usize).map(move |b| (a, b)));
    pairs.filter(|&(a, b)| (a / 3).abs_diff(b / 3) + (a % 3).abs_diff(b % 3) == 1)
}

/// Four variables for the tile in each place, searched breadth first. A move frees the blank's place, copies the
/// neighbour's tile into it while freeing the neighbour's, and makes that the blank.
fn puzzle<P: Package>(p: &P) -> P::Function {
    let bits = |place: usize| place * TILE_BITS..(place + 1) * TILE_BITS;
    let holds = |place, tile: usize| cube(p, bits(place).map(|bit| (bit, tile >> (bit % TILE_BITS) & 1 == 1)));
    let same_tile = |a, b| {
        let differ = bits(a).zip(bits(b)).map(|(a, b)| p.xor(&p.literal(a, true), &p.literal(b, true)));
        differ.fold(p.constant(true), |same, differ| p.and_not(&same, &differ))
    };
    let blanks = Vec::from_iter((0..9).map(|place| holds(place, 0)));
    let variables = Vec::from_iter((0..9).map(|place| p.variables(&Vec::from_iter(bits(place)))));
    let moves = Vec::from_iter(neighbours().map(|(blank, tile)| (blank, tile, same_tile(blank, tile))));

    let nothing = p.constant(false);
    let mut reached = (0..9).rfold(p.constant(true), |start, place| p.and(&holds(place, place), &start));
    let mut frontier = reached.clone();
    while frontier != nothing {
        let freed = Vec::from_iter((0..9).map(|place| p.and_exists(&frontier, &blanks[place], &variables[place])));
        let mut next = nothing.clone();
        for (blank, tile, same) in &moves {
            let copied = p.and_exists(&freed[*blank], same, &variables[*tile]);
            next = p.or(&next, &p.and(&copied, &blanks[*tile]));
        }
        frontier = p.and_not(&next, &reached);
        reached = p.or(&reached, &frontier);
    }
    reached
}
