//! Who earns a reward: a state, or some firings.

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Earner {
    State,
    /// The events of this name, or those without a name.
    Events(Option<String>),
    Outcomes(Vec<Outcomes>),
}

/// Some of the ways in which an event can go.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outcomes {
    pub(crate) event: usize,
    /// For some parts, by their positions, the positions of the commands that count. In the other parts all do.
    pub(crate) kept: Vec<(usize, Vec<usize>)>,
}

impl Outcomes {
    /// Whether it counts when `event` fires with the commands at these positions.
    pub(crate) fn includes(&self, event: usize, commands: &[usize]) -> bool {
        self.event == event && self.kept.iter().all(|(part, kept)| kept.contains(&commands[*part]))
    }
}
