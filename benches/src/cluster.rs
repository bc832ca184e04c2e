//! The workstation cluster of Haverkort, Hermanns and Katoen (2000): two groups of workstations, a switch for
//! each, a backbone, and one repair unit.

use md_core::model::Result;
use md_core::prelude::*;

/// The cluster with `size` workstations in each group, and the labels `minimum` and `premium`.
pub fn cluster(size: i64) -> Result<Model> {
    let mut model = Model::new();
    let busy = model.boolean("busy", false)?;
    let mut part = |name: &str, count: i64, mean_life: f64, repair: f64| -> Result<Var> {
        let (up, mending) = (model.integer(name, 0..=count, count)?, model.boolean(format!("mending_{name}"), false)?);
        model.command(Command::new(true, up / mean_life).set(up, up - 1))?;
        model.command(Command::new(!busy & !mending & up.less(count), 10.0).set(busy, true).set(mending, true))?;
        let mend = Command::new(busy & mending & up.less(count), repair);
        model.command(mend.set(busy, false).set(mending, false).set(up, up + 1))?;
        Ok(up)
    };
    let (left, right) = (part("left", size, 500.0, 2.0)?, part("right", size, 500.0, 2.0)?);
    let backbone = part("backbone", 1, 5000.0, 0.125)?;
    let (to_left, to_right) = (part("to_left", 1, 4000.0, 0.25)?, part("to_right", 1, 4000.0, 0.25)?);
    for (label, needed) in [("minimum", 3 * size / 4), ("premium", size)] {
        let alone = |group: Var, switch: Var| group.at_least(needed) & switch.equals(1);
        let together =
            (left + right).at_least(needed) & Expr::all([to_left, backbone, to_right].map(|up| up.equals(1)));
        model.label(label, alone(left, to_left) | alone(right, to_right) | together)?;
    }
    Ok(model)
}
