//! Questions about the graph that some events span on the states.
//!
//! `steps` is that graph. Then `reach`, `distance`, `shortest_path`, `components` and `cycles`.

mod components;
mod cycles;
mod distance;
mod reach;
mod shortest_path;
mod steps;

pub use components::Components;
pub use steps::Steps;
