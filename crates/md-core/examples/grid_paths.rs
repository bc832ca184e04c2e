//! The simple paths between opposite corners of a grid, by frontier-based search.
//!
//! Each level says whether one edge is on the path. All that the later edges need to know of the earlier ones is which
//! open ends of the pieces so far belong together.

use md_core::prelude::*;

const SIDE: u8 = 10;
const GOAL: u8 = SIDE * SIDE - 1;

/// For each point, the other end of its piece of path: itself while it has no edge, and [`DONE`] once it has all.
type Mates = [u8; GOAL as usize + 1];
const DONE: u8 = u8::MAX;

fn main() -> md_core::mdd::Result<()> {
    let mut edges = Vec::new();
    for point in 0..GOAL {
        if point % SIDE + 1 < SIDE {
            edges.push([point, point + 1]);
        }
        if point + SIDE <= GOAL {
            edges.push([point, point + SIDE]);
        }
    }
    // With an imagined edge between the corners, a path is the one cycle that is allowed.
    let mut start: Mates = std::array::from_fn(|point| point as u8);
    start.swap(0, GOAL.into());

    let forest = Forest::new(&vec![2; edges.len()])?;
    let paths = forest.accepted_by(start, |mates, level, is_taken| {
        let mut mates = if is_taken == 1 { joined(*mates, edges[level])? } else { *mates };
        for point in edges[level] {
            let has_more_edges =
                edges[level + 1..].iter().take(2 * usize::from(SIDE)).any(|edge| edge.contains(&point));
            if !has_more_edges {
                if is_open(&mates, point) {
                    return None;
                }
                mates[usize::from(point)] = DONE;
            }
        }
        Some(mates)
    })?;
    println!("{} paths, in a diagram of {} nodes", paths.count(), paths.node_count());
    Ok(())
}

fn is_open(mates: &Mates, point: u8) -> bool {
    ![point, DONE].contains(&mates[usize::from(point)])
}

/// The pieces after an edge is added, unless it makes a branch, or a cycle that leaves other pieces over.
fn joined(mut mates: Mates, edge: [u8; 2]) -> Option<Mates> {
    let [first_end, second_end] = edge.map(|point| mates[usize::from(point)]);
    if first_end == DONE || second_end == DONE {
        return None;
    }
    for point in edge {
        mates[usize::from(point)] = DONE;
    }
    if first_end == edge[1] {
        return (0..=GOAL).all(|point| !is_open(&mates, point)).then_some([DONE; _]);
    }
    mates[usize::from(first_end)] = second_end;
    mates[usize::from(second_end)] = first_end;
    Some(mates)
}
