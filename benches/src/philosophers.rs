//! Dining philosophers who take a free fork at once.

use md_core::model::Result;
use md_core::prelude::*;

/// A table of `seats` philosophers: a reconstruction of the net of Miner (2002).
pub fn philosophers_net(seats: usize) -> Result<Model> {
    let mut net = Net::new();
    let forks = (0..seats).map(|seat| net.place(format!("fork{seat}"), 1)).collect::<Result<Vec<_>>>()?;
    for seat in 0..seats {
        let thinking = net.place(format!("thinking{seat}"), 1)?;
        let mut sit = Transition::timed(format!("sit{seat}"), 1.0).input(thinking, 1);
        let mut rise = Transition::timed(format!("rise{seat}"), 1.0).output(thinking, 1);
        for (hand, fork) in [("left", forks[seat]), ("right", forks[(seat + 1) % seats])] {
            let (wants, has) =
                (net.place(format!("wants_{hand}{seat}"), 0)?, net.place(format!("has_{hand}{seat}"), 0)?);
            let take = Transition::immediate(format!("take_{hand}{seat}"), 1.0);
            net.transition(take.input(wants, 1).input(fork, 1).output(has, 1))?;
            (sit, rise) = (sit.output(wants, 1), rise.input(has, 1).output(fork, 1));
        }
        net.transition(sit)?;
        net.transition(rise)?;
    }
    Ok(net.into_model())
}
