//! What one process tells the others, whatever they are doing.

/// Why the work is to stop early.
#[derive(Clone, Copy)]
pub enum Alarm {
    Signal,
    Timeout,
}
