//! Coloured nets, which are unfolded into plain ones.
//!
//! A `bag` is what an arc carries. `flow` finds the colours that places can hold and the bindings that transitions can have, with
//! the `partial` values of expressions, and `unfold` makes a net of those alone.

mod bag;
mod flow;
mod partial;
mod unfold;

use std::sync::Arc;

pub use bag::Bag;
use ctmc::internal::Map;
pub use unfold::unfold;

use crate::error::{Error, Origin, Result};
use crate::expr::{Expr, Type, Var};
use crate::net::{ArcKind, Transition};

/// The most colours of a class.
const MAX_COLOURS: usize = 1 << 24;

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
    symbols: Vec<Symbol>,
    places: Vec<PlaceData>,
    transitions: Vec<TransitionData>,
}

#[derive(Clone, Debug)]
enum Symbol {
    Variable {
        name: String,
        class: Class,
    },
    /// The tokens of all colours in a place.
    Tokens(usize),
}

/// A finite, ordered set of colours. It is cheap to clone, and equal to its clones only.
#[derive(Clone, Debug)]
pub struct Class(Arc<ClassData>);

#[derive(Debug)]
struct ClassData {
    name: String,
    colours: Vec<String>,
    positions: Map<String, usize>,
}

/// A colour of a class, which may depend on the variables of a transition.
#[derive(Clone, Debug)]
pub struct Colour {
    class: Class,
    position: Expr,
}

/// A place of a [`ColouredNet`].
#[derive(Clone, Debug)]
pub struct ColouredPlace {
    index: usize,
    domain: Vec<Class>,
    tokens: Var,
}

#[derive(Clone, Debug)]
struct PlaceData {
    name: String,
    domain: Vec<Class>,
    initial: Bag,
}

/// A transition of a [`ColouredNet`], with its arcs. It fires with any colours for its variables that its guard allows.
#[derive(Clone, Debug)]
pub struct ColouredTransition {
    plain: Transition,
    arcs: Vec<ColouredArc>,
    /// Colours whose variables it binds, even if nothing else speaks of them.
    mentioned: Vec<Expr>,
    priority: Option<Expr>,
    servers: Option<ColouredServers>,
}

/// The servers of each binding whose rate does not depend on the marking.
#[derive(Clone, Debug)]
enum ColouredServers {
    AtMost(Expr),
    Infinite,
}

#[derive(Clone, Debug)]
struct ColouredArc {
    place: ColouredPlace,
    kind: ArcKind,
    tokens: Bag,
}

#[derive(Clone, Debug)]
struct TransitionData {
    transition: ColouredTransition,
    /// By ascending index.
    variables: Vec<Var>,
}

/// What belongs together in a net that was unfolded.
#[derive(Debug, Default)]
pub(crate) struct Folding {
    /// The colours of each place.
    pub places: Vec<Vec<Var>>,
    /// The events of each transition.
    pub transitions: Vec<Vec<usize>>,
    domains: Map<String, Vec<Class>>,
    variables: Map<String, Vec<(String, Class)>>,
}

impl Class {
    /// A class whose colours have these names, in this order.
    pub fn new(name: impl Into<String>, colours: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let name = name.into();
        let colours = colours.into_iter();
        let is_vast = colours.size_hint().0 > MAX_COLOURS;
        let colours = Vec::from_iter(colours.take(if is_vast { 0 } else { MAX_COLOURS + 1 }).map(Into::into));
        if !(1..=MAX_COLOURS).contains(&colours.len()) {
            return Err(Error::invalid(format!("the class {name} must have from 1 to {MAX_COLOURS} colours"), None));
        }
        let mut positions = Map::default();
        for (position, colour) in colours.iter().enumerate() {
            if positions.insert(colour.clone(), position).is_some() {
                return Err(Error::invalid(format!("the class {name} has the colour {colour} twice"), None));
            }
        }
        Ok(Self(Arc::new(ClassData { name, colours, positions })))
    }

    /// The name of the class.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The number of its colours.
    pub fn size(&self) -> usize {
        self.0.colours.len()
    }

    /// The colour of this name.
    pub fn colour(&self, name: &str) -> Option<Colour> {
        self.0.positions.get(name).map(|&position| self.at(position as i64))
    }

    /// The colour at a position, counted from 0. A binding for which an arc has a position outside the class does not exist.
    pub fn at(&self, position: impl Into<Expr>) -> Colour {
        Colour { class: self.clone(), position: position.into().expect(Type::Int) }
    }
}

impl PartialEq for Class {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Colour {
    /// Its class.
    pub fn class(&self) -> &Class {
        &self.class
    }

