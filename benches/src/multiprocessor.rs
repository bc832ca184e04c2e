//! The fault-tolerant multiprocessor of Sanders and Malhis (1992), as nested replicas. It is a reconstruction that
//! has the state counts of Derisavi, Kemper and Sanders (2003).

use md_core::model::Result;
use md_core::prelude::*;

/// Failures of one chip in a year.
const CHIP: f64 = 0.0008766;
/// The share of a computer's failures that leave the others running.
const CONTAINED: f64 = 0.95;

/// `computers` computers, each with three processors, two ports, an error handler and three memory modules.
pub fn multiprocessor(computers: u32) -> Result<Model> {
    let (mut model, all) = (Model::new(), i64::from(computers));
    let lost = model.integer("lost", 0..=all, 0)?;
    model.replicate(computers, |computer, _| {
        let dead_modules = computer.integer("dead_modules", 0..=2, 0)?;
        let (cpus, ports) = (computer.integer("cpus", 0..=3, 3)?, computer.integer("ports", 0..=2, 2)?);
        let runs = dead_modules.less(2) & lost.less(all);
        // Each unit has six chips, and the first unit of each kind to fail may be covered by a spare.
        let mut fatal = Expr::from(2.0 * CHIP);
        for (units, installed, covered) in [(cpus, 3, 0.995), (ports, 2, 0.99)] {
            let (failing, has_spare) = (units * (6.0 * CHIP), units.equals(installed));
            computer
                .command(Command::new(runs.clone() & &has_spare, failing.clone() * covered).set(units, units - 1))?;
            fatal = fatal + failing * has_spare.then_else(1.0 - covered, 1.0);
        }
        for (share, after) in [(CONTAINED, lost + 1), (1.0 - CONTAINED, all.into())] {
            let crash = Command::new(&runs, fatal.clone() * share).set(cpus, 0).set(ports, 0);
            computer.command(crash.set(dead_modules, 2).set(lost, after))?;
        }
        computer.replicate(3, |module, _| {
            let chips = module.integer("chips", 0..=41, 41)?;
            let has_spare = chips.greater(39);
            module.command(Command::new(runs.clone() & &has_spare, chips * (0.998 * CHIP)).set(chips, chips - 1))?;
            let failing = (chips * has_spare.then_else(0.002, 1.0) + 2) * CHIP;
            for (share, modules_after, lost_after) in [
                (0.95, dead_modules + 1, lost + dead_modules),
                (0.05 * CONTAINED, 2.into(), dead_modules.equals(1).then_else(all, lost + 1)),
                (0.05 * (1.0 - CONTAINED), 2.into(), all.into()),
            ] {
                let failure = Command::new(runs.clone() & chips.greater(0), failing.clone() * share).set(chips, 0);
                module.command(failure.set(dead_modules, modules_after).set(lost, lost_after))?;
            }
            Ok(())
        })
    })?;
    model.label("down", lost.equals(all))?;
    Ok(model)
}
