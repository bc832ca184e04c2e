//! GreatSPN's expressions over colours.
//!
//! What speaks of colours in a guard, a rate or a count is replaced by its meaning first. The scope then reads the rest as it
//! does in a plain net.
//!
//! `++` and `--` can step outside a class that is not circular. As in GreatSPN's editor, a comparison of such a colour is
//! false, and any other use of it that is evaluated takes the binding away. So a step always wraps around here, and leaves a
//! *condition* that says that it did not have to. Whatever keeps the step from being evaluated weakens that condition.

use model::internal::{ExprExt, Map, Op};
use model::{Bag, Class, Colour, ColouredNet, ColouredPlace, Expr, Type, Value};

use super::classes::Classes;
use crate::error::{At, Read, mistake, unknown};
use crate::meter::{Meter, NODE_BYTES};
use crate::scope::Scope;
use crate::syntax::{ColourOp, Dialect, Node, Parser, Tree};
use crate::xml::{Element, Text};

/// Each may be nested as deeply as any expression, and all are on the stack at once.
const LONGEST_CHAIN_OF_CONSTANTS: usize = 4;

pub(super) struct Colours<'a> {
    meter: &'a Meter,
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
    /// What a binding must meet for the steps so far.
    conditions: Vec<Expr>,
    /// The variables that have been named so far.
    named: Vec<Colour>,
    /// Whether `&&` and `||` need only the operand that decides them. The editor simplifies a transition's timing so, but
    /// evaluates all of a guard or an arc.
    is_lazy: bool,
    depth: usize,
}

