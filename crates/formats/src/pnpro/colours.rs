//! GreatSPN's expressions over colours.
//!
//! What speaks of colours in a guard, a rate or a count is replaced by its meaning first. The scope then reads the rest as it
//! does in a plain net.

use model::internal::{Map, Op};
use model::{Bag, Class, Colour, ColouredNet, ColouredPlace, Expr, Type, Value};

use super::classes::Classes;
use crate::error::{At, Read, mistake, unknown};
use crate::scope::Scope;
use crate::syntax::{ColourOp, Dialect, Node, Parser, Tree};
use crate::xml::{Element, Text};

/// Each may be nested as deeply as any expression, and all are on the stack at once.
const LONGEST_CHAIN_OF_CONSTANTS: usize = 4;

pub(super) struct Colours<'a> {
    pub net: ColouredNet,
    classes: Classes<'a>,
    variables: Map<&'a str, Colour>,
    /// The constants that are bags, until they are first used.
    constants: Map<&'a str, Element<'a>>,
    /// Those constants from then on, and the markings of coloured places.
    bags: Map<&'a str, Bag>,
    bag_names: Vec<String>,
    /// What `@` stands for in the filter that is being read.
    filtered: Vec<Colour>,
    /// A binding exists only if no step leaves a class that is not circular.
    conditions: Vec<Expr>,
    depth: usize,
}

