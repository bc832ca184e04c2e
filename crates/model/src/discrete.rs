//! Models in discrete time, as PRISM reads them.
//!
//! The outcomes of a command are a distribution. In a state, each way to pick one enabled command from every part of an event
//! is a *move*, and all moves share the step equally.

use crate::event::{Branching, Command, Event};
use crate::expr::{Expr, Value};
use crate::model::Model;

/// A command's probabilities may miss 1 by one part in this many, as in PRISM, so that 0.333333 can stand for a third.
const PARTS_OF_TOLERANCE: i64 = 100_000;

impl Model {
    /// A model in discrete time with nothing in it. Where others have rates, its commands have probabilities.
    ///
    /// The probabilities of a command's [branches](Command::branch) must add up to 1 within 1e-5, and are scaled to do so
    /// exactly. Commands that are enabled together share the step equally, and a deadlock stays where it is.
    ///
    /// ```
    /// use model::{Command, Expr, Model, PathExpr, ctmc::Window};
    ///
    /// // A gambler has 3 coins, and bets one at a time until there are 10 or none.
    /// let mut game = Model::discrete();
    /// let coins = game.integer("coins", 0..=10, 3)?;
    /// let is_playing = coins.greater(0) & coins.less(10);
    /// game.command(Command::new(is_playing, 0.5).set(coins, coins + 1).branch(0.5).set(coins, coins - 1))?;
    ///
    /// let wins = Expr::probability(PathExpr::Eventually(Window::ALWAYS, coins.equals(10)));
    /// let answer = game.explore(&Default::default())?.analyse(Default::default()).check(&wins)?;
    /// assert!(answer.bounds().unwrap().contains(0.3));
    /// # Ok::<(), model::Error>(())
    /// ```
    pub fn discrete() -> Self {
        let mut model = Self::new();
        model.is_discrete = true;
        model
    }

    /// Whether time bounds count steps.
    pub fn is_discrete(&self) -> bool {
        self.is_discrete
    }

    /// Scales each command's probabilities to add up to 1, and adds a fault where they are too far from that.
    pub(crate) fn normalise(&mut self) {
        for part in self.events.iter_mut().flat_map(|event| &mut event.parts) {
            // The faults come last, so that the outcomes keep the positions by which rewards name them.
            let commands = part.chunk_by_mut(|_, next| matches!(next.branching, Branching::Further));
            let faults = Vec::from_iter(commands.filter_map(scale_to_one));
            part.extend(faults);
        }
        let commands = self.events.iter().flat_map(Event::commands);
        self.depth = commands.flat_map(Command::expressions).map(|expr| expr.0.depth).fold(self.depth, usize::max);
    }
}

/// Gives the fault where the probabilities are too far from adding up to 1, unless they always do.
pub(crate) fn scale_to_one(outcomes: &mut [Command]) -> Option<Command> {
    let sum = Expr::sum(outcomes.iter().map(|outcome| outcome.rate.clone()));
    if sum.clone().equals(1).constant() == Ok(Value::Bool(true)) {
        return None;
    }
    let miss = (sum.clone() - 1) * PARTS_OF_TOLERANCE;
    let is_near = miss.clone().at_most(1) & miss.at_least(-1);
    let divisor = is_near.clone().then_else(&sum, 1.0);
    for outcome in outcomes.iter_mut() {
        outcome.rate = outcome.rate.clone() / &divisor;
    }
    if is_near.constant() == Ok(Value::Bool(true)) {
        return None;
    }
    let mut wrong = Command::new(outcomes[0].guard.clone() & !is_near, 1.0);
    wrong.fault = Some("the probabilities do not add up to 1".into());
    wrong.origin = outcomes[0].origin;
    wrong.branching = Branching::WrongSum(sum);
    Some(wrong)
}

impl Event {
    /// The parts of an event that changes nothing, at a rate that is the number of this one's moves.
    pub(crate) fn move_counts(&self) -> Vec<Vec<Command>> {
        let count = |part: &Vec<Command>| {
            let firsts = part.iter().filter(|command| matches!(command.branching, Branching::First));
            firsts.map(|command| Command::new(&command.guard, 1.0)).collect()
        };
        self.parts.iter().map(count).collect()
    }
}