    /// Its position in its class, counted from 0. Guards compare colours by that, and rates may use it too.
    pub fn position(&self) -> Expr {
        self.position.clone()
    }

    /// The next colour, and after the last one the first.
    pub fn next(&self) -> Self {
        self.class.at((self.position() + 1) % self.class.size() as i64)
    }

    /// The colour before, and before the first one the last.
    pub fn previous(&self) -> Self {
        self.class.at((self.position() + -1) % self.class.size() as i64)
    }
}

impl ColouredPlace {
    /// The classes of the colours that a token has.
    pub fn domain(&self) -> &[Class] {
        &self.domain
    }

    /// The number of its tokens, of all colours, for the net's guards, rates and arcs.
    pub fn tokens(&self) -> Expr {
        self.tokens.into()
    }
}

impl ColouredTransition {
    /// `plain` has the name, the timing and the guard, in terms of the coloured net's variables. It must have no arcs.
    pub fn new(plain: Transition) -> Self {
        Self { plain, arcs: Vec::new(), mentioned: Vec::new(), priority: None, servers: None }
    }

    /// Binds these variables too. Each colour of a variable gives a binding, and a rate, even if nothing depends on it.
    #[doc(hidden)]
    pub fn binding(mut self, variables: impl IntoIterator<Item = Colour>) -> Self {
        self.mentioned.extend(variables.into_iter().map(|variable| variable.position));
        self
    }

    /// Gives each binding a priority class of its own.
    #[doc(hidden)]
    pub fn priority(self, class: Expr) -> Self {
        Self { priority: Some(class), ..self }
    }

    /// Gives each binding so many servers, or infinitely many. A rate that still depends on the marking under a binding is
    /// the whole rate of that binding.
    #[doc(hidden)]
    pub fn servers_of_constant_rates(self, most: Option<Expr>) -> Self {
        Self { servers: Some(most.map_or(ColouredServers::Infinite, ColouredServers::AtMost)), ..self }
    }

    /// Its expressions, apart from those of `plain` and of the arcs.
    fn further_expressions(&self) -> impl Iterator<Item = &Expr> {
        let servers = if let Some(ColouredServers::AtMost(most)) = &self.servers { Some(most) } else { None };
        self.mentioned.iter().chain(&self.priority).chain(servers)
    }

    /// Adds an arc from a place, which must hold `tokens` and loses them.
    pub fn input(self, place: &ColouredPlace, tokens: Bag) -> Self {
        self.arc(place, ArcKind::Input, tokens)
    }

    /// Adds an arc to a place, which gains `tokens`.
    pub fn output(self, place: &ColouredPlace, tokens: Bag) -> Self {
        self.arc(place, ArcKind::Output, tokens)
    }

    /// Adds an inhibitor arc: of each colour in `tokens`, the place must hold fewer than that.
    pub fn inhibitor(self, place: &ColouredPlace, tokens: Bag) -> Self {
        self.arc(place, ArcKind::Inhibitor, tokens)
    }

    fn arc(mut self, place: &ColouredPlace, kind: ArcKind, tokens: Bag) -> Self {
        self.arcs.push(ColouredArc { place: place.clone(), kind, tokens });
        self
    }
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
    fn declared(&self, variable: Var) -> (&str, &Class) {
        match &self.symbols[variable.index()] {
            Symbol::Variable { name, class } => (name, class),
            Symbol::Tokens(_) => unreachable!("a transition's variables have been told from its places"),
        }
    }
}

impl Folding {
    /// Whether a name is that of a place or, as `place(a,b)`, of one of its colours.
    pub fn is_place(&self, name: &str) -> bool {
        self.domains.contains_key(name)
            || split_name(name).is_some_and(|(place, colours)| {
                self.domains.get(place).is_some_and(|domain| {
                    domain.len() == colours.len()
                        && domain.iter().zip(colours).all(|(class, colour)| class.colour(colour).is_some())
                })
            })
    }

    /// Whether a name such as `transition(x=a,y=b)` is that of a binding.
    pub fn is_binding(&self, name: &str) -> bool {
        let fits = |((variable, class), written): (&(String, Class), &str)| {
            written.split_once('=').is_some_and(|(name, colour)| name == variable && class.colour(colour).is_some())
        };
        split_name(name).is_some_and(|(transition, values)| {
            self.variables
                .get(transition)
                .is_some_and(|own| own.len() == values.len() && own.iter().zip(values).all(fits))
        })
    }
}

fn split_name(name: &str) -> Option<(&str, Vec<&str>)> {
    let (head, inner) = name.strip_suffix(')')?.rsplit_once('(')?;
    Some((head, inner.split(',').collect()))
}
