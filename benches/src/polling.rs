//! Polling systems: servers that visit stations in a ring.

use md_core::model::Result;
use md_core::prelude::*;

/// One server, and `stations` stations that each hold one job (Ibe and Trivedi 1990).
pub fn polling(stations: i64) -> Result<Model> {
    let mut model = Model::new();
    let (at, serving) = (model.integer("at", 0..=stations - 1, 0)?, model.boolean("serving", false)?);
    for station in 0..stations {
        let full = model.boolean(format!("full{station}"), false)?;
        let (here, next) = (at.equals(station), (station + 1) % stations);
        model.command(Command::new(!full, 1.0 / stations as f64).set(full, true))?;
        model.command(Command::new(!serving & &here & !full, 200.0).set(at, next))?;
        model.command(Command::new(!serving & &here & full, 200.0).set(serving, true))?;
        model.command(Command::new(serving & &here & full, 1.0).set(at, next).set(serving, false).set(full, false))?;
    }
    Ok(model)
}

/// Several servers, and `size` stations of `size` customers each. It is a reconstruction of the net of
/// Miner (2002), inferred from that paper's state counts.
pub fn polling_net(size: u64, servers: u64) -> Result<Model> {
    let mut net = Net::new();
    let polled = (0..size).map(|station| net.place(format!("polled{station}"), 0)).collect::<Result<Vec<_>>>()?;
    for (station, &here) in polled.iter().enumerate() {
        let name = |what: &str| format!("{what}{station}");
        let (away, waiting) = (net.place(name("away"), size)?, net.place(name("waiting"), 0)?);
        let (serving, leaving) =
            (net.place(name("serving"), 0)?, net.place(name("leaving"), u64::from((station as u64) < servers))?);
        let next = polled[(station + 1) % polled.len()];
        let serve = Transition::immediate(name("serve"), 1.0).priority(2).inhibitor(serving, 1);
        for transition in [
            Transition::timed(name("arrive"), 0.5).input(away, 1).output(waiting, 1),
            serve.input(here, 1).input(waiting, 1).output(serving, 1),
            Transition::immediate(name("skip"), 1.0).input(here, 1).output(leaving, 1),
            Transition::timed(name("finish"), 1.0).input(serving, 1).output(away, 1).output(leaving, 1),
            Transition::timed(name("walk"), 4.0).servers(Servers::Infinite).input(leaving, 1).output(next, 1),
        ] {
            net.transition(transition)?;
        }
    }
    Ok(net.into_model())
}
