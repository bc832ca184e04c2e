//! A coloured net, as it is described. Each place and transition is checked as it is added.

use super::bag::Bag;
use super::class::{Class, Colour};
use super::place::ColouredPlace;
use super::transition::{ColouredArc, ColouredTransition};
use crate::error::{Error, Origin, Result};
use crate::expr::{Type, Var};

/// A builder for a symmetric net: one whose tokens are tuples of colours from finite classes.
///
/// ```
/// use model::{Bag, Class, ColouredNet, ColouredTransition, Transition};
///
/// // Five philosophers at a round table, who take both forks at once.
/// let mut net = ColouredNet::new();
/// let seat = Class::new("Seat", (1..=5).map(|number| number.to_string()))?;
/// let x = net.variable("x", &seat);
/// let thinking = net.place("thinking", &[&seat], Bag::all(&seat))?;
/// let forks = net.place("forks", &[&seat], Bag::all(&seat))?;
/// let eating = net.place("eating", &[&seat], Bag::empty())?;
/// let (own, both) = (Bag::of([&x]), Bag::of([&x]) + Bag::of([&x.next()]));
/// let take = ColouredTransition::new(Transition::timed("take", 1.0));
/// net.transition(take.input(&thinking, own.clone()).input(&forks, both.clone()).output(&eating, own.clone()))?;
/// let release = ColouredTransition::new(Transition::timed("release", 2.0));
/// net.transition(release.input(&eating, own.clone()).output(&thinking, own).output(&forks, both))?;
///
/// let model = net.unfold()?.into_model();
/// assert_eq!(model.explore(&Default::default())?.count(), 11u32.into());
/// assert!(model.named("eating").is_some() && model.named("eating(3)").is_some());
/// # Ok::<(), model::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ColouredNet {
    /// What the variables in the net's expressions stand for.
    pub(super) symbols: Vec<Symbol>,
    pub(super) places: Vec<PlaceData>,
    pub(super) transitions: Vec<TransitionData>,
}

#[derive(Clone, Debug)]
pub(super) enum Symbol {
    Variable {
        name: String,
        class: Class,
    },
    /// The tokens of all colours in a place.
    Tokens(usize),
}

#[derive(Clone, Debug)]
pub(super) struct PlaceData {
    pub name: String,
    pub domain: Vec<Class>,
    pub initial: Bag,
}

#[derive(Clone, Debug)]
pub(super) struct TransitionData {
    pub transition: ColouredTransition,
    /// By ascending index.
    pub variables: Vec<Var>,
}

impl ColouredNet {
    /// A net with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    fn symbol(&mut self, symbol: Symbol) -> Var {
        self.symbols.push(symbol);
        Var { index: self.symbols.len() as u32 - 1, ty: Type::Int }
    }

    /// Adds a variable. Each transition that uses it binds it on its own.
    pub fn variable(&mut self, name: impl Into<String>, class: &Class) -> Colour {
        class.at(self.symbol(Symbol::Variable { name: name.into(), class: class.clone() }))
    }

    /// Adds a place whose tokens have a colour of each class of `domain`. With no class they are plain tokens.
    pub fn place(&mut self, name: impl Into<String>, domain: &[&Class], initial: Bag) -> Result<ColouredPlace> {
        let name = name.into();
        let domain = Vec::from_iter(domain.iter().copied().cloned());
        initial.check(&domain, &name, None)?;
        if domain.iter().try_fold(1u64, |size, class| size.checked_mul(class.size() as u64)).is_none() {
            return Err(Error::invalid(format!("{name} has 2^64 colours or more"), None));
        } else if !self.used_symbols(|found| initial.collect_symbols(found), None)?.is_empty() {
            return Err(Error::invalid(format!("the initial marking of {name} must be constant"), None));
        }
        let index = self.places.len();
        self.places.push(PlaceData { name, domain: domain.clone(), initial });
        Ok(ColouredPlace { index, domain, tokens: self.symbol(Symbol::Tokens(index)) })
    }

    /// Adds a transition.
    pub fn transition(&mut self, transition: ColouredTransition) -> Result<()> {
        let origin = transition.plain.command.origin;
        if !transition.plain.arcs.is_empty() {
            return Err(Error::invalid("the arcs of a coloured transition must carry bags", origin));
        }
        for (expr, ty, what) in [
            (&transition.plain.command.guard, Type::Bool, "a guard"),
            (&transition.plain.command.rate, Type::Real, "a rate"),
        ] {
            expr.clone().checked(ty, what, origin)?;
        }
        for expr in transition.further_expressions() {
            expr.clone().checked(Type::Int, "a variable, a priority or a number of servers", origin)?;
        }
        for ColouredArc { place, tokens, .. } in &transition.arcs {
            let own = self.places.get(place.index).filter(|own| own.domain == place.domain);
            let own = own.ok_or(Error::invalid("a place belongs to another net", origin))?;
            tokens.check(&own.domain, &own.name, origin)?;
        }
        let collect = |found: &mut Vec<Var>| {
            transition.plain.command.expressions().for_each(|expr| expr.collect_variables(found));
            transition.further_expressions().for_each(|expr| expr.collect_variables(found));
            transition.arcs.iter().for_each(|arc| arc.tokens.collect_symbols(found));
        };
        let mut variables = self.used_symbols(collect, origin)?;
        variables.retain(|variable| matches!(self.symbols[variable.index()], Symbol::Variable { .. }));
        self.transitions.push(TransitionData { transition, variables });
        Ok(())
    }

    fn used_symbols(&self, collect: impl FnOnce(&mut Vec<Var>), origin: Option<Origin>) -> Result<Vec<Var>> {
        let mut found = Vec::new();
        collect(&mut found);
        found.sort_by_key(|symbol| symbol.index);
        found.dedup();
        if found.iter().any(|symbol| symbol.index() >= self.symbols.len() || symbol.ty != Type::Int) {
            return Err(Error::invalid("a variable belongs to another model", origin));
        }
        Ok(found)
    }

    /// The name and the class of a variable of a transition.
    pub(super) fn declared(&self, variable: Var) -> (&str, &Class) {
        match &self.symbols[variable.index()] {
            Symbol::Variable { name, class } => (name, class),
            Symbol::Tokens(_) => unreachable!("a transition's variables have been told from its places"),
        }
    }
}