impl<'a> Colours<'a> {
    pub fn new(nodes: &[Element<'a>], scope: &mut Scope) -> Read<Self> {
        let named = |name: &'static str| nodes.iter().copied().filter(move |node| node.name() == name);
        let mut this = Self {
            net: ColouredNet::new(),
            classes: Classes::new(&Vec::from_iter(named("color-class")), scope)?,
            variables: Map::default(),
            constants: Map::default(),
            bags: Map::default(),
            bag_names: Vec::new(),
            filtered: Vec::new(),
            conditions: Vec::new(),
            depth: 0,
        };
        for element in named("color-var") {
            let name = element.required("name")?.text;
            let [class] = &this.classes.domain(element.required("domain")?)?[..] else {
                return element.mistake(format!("the variable {name} must have a simple class"));
            };
            if this.variables.insert(name, this.net.variable(name, class)).is_some() || scope.knows(name) {
                return element.mistake(format!("{name} is defined twice"));
            }
        }
        for element in named("constant").chain(named("place")).filter(|node| node.attribute("domain").is_some()) {
            let name = element.required("name")?.text;
            this.bag_names.push(name.into());
            if element.name() == "constant" && this.constants.insert(name, element).is_some() {
                return element.mistake(format!("{name} is defined twice"));
            }
        }
        Ok(this)
    }

    pub fn place(&mut self, element: Element<'a>, scope: &mut Scope) -> Read<ColouredPlace> {
        let name = element.required("name")?.text;
        let domain = element.attribute("domain").map_or(Ok(Vec::new()), |domain| self.classes.domain(domain))?;
        let initial = element.attribute("marking").map(|marking| self.tokens(marking, &domain, scope)).transpose()?;
        if self.take_conditions().constant() != Ok(Value::Bool(true)) {
            return element.mistake(format!("the marking of {name} steps outside a class"));
        }
        let place =
            self.net.place(name, &Vec::from_iter(&domain), initial.unwrap_or_else(Bag::empty)).at(element.at())?;
        if domain.is_empty() {
            scope.bind(element.at(), name, place.tokens())?;
        } else if self.bags.insert(name, Bag::marking(&place)).is_some() || self.constants.contains_key(name) {
            return element.mistake(format!("{name} is defined twice"));
        }
        Ok(place)
    }

    /// What the expressions since the last call need of a binding.
    pub fn take_conditions(&mut self) -> Expr {
        Expr::all(std::mem::take(&mut self.conditions))
    }

    fn parser<'t>(&'t self, text: Text<'t>) -> Read<Parser<'t>> {
        let mut parser = Parser::new(text.text, text.at, Dialect::GreatSpn)?;
        parser.bags = &self.bag_names;
        Ok(parser)
    }

    pub fn parse(&self, text: Text) -> Read<Tree> {
        self.parser(text)?.whole(Parser::expression)
    }

    /// A marking or a multiplicity: a number for a plain place, and else a bag.
    pub fn tokens(&mut self, text: Text, domain: &[Class], scope: &mut Scope) -> Read<Bag> {
        if domain.is_empty() {
            return Ok(Bag::of([]).times(self.scalar(&self.parse(text)?, Type::Int, scope)?));
        }
        let tree = self.parser(text)?.whole(Parser::bag)?;
        self.bag(&tree, Some(domain), scope)
    }

    pub fn scalar(&mut self, tree: &Tree, ty: Type, scope: &mut Scope) -> Read<Expr> {
        let mut tree = tree.clone();
        self.replace_colours(&mut tree, scope)?;
        scope.typed(&tree, ty)
    }

    fn replace_colours(&mut self, tree: &mut Tree, scope: &mut Scope) -> Read<()> {
        let meaning = match (&tree.node, &tree.operands[..]) {
            (Node::Call(name), [colour]) if name == "CN" => self.colour(colour, None)?.position() + 1,
            (Node::Call(name), [bag]) if name == "Card" => self.bag(bag, None, scope)?.size(),
            (Node::Colour(ColourOp::In), [colour, set]) => {
                let colour = self.colour(colour, self.class_of(set).as_ref())?;
                self.is_in(&colour, set)?
            }
            (&Node::Apply(op @ (Op::Equal | Op::Less | Op::AtMost)), [a, b])
                if self.is_colour(a, scope) || self.is_colour(b, scope) =>
            {
                let by_variable =
                    |side: &&Tree| !matches!(&side.node, Node::Name(name) if !self.variables.contains_key(&name[..]));
                let class = self.class_of([a, b].into_iter().find(by_variable).unwrap_or(a));
                let a = self.colour(a, class.as_ref())?;
                let b = self.colour(b, Some(a.class()))?;
                Expr::apply(op, vec![a.position(), b.position()])
            }
            (Node::Name(name), _) if self.bag_names.contains(name) => {
                return mistake(tree.at, format!("{name} has colours; Card[...] gives the number of its tokens"));
            }
            _ => return tree.operands.iter_mut().try_for_each(|operand| self.replace_colours(operand, scope)),
        };
        *tree = Tree::leaf(tree.at, Node::Literal(meaning));
        Ok(())
    }

    fn is_colour(&self, tree: &Tree, scope: &Scope) -> bool {
        match &tree.node {
            Node::Name(name) => !scope.knows(name) && self.class_of(tree).is_some(),
            Node::Colour(ColourOp::Step(_) | ColourOp::Filtered { .. }) => true,
            _ => false,
        }
    }

    /// The class of a colour or of a set of colours, if its form tells.
    fn class_of(&self, tree: &Tree) -> Option<Class> {
        match &tree.node {
            Node::Name(name) => {
                let colour = self.variables.get(&name[..]).cloned().or_else(|| self.classes.colour(name, None));
                colour.map(|colour| colour.class().clone()).or_else(|| Some(self.classes.set(name, None)?.0.clone()))
            }
            Node::Colour(ColourOp::Filtered { class, index }) => {
                Some(self.filtered_colour(class.as_deref(), *index)?.class().clone())
            }
            _ => tree.operands.iter().find_map(|operand| self.class_of(operand)),
        }
    }

    /// `@Class[index]` counts among the token's colours of that class. A class that the token has once needs no index.
    fn filtered_colour(&self, class: Option<&str>, index: Option<usize>) -> Option<&Colour> {
        let candidates =
            Vec::from_iter(self.filtered.iter().filter(|own| class.is_none_or(|class| own.class().name() == class)));
        candidates.get(index.or((candidates.len() == 1).then_some(0))?).copied()
    }

    fn colour(&mut self, tree: &Tree, expected: Option<&Class>) -> Read<Colour> {
        let colour = match &tree.node {
            Node::Name(name) => {
                match self.variables.get(&name[..]).cloned().or_else(|| self.classes.colour(name, expected)) {
                    Some(colour) => colour,
                    None => return mistake(tree.at, unknown("colour", name, self.variables.keys().copied())),
                }
            }
            Node::Colour(ColourOp::Filtered { class, index }) => match self.filtered_colour(class.as_deref(), *index) {
                Some(colour) => colour.clone(),
                None => return mistake(tree.at, "@ must pick one colour of the tuple before a filter"),
            },
            &Node::Colour(ColourOp::Step(step)) => {
                let before = self.colour(&tree.operands[0], expected)?;
                self.step(tree, &before, step)?
            }
            _ => return mistake(tree.at, "expected a colour"),
        };
        match expected.filter(|&class| class != colour.class()) {
            Some(class) => mistake(
                tree.at,
                format!("expected a colour of {}, found one of {}", class.name(), colour.class().name()),
            ),
            None => Ok(colour),
        }
    }

    fn step(&mut self, tree: &Tree, from: &Colour, step: i64) -> Read<Colour> {
        if self.classes.of(from.class()).is_some_and(|declared| declared.is_circular) {
            return Ok(if step > 0 { from.next() } else { from.previous() });
        } else if !self.filtered.is_empty() {
            return mistake(tree.at, "in a filter, ++ and -- need a circular class");
        }
        let position = from.position() + step;
        self.conditions.push(position.clone().at_least(0) & position.clone().less(from.class().size() as i64));
        Ok(from.class().at(position))
    }

    /// Whether a set is one colour, by its form.
    fn is_single(&self, set: &Tree, class: &Class) -> bool {
        match &set.node {
            Node::Name(name) => {
                self.variables.contains_key(&name[..]) || name != "All" && self.classes.set(name, Some(class)).is_none()
            }
            node => matches!(node, Node::Colour(_)),
        }
    }

    fn is_in(&mut self, colour: &Colour, set: &Tree) -> Read<Expr> {
        let class = colour.class();
        let is_among = |colour: &Colour, positions: &std::ops::Range<i64>| {
            colour.position().at_least(positions.start) & colour.position().less(positions.end)
        };
        match (&set.node, &set.operands[..]) {
            _ if self.is_single(set, class) => Ok(self.colour(set, Some(class))?.position().equals(colour.position())),
            (Node::Name(name), _) if name == "All" => Ok(true.into()),
            (Node::Name(name), _) => match self.classes.set(name, Some(class)).filter(|(own, _)| *own == class) {
                Some((_, positions)) => Ok(is_among(colour, &positions)),
                None => mistake(set.at, format!("{name} is no part of {}", class.name())),
            },
            (Node::Call(name), [other]) if name == "Subclass" => {
                let other = self.colour(other, Some(class))?;
                let subclasses = self.classes.of(class).into_iter().flat_map(|declared| &declared.subclasses);
                Ok(Expr::any(
                    subclasses.map(|(positions, _)| is_among(colour, positions) & is_among(&other, positions)),
                ))
            }
            (Node::Apply(Op::Add), terms) => terms.iter().try_fold(false.into(), |so_far: Expr, term| {
                Ok(match term.node {
                    Node::Apply(Op::Negate) => so_far & !self.is_in(colour, &term.operands[0])?,
                    _ => so_far | self.is_in(colour, term)?,
                })
            }),
            _ => mistake(set.at, "expected a colour, a subclass or All"),
        }
    }

    fn bag(&mut self, tree: &Tree, domain: Option<&[Class]>, scope: &mut Scope) -> Read<Bag> {
        match (&tree.node, &tree.operands[..]) {
            (Node::Apply(Op::Add), terms) => {
                Ok(Bag::sum(terms.iter().map(|term| self.bag(term, domain, scope)).collect::<Read<Vec<_>>>()?))
            }
            (Node::Apply(Op::Negate), [term]) => Ok(self.bag(term, domain, scope)?.times(-1)),
            (Node::Name(name), _) => self.named_bag(tree.at, name, scope),
            (Node::Colour(ColourOp::Tuple), [count, guard, filter, sets @ ..]) => {
                let classes = match domain {
                    Some(domain) if domain.len() == sets.len() => Some(domain.to_vec()),
                    Some(domain) => {
                        return mistake(tree.at, format!("expected {} colours, found {}", domain.len(), sets.len()));
                    }
                    None => sets.iter().map(|set| self.class_of(set)).collect(),
                };
                let Some(classes) = classes else {
                    return mistake(tree.at, "the classes of these colours cannot be told");
                };
                let guard = self.scalar(guard, Type::Bool, scope)?;
                let outer = std::mem::take(&mut self.conditions);
                let count = self.scalar(count, Type::Int, scope)?;
                let tuples = self.tuples(sets, &classes, filter, scope)?;
                // Nothing is computed under a guard that fails.
                let own = std::mem::replace(&mut self.conditions, outer);
                self.conditions.extend(own.into_iter().map(|condition| !guard.clone() | condition));
                Ok(tuples.times(count).times(guard.then_else(1, 0)))
            }
            _ => mistake(tree.at, "expected a tuple of colours such as `<x>`"),
        }
    }

    fn tuples(&mut self, sets: &[Tree], classes: &[Class], filter: &Tree, scope: &mut Scope) -> Read<Bag> {
        let mut factors = Vec::new();
        for (set, class) in sets.iter().zip(classes) {
            factors.push(if self.is_single(set, class) {
                Bag::of([&self.colour(set, Some(class))?])
            } else {
                let any = self.net.variable("@", class);
                Bag::all(class).filtered(std::slice::from_ref(&any), self.is_in(&any, set)?)
            });
        }
        if matches!(&filter.node, Node::Literal(always) if always.constant() == Ok(Value::Bool(true))) {
            return Ok(Bag::product(factors));
        }
        let colours = Vec::from_iter(classes.iter().map(|class| self.net.variable("@", class)));
        let outer = std::mem::replace(&mut self.filtered, colours);
        let condition = self.scalar(filter, Type::Bool, scope);
        Ok(Bag::product(factors).filtered(&std::mem::replace(&mut self.filtered, outer), condition?))
    }

    fn named_bag(&mut self, at: u32, name: &str, scope: &mut Scope) -> Read<Bag> {
        if let Some(known) = self.bags.get(name) {
            return Ok(known.clone());
        }
        // A constant is taken out while it is read, so one that refers to itself finds nothing.
        let Some((name, constant)) = self.constants.remove_entry(name) else {
            return mistake(at, format!("{name} has no value here"));
        };
        if !constant.has_attribute("consttype", "INTEGER") {
            return constant.mistake("a constant with colours must be an integer one");
        } else if self.depth >= LONGEST_CHAIN_OF_CONSTANTS {
            return mistake(
                at,
                format!("more than {LONGEST_CHAIN_OF_CONSTANTS} constants with colours are defined by each other"),
            );
        }
        let domain = self.classes.domain(constant.required("domain")?)?;
        self.depth += 1;
        let bag = self.tokens(constant.required("value")?, &domain, scope)?;
        self.depth -= 1;
        self.bags.insert(name, bag.clone());
        Ok(bag)
    }
}
