//! The flexible manufacturing system of Ciardo and Trivedi (1993). Parts of three kinds ride on pallets through
//! three groups of machines, and some parts of the first two kinds are joined into a fourth.

use md_core::model::Result;
use md_core::prelude::*;

/// The system with `parts` parts of each kind. Finished parts leave all at once.
pub fn fms(parts: u64) -> Result<Model> {
    system(parts, |finished| finished.max(1))
}

/// The system in which finished parts leave one by one, after Miner (2002).
pub fn fms_net(parts: u64) -> Result<Model> {
    system(parts, |_| 1.into())
}

fn system(parts: u64, batch: fn(Var) -> Expr) -> Result<Model> {
    let mut net = Net::new();
    let mut places = |name: &str, tokens: [u64; 4]| -> Result<Vec<Var>> {
        (1..).zip(tokens).map(|(kind, tokens)| net.place(format!("{name}{kind}"), tokens)).collect()
    };
    let (ready, machines) = (places("ready", [parts, parts, parts, 0])?, places("machines", [3, 1, 0, 2])?);
    let [queued, working, machined, unpaired, finished] =
        ["queued", "working", "machined", "unpaired", "finished"].map(|name| places(name, [0; 4]));
    let (queued, working, machined, unpaired, finished) = (queued?, working?, machined?, unpaired?, finished?);
    let share = (Expr::from((3 * parts / 2) as f64) / Expr::sum(ready.clone())).min(1.0);

    let mut transitions = Vec::new();
    for kind in 0..4 {
        let name = |what: &str| format!("{what}{}", kind + 1);
        transitions
            .push(Transition::timed(name("load"), ready[kind] * &share).input(ready[kind], 1).output(queued[kind], 1));
        let ship = Transition::timed(name("ship"), 1.0 / 60.0).input(finished[kind], batch(finished[kind]));
        let replaced = if kind == 3 { &ready[..2] } else { &ready[kind..=kind] };
        transitions.push(replaced.iter().fold(ship, |ship, &place| ship.output(place, batch(finished[kind]))));
        if kind == 2 {
            // The third kind uses the second machine whenever that is idle.
            let work = Transition::timed(name("work"), 0.5).guard(machines[1].greater(0));
            transitions.push(work.input(queued[kind], 1).output(finished[kind], 1));
            continue;
        }
        let start = Transition::immediate(name("start"), 1.0).input(queued[kind], 1).input(machines[kind], 1);
        let work = Transition::timed(name("work"), working[kind] * [0.25, 1.0 / 6.0, 0.0, 1.0][kind]);
        let work = work.input(working[kind], 1).output(machines[kind], 1);
        transitions.extend([
            start.output(working[kind], 1),
            work.output(if kind == 3 { finished[3] } else { machined[kind] }, 1),
        ]);
        if let Some(&alone) = [0.8, 0.6].get(kind) {
            for (what, weight, to) in [("keep", alone, finished[kind]), ("offer", 1.0 - alone, unpaired[kind])] {
                transitions.push(Transition::immediate(name(what), weight).input(machined[kind], 1).output(to, 1));
            }
        }
    }
    transitions
        .push(Transition::immediate("pair", 1.0).input(unpaired[0], 1).input(unpaired[1], 1).output(ready[3], 1));
    transitions.into_iter().try_for_each(|transition| net.transition(transition).map(drop))?;
    Ok(net.into_model())
}
