//! The tandem queue of Hermanns, Meyer-Kayser and Siegle (1999): a server with two phases feeds a plain one.

use md_core::model::Result;
use md_core::prelude::*;

/// The two queues, each of `capacity` places.
pub fn tandem(capacity: i64) -> Result<Model> {
    let mut model = Model::new();
    let first = model.integer("first", 0..=capacity, 0)?;
    let late = model.boolean("late", false)?;
    let second = model.integer("second", 0..=capacity, 0)?;
    model.command(Command::new(first.less(capacity), 4 * capacity).set(first, first + 1))?;
    model.command(Command::new(first.greater(0) & !late, 0.2).set(late, true))?;
    let serve = Command::new(first.greater(0) & second.less(capacity), late.then_else(2.0, 1.8));
    model.command(serve.set(first, first - 1).set(late, false).set(second, second + 1))?;
    model.command(Command::new(second.greater(0), 4.0).set(second, second - 1))?;
    Ok(model)
}
