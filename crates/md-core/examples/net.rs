//! Machines and their repairers as a stochastic Petri net, built in code and checked with CSL.

use md_core::prelude::*;

fn main() -> md_core::model::Result<()> {
    let mut net = Net::new();
    let (working, broken) = (net.place("working", 20)?, net.place("broken", 0)?);
    let (repairers, in_repair) = (net.place("repairers", 2)?, net.place("in_repair", 0)?);
    net.transition(Transition::timed("fail", 0.01).servers(Servers::Infinite).input(working, 1).output(broken, 1))?;
    net.transition(Transition::immediate("begin", 1.0).input(broken, 1).input(repairers, 1).output(in_repair, 1))?;
    let mend = Transition::timed("mend", 0.25).servers(Servers::Infinite).input(in_repair, 1);
    net.transition(mend.output(working, 1).output(repairers, 1))?;

    let space = net.into_model().explore(&Settings::default())?;
    println!("{} tangible markings", space.count());

    let mut analysis = space.analyse(Options::default());
    let is_short = working.less(16);
    let short_within_a_week = Expr::probability(PathExpr::Eventually(Window::up_to(168.0)?, is_short.clone()));
    let repairs = Rewards::new().event(Some("mend"), true, 1);
    for (name, property) in [
        ("short of machines in the long run", Expr::long_run(is_short)),
        ("short within a week", short_within_a_week.clone()),
        ("that chance is below a half", short_within_a_week.less(0.5)),
        ("repairs in a week", Expr::reward(repairs, RewardQuery::UpTo(168.0))),
    ] {
        println!("{name}: {}", analysis.check(&property)?);
    }
    Ok(())
}