impl<'a> Colours<'a> {
    pub fn new(nodes: &[Element<'a>], scope: &mut Scope<'a>) -> Read<Self> {
        let named = |name: &'static str| nodes.iter().copied().filter(move |node| node.name() == name);
        let mut this = Self {
            meter: scope.meter,
            net: ColouredNet::new(),
            classes: Classes::new(&Vec::from_iter(named("color-class")), scope)?,
            variables: Map::default(),
            constants: Map::default(),
            bags: Map::default(),
            bag_names: Vec::new(),
            filtered: Vec::new(),
            conditions: Vec::new(),
            named: Vec::new(),
            is_lazy: false,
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
        let marking = element.attribute("marking");
        let initial = marking.map(|marking| self.fixed_tokens(marking, name, &domain, scope)).transpose()?;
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

    /// The variables that the expressions since the last call name, whether or not their values depend on them.
    pub fn take_variables(&mut self) -> Vec<Colour> {
        std::mem::take(&mut self.named)
    }

    /// Reads something, and gives its conditions to the caller.
    fn apart<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<(T, Vec<Expr>)> {
        let outer = std::mem::take(&mut self.conditions);
        let value = read(self)?;
        Ok((value, std::mem::replace(&mut self.conditions, outer)))
    }

    /// Adds conditions that do not matter where `is_skipped` holds.
    fn require_unless(&mut self, is_skipped: Expr, conditions: Vec<Expr>) {
        if !conditions.is_empty() {
            self.conditions.push(is_skipped | Expr::all(conditions));
        }
    }

    fn parser<'t>(&'t self, text: Text<'t>) -> Read<Parser<'t>> {
        let mut parser = Parser::new(text.text, text.at, Dialect::GreatSpn, self.meter)?;
        parser.bags = &self.bag_names;
        Ok(parser)
    }

    fn parse(&self, text: Text) -> Read<Tree> {
        self.parser(text)?.whole(Parser::expression)
    }

    /// A marking or a multiplicity: a number for a plain place, and else a bag.
    pub fn tokens(&mut self, text: Text, domain: &[Class], scope: &mut Scope) -> Read<Bag> {
        if domain.is_empty() {
            return Ok(Bag::of([]).times(self.value(text, Type::Int, scope)?));
        }
        let tree = self.parser(text)?.whole(Parser::bag)?;
        self.bag(&tree, Some(domain), scope)
    }

    /// The tokens of a place or a constant, which have no binding to lose.
    fn fixed_tokens(&mut self, text: Text, owner: &str, domain: &[Class], scope: &mut Scope) -> Read<Bag> {
        let (bag, conditions) = self.apart(|this| this.tokens(text, domain, scope))?;
        if Expr::all(conditions).constant() != Ok(Value::Bool(true)) {
            return mistake(text.at, format!("in the tokens of {owner}, ++ or -- steps outside a class"));
        }
        Ok(bag)
    }

    pub fn value(&mut self, text: Text, ty: Type, scope: &mut Scope) -> Read<Expr> {
        self.scalar(&self.parse(text)?, ty, scope)
    }

    /// A rate, a weight, a priority or a number of servers.
    pub fn timing(&mut self, text: Text, ty: Type, scope: &mut Scope) -> Read<Expr> {
        self.is_lazy = true;
        let value = self.value(text, ty, scope);
        self.is_lazy = false;
        value
    }

    fn scalar(&mut self, tree: &Tree, ty: Type, scope: &mut Scope) -> Read<Expr> {
        let mut tree = tree.clone();
        self.replace_colours(&mut tree, scope)?;
        scope.typed(&tree, ty)
    }

    fn replace_colours(&mut self, tree: &mut Tree, scope: &mut Scope) -> Read<()> {
        self.meter.work(1)?;
        let meaning = match (&tree.node, &tree.operands[..]) {
            (Node::Call(name), [colour]) if name == "CN" => self.colour(colour, None)?.position() + 1,
            (Node::Call(name), [bag]) if name == "Card" => self.meter.keep(self.bag(bag, None, scope)?.size())?,
            (Node::Colour(ColourOp::In), [colour, set]) => {
                let colour = self.colour(colour, self.class_of(set).as_ref())?;
                self.is_in(&colour, set)?
            }
            (&Node::Apply(op), _) if self.compares_colours(tree, scope) => {
                self.comparison(tree, |a, b| Expr::apply(op, vec![a, b]))?
            }
            (Node::Apply(Op::Not), [equality]) if tree.is_infix && self.compares_colours(equality, scope) => {
                self.comparison(equality, |a, b| !a.equals(b))?
            }
            (Node::Call(name), [_, _, _]) if name == "If" => return self.replace_in_branches(tree, scope),
            (Node::Apply(Op::If), [_, _, _]) => return self.replace_in_branches(tree, scope),
            (&Node::Apply(op @ (Op::And | Op::Or)), _) if self.is_lazy => return self.replace_lazily(op, tree, scope),
            (Node::Name(name), _) if self.bag_names.contains(name) => {
                return mistake(tree.at, format!("{name} has colours; Card[...] gives the number of its tokens"));
            }
            _ => return tree.operands.iter_mut().try_for_each(|operand| self.replace_colours(operand, scope)),
        };
        *tree = Tree::leaf(tree.at, Node::Literal(meaning));
        Ok(())
    }

    /// Only the branch that an `If` takes is evaluated.
    fn replace_in_branches(&mut self, choice: &mut Tree, scope: &mut Scope) -> Read<()> {
        self.replace_colours(&mut choice.operands[0], scope)?;
        let ((), if_true) = self.apart(|this| this.replace_colours(&mut choice.operands[1], scope))?;
        let ((), if_false) = self.apart(|this| this.replace_colours(&mut choice.operands[2], scope))?;
        if !if_true.is_empty() || !if_false.is_empty() {
            let holds = scope.typed(&choice.operands[0], Type::Bool)?;
            self.require_unless(!holds.clone(), if_true);
            self.require_unless(holds, if_false);
        }
        Ok(())
    }

    /// An operand that has a value, and decides a conjunction or a disjunction, makes the others needless.
    fn replace_lazily(&mut self, op: Op, junction: &mut Tree, scope: &mut Scope) -> Read<()> {
        let mut conditions = Vec::new();
        for operand in &mut junction.operands {
            conditions.push(self.apart(|this| this.replace_colours(operand, scope))?.1);
        }
        if conditions.iter().all(Vec::is_empty) {
            return Ok(());
        }
        let mut deciders = Vec::new();
        for (operand, own) in junction.operands.iter().zip(&conditions) {
            deciders.push(Expr::all(own) & scope.typed(operand, Type::Bool)?.equals(op == Op::Or));
        }
        self.require_unless(Expr::any(deciders), conditions.concat());
        Ok(())
    }

    fn compares_colours(&self, tree: &Tree, scope: &Scope) -> bool {
        matches!(tree.node, Node::Apply(Op::Equal | Op::Less | Op::AtMost))
            && tree.operands.iter().any(|side| self.is_colour(side, scope))
    }

    /// It is false if a side steps outside its class.
    fn comparison(&mut self, tree: &Tree, compare: impl FnOnce(Expr, Expr) -> Expr) -> Read<Expr> {
        let is_named_colour =
            |side: &Tree| matches!(&side.node, Node::Name(name) if !self.variables.contains_key(&name[..]));
        let telling = tree.operands.iter().find(|side| !is_named_colour(side));
        let class = self.class_of(telling.unwrap_or(&tree.operands[0]));
        let (holds, conditions) = self.apart(|this| {
            let left = this.colour(&tree.operands[0], class.as_ref())?;
            let right = this.colour(&tree.operands[1], Some(left.class()))?;
            Ok(compare(left.position(), right.position()))
        })?;
        Ok(Expr::all(conditions.into_iter().chain([holds])))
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
        self.meter.hold(NODE_BYTES)?;
        let colour = match &tree.node {
            Node::Name(name) => {
                let variable = self.variables.get(&name[..]).cloned();
                self.named.extend(variable.clone());
                match variable.or_else(|| self.classes.colour(name, expected)) {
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
                self.step(&before, step)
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

    fn step(&mut self, from: &Colour, step: i64) -> Colour {
        if !self.classes.of(from.class()).is_some_and(|declared| declared.is_circular) {
            let end = if step > 0 { from.class().size() as i64 - 1 } else { 0 };
            self.conditions.push(!from.position().equals(end));
        }
        if step > 0 { from.next() } else { from.previous() }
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
        self.meter.hold(3 * NODE_BYTES)?;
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
                self.meter.keep(Expr::any(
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
                // Each colour is a bag, and their product is counted and guarded.
                self.meter.hold((sets.len() + 4) * NODE_BYTES)?;
                let guard = self.scalar(guard, Type::Bool, scope)?;
                let (tokens, conditions) = self.apart(|this| {
                    let count = this.scalar(count, Type::Int, scope)?;
                    let tuples = this.tuples(sets, &classes)?.times(count);
                    this.filter(tuples, &classes, filter, scope)
                })?;
                // Nothing is computed under a guard that fails.
                self.require_unless(!guard.clone(), conditions);
                Ok(tokens.times(guard.then_else(1, 0)))
            }
            _ => mistake(tree.at, "expected a tuple of colours such as `<x>`"),
        }
    }

    fn tuples(&mut self, sets: &[Tree], classes: &[Class]) -> Read<Bag> {
        let mut factors = Vec::new();
        for (set, class) in sets.iter().zip(classes) {
            factors.push(if self.is_single(set, class) {
                Bag::of([&self.colour(set, Some(class))?])
            } else {
                let any = self.net.variable("@", class);
                Bag::all(class).filtered(std::slice::from_ref(&any), self.is_in(&any, set)?)
            });
        }
        Ok(Bag::product(factors))
    }

    /// A filter is evaluated for each of the tokens, and for no other colours.
    fn filter(&mut self, tokens: Bag, classes: &[Class], filter: &Tree, scope: &mut Scope) -> Read<Bag> {
        if matches!(&filter.node, Node::Literal(always) if always.constant() == Ok(Value::Bool(true))) {
            return Ok(tokens);
        }
        let colours = Vec::from_iter(classes.iter().map(|class| self.net.variable("@", class)));
        let outer = std::mem::replace(&mut self.filtered, colours);
        let (is_kept, conditions) = self.apart(|this| this.scalar(filter, Type::Bool, scope))?;
        let colours = std::mem::replace(&mut self.filtered, outer);
        if !conditions.is_empty() {
            let outside = tokens.clone().filtered(&colours, !Expr::all(conditions));
            self.conditions.push(self.meter.keep(outside.size())?.equals(0));
        }
        Ok(tokens.filtered(&colours, is_kept))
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
        let bag = self.fixed_tokens(constant.required("value")?, name, &domain, scope)?;
        self.depth -= 1;
        self.bags.insert(name, bag.clone());
        Ok(bag)
    }
}
