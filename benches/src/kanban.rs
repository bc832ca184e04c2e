//! The Kanban production line of Ciardo and Tilgner (1996): four cells, of which the middle two work in parallel.

use md_core::model::Result;
use md_core::prelude::*;

/// The line with `cards` cards in each cell. Every transition is timed.
pub fn kanban(cards: u64) -> Result<Model> {
    line(cards, Transition::timed)
}

/// The line with immediate hand-overs between the cells, after Miner (2002).
pub fn kanban_net(cards: u64) -> Result<Model> {
    line(cards, Transition::immediate)
}

fn line(cards: u64, hand_over: fn(&'static str, f64) -> Transition) -> Result<Model> {
    let (mut net, mut cells) = (Net::new(), Vec::new());
    for (cell, speed) in [1.2, 1.4, 1.3, 1.1].into_iter().enumerate() {
        let mut place = |name: &str, tokens| net.place(format!("{name}{}", cell + 1), tokens);
        let [free, busy, faulty, done] =
            [place("free", cards)?, place("busy", 0)?, place("faulty", 0)?, place("done", 0)?];
        let steps =
            [("spoil", 0.3 * speed, busy, faulty), ("finish", 0.7 * speed, busy, done), ("redo", 0.3, faulty, busy)];
        for (name, rate, from, to) in steps {
            net.transition(Transition::timed(format!("{name}{}", cell + 1), rate).input(from, 1).output(to, 1))?;
        }
        cells.push((free, busy, done));
    }
    let moves: [(_, &[usize], &[usize]); 4] = [
        (Transition::timed("enter", 1.0), &[], &[0]),
        (hand_over("fork", 0.4), &[0], &[1, 2]),
        (hand_over("join", 0.5), &[1, 2], &[3]),
        (Transition::timed("leave", 0.9), &[3], &[]),
    ];
    for (transition, left, entered) in moves {
        let transition = left.iter().fold(transition, |t, &cell| t.input(cells[cell].2, 1).output(cells[cell].0, 1));
        net.transition(entered.iter().fold(transition, |t, &cell| t.input(cells[cell].0, 1).output(cells[cell].1, 1)))?;
    }
    Ok(net.into_model())
}
