//! The colours that each place can ever hold, and the bindings that can ever be used.
//!
//! Both are the least sets in which the initial tokens are, and in which a binding whose inputs are all there brings its outputs.
//! Each new colour of a place is matched with the input arcs from there. That binds some variables, the other input arcs bind
//! more, and the guard is asked after each. So bindings that no token or no guard allows are never listed.

use ctmc::internal::Map;

use super::bag::Pattern;
use super::builder::{ColouredNet, Symbol};
use super::class::{Class, domain_size, positions};
use super::count::Count;
use super::partial::Binding;
use super::tokens::Stop;
use crate::error::Result;
use crate::expr::{Expr, Kind, Op, Outcome, Var};
use crate::footprint::{block_bytes, slot_bytes};
use crate::net::ArcKind;

/// A place, and the number of a tuple in its domain.
type Token = (usize, u64);

/// For each place its tuples, and for each transition the colours of its variables. Both are in order.
pub(super) struct Reach {
    pub tuples: Vec<Vec<u64>>,
    pub bindings: Vec<Vec<Vec<u32>>>,
}

/// A token that a transition is sure to need.
struct Need {
    place: usize,
    pattern: Pattern,
    variables: Vec<Var>,
}

struct Flow<'a, 'b> {
    net: &'a ColouredNet,
    binding: &'b mut Binding<'a>,
    /// By transition.
    needs: &'b [Vec<Need>],
    reach: Reach,
    is_held: Map<Token, ()>,
    /// The tokens that have not been matched yet.
    fresh: Vec<Token>,
    /// By transition, the bindings that have been met.
    seen: Vec<Map<Vec<u32>, ()>>,
    /// Bindings that lack a token which is not among their needs.
    waiting: Map<Token, Vec<(usize, Vec<u32>)>>,
    /// The tuples and bindings so far.
    nodes: u64,
}

pub(super) fn reach<'a>(
    net: &'a ColouredNet,
    binding: &mut Binding<'a>,
    initial: impl Iterator<Item = Token>,
) -> Result<Reach> {
    let needs = Vec::from_iter((0..net.transitions.len()).map(|transition| needs(net, transition)));
    let mut users = vec![Vec::new(); net.places.len()];
    for (transition, needs) in needs.iter().enumerate() {
        needs.iter().for_each(|need| users[need.place].push((transition, need)));
    }
    let mut flow = Flow {
        net,
        binding,
        needs: &needs,
        reach: Reach { tuples: vec![Vec::new(); net.places.len()], bindings: vec![Vec::new(); net.transitions.len()] },
        is_held: Map::default(),
        fresh: Vec::new(),
        seen: vec![Map::default(); net.transitions.len()],
        waiting: Map::default(),
        nodes: 0,
    };
    for token in initial {
        flow.add(token)?;
    }
    for transition in (0..net.transitions.len()).filter(|&transition| needs[transition].is_empty()) {
        flow.start(transition);
        flow.search(transition)?;
    }
    while let Some(token @ (place, tuple)) = flow.fresh.pop() {
        flow.reach.tuples[place].push(tuple);
        for &(transition, need) in &users[place] {
            flow.start(transition);
            flow.search_with(transition, need, tuple)?;
        }
        for (transition, colours) in flow.waiting.remove(&token).unwrap_or_default() {
            flow.start(transition);
            for (variable, &colour) in net.transitions[transition].variables.iter().zip(&colours) {
                flow.binding.values[variable.index()] = Some(colour);
            }
            flow.fire(transition, colours)?;
        }
    }
    let mut reach = flow.reach;
    reach.tuples.iter_mut().for_each(|tuples| tuples.sort_unstable());
    reach.bindings.iter_mut().for_each(|bindings| bindings.sort_unstable());
    Ok(reach)
}

fn needs(net: &ColouredNet, transition: usize) -> Vec<Need> {
    /// Further needs would hardly narrow the search, and each is looked at in every step of it.
    const MAX_NEEDS: usize = 32;
    let data = &net.transitions[transition];
    let mut needs = Vec::new();
    for arc in data.transition.arcs.iter().filter(|arc| arc.kind == ArcKind::Input) {
        for pattern in arc.tokens.patterns() {
            let mut variables = Vec::new();
            pattern.iter().for_each(|position| position.collect_variables(&mut variables));
            if variables.iter().all(|variable| data.variables.contains(variable)) && needs.len() < MAX_NEEDS {
                needs.push(Need { place: arc.place.index, pattern, variables });
            }
        }
    }
    needs
}

/// The variable and the shift, if a position is that of a variable some steps on in a ring of `size`.
fn as_shifted(position: &Expr, size: i64) -> Option<(Var, i64)> {
    match &position.0.kind {
        Kind::Variable(variable) => Some((*variable, 0)),
        Kind::Apply(Op::Modulo, operands) if operands[1].stored() == Some(size) => {
            let Kind::Apply(Op::Add, terms) = &operands[0].0.kind else { return None };
            let [inner, step] = &terms[..] else { return None };
            let (variable, shift) = as_shifted(inner, size)?;
            Some((variable, (shift + step.stored()?.rem_euclid(size)) % size))
        }
        _ => None,
    }
}

impl Flow<'_, '_> {
    fn start(&mut self, transition: usize) {
        let data = &self.net.transitions[transition];
        self.binding.origin = data.transition.plain.command.origin;
        data.variables.iter().for_each(|variable| self.binding.values[variable.index()] = None);
    }

    /// Counts a tuple or a binding, which takes `bytes` in the search and in its result.
    fn count_node(&mut self, bytes: usize) -> Result<()> {
        self.nodes += 1;
        self.binding.footprint.hold(bytes)?;
        self.binding.check_room(self.nodes)
    }

    fn add(&mut self, token: Token) -> Result<()> {
        if self.is_held.insert(token, ()).is_none() {
            self.fresh.push(token);
            self.count_node(2 * slot_bytes::<Token>() + slot_bytes::<u64>())?;
        }
        Ok(())
    }

    fn is_bound(&self, variable: &Var) -> bool {
        self.binding.values[variable.index()].is_some()
    }

    fn class(&self, variable: Var) -> &Class {
        self.net.declared(variable).1
    }

    /// Goes on with the variables that `tuple` decides if it is the token of `need`.
    fn search_with(&mut self, transition: usize, need: &Need, tuple: u64) -> Result<()> {
        let domain = &self.net.places[need.place].domain;
        let mut bound = Vec::new();
        let mut fits = true;
        for ((position, class), colour) in need.pattern.iter().zip(domain).zip(positions(domain, tuple)) {
            let size = class.size() as i64;
            match as_shifted(position, size)
                .filter(|(variable, _)| !self.is_bound(variable) && self.class(*variable) == class)
            {
                Some((variable, shift)) => {
                    self.binding.values[variable.index()] = Some((i64::from(colour) - shift).rem_euclid(size) as u32);
                    bound.push(variable);
                }
                None => fits &= self.binding.value(position)?.is_none_or(|own| own == Outcome::Int(colour.into())),
            }
        }
        if fits {
            self.search(transition)?;
        }
        bound.iter().for_each(|variable| self.binding.values[variable.index()] = None);
        Ok(())
    }

    /// Whether the bound variables already rule out the guard, or the token of a need.
    fn is_ruled_out(&mut self, transition: usize) -> Result<bool> {
        for need in &self.needs[transition] {
            if !need.variables.iter().all(|variable| self.is_bound(variable)) {
                continue;
            }
            let mut tuple = Some(0u64);
            for (position, class) in need.pattern.iter().zip(&self.net.places[need.place].domain) {
                let colour = match self.binding.value(position)? {
                    Some(Outcome::Int(colour)) if (0..class.size() as i64).contains(&colour) => Some(colour as u64),
                    _ => None,
                };
                tuple = tuple.zip(colour).map(|(tuple, colour)| tuple * class.size() as u64 + colour);
            }
            // A colour that is at fault is reported with the whole binding.
            if tuple.is_some_and(|tuple| !self.is_held.contains_key(&(need.place, tuple))) {
                return Ok(true);
            }
        }
        Ok(self.binding.value(&self.net.transitions[transition].transition.plain.command.guard)?
            == Some(Outcome::Bool(false)))
    }

    /// A variable that the guard says is equal to something known, and that colour.
    fn solved(&mut self, guard: &Expr) -> Result<Option<(Var, i64)>> {
        match &guard.0.kind {
            Kind::Apply(Op::And, conjuncts) => {
                for conjunct in conjuncts {
                    if let Some(solved) = self.solved(conjunct)? {
                        return Ok(Some(solved));
                    }
                }
            }
            Kind::Apply(Op::Equal, sides) => {
                for (unknown, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
                    let mut variables = Vec::new();
                    unknown.collect_variables(&mut variables);
                    if let [variable] = variables[..]
                        && !self.is_bound(&variable)
                        && matches!(self.net.symbols[variable.index()], Symbol::Variable { .. })
                        && let size = self.class(variable).size() as i64
                        && let Some((_, shift)) = as_shifted(unknown, size)
                        && let Some(Outcome::Int(colour)) = self.binding.value(other)?
                    {
                        return Ok(Some((variable, (colour.rem_euclid(size) - shift).rem_euclid(size))));
                    }
                }
            }
            _ => {}
        }
        Ok(None)
    }

    /// Binds the remaining variables in every way that the tokens so far allow.
    fn search(&mut self, transition: usize) -> Result<()> {
        self.binding.charge(1)?;
        if self.is_ruled_out(transition)? {
            return Ok(());
        }
        let net = self.net;
        let data = &net.transitions[transition];
        let free = data.variables.iter().copied().filter(|variable| !self.is_bound(variable));
        let Some(smallest) = free.min_by_key(|&variable| self.class(variable).size()) else {
            let colours =
                Vec::from_iter(data.variables.iter().filter_map(|variable| self.binding.values[variable.index()]));
            if self.seen[transition].insert(colours.clone(), ()).is_some() {
                return Ok(());
            }
            self.count_node(2 * (slot_bytes::<Vec<u32>>() + block_bytes::<u32>(colours.len())))?;
            return self.fire(transition, colours);
        };
        if let Some((variable, colour)) = self.solved(&data.transition.plain.command.guard)? {
            return self.try_colours(transition, variable, colour as u32..colour as u32 + 1);
        }
        // The need that leaves the fewest ways, either by the tokens in its place or by the colours of its variables.
        let mut best: Option<(u64, &Need, Var, bool)> = None;
        for need in &self.needs[transition] {
            let free = Vec::from_iter(need.variables.iter().copied().filter(|variable| !self.is_bound(variable)));
            let Some(&first) = free.first() else { continue };
            let colours = domain_size(&Vec::from_iter(free.iter().map(|&variable| self.class(variable).clone())));
            let tokens = self.reach.tuples[need.place].len() as u64;
            let binds = need.pattern.iter().zip(&net.places[need.place].domain).any(|(position, class)| {
                as_shifted(position, class.size() as i64)
                    .is_some_and(|(own, _)| free.contains(&own) && self.class(own) == class)
            });
            let by_tokens = binds && tokens < colours;
            let ways = if by_tokens { tokens } else { colours };
            if best.is_none_or(|(least, ..)| ways < least) {
                best = Some((ways, need, first, by_tokens));
            }
        }
        match best {
            Some((tokens, need, _, true)) => (0..tokens as usize)
                .try_for_each(|at| self.search_with(transition, need, self.reach.tuples[need.place][at])),
            _ => {
                let variable = best.map_or(smallest, |(_, _, first, _)| first);
                self.try_colours(transition, variable, 0..self.class(variable).size() as u32)
            }
        }
    }

    fn try_colours(&mut self, transition: usize, variable: Var, colours: std::ops::Range<u32>) -> Result<()> {
        for colour in colours {
            self.binding.values[variable.index()] = Some(colour);
            self.search(transition)?;
        }
        self.binding.values[variable.index()] = None;
        Ok(())
    }

    /// Brings the outputs of a whole binding, or lets it wait for an input.
    fn fire(&mut self, transition: usize, colours: Vec<u32>) -> Result<()> {
        let mut outputs = Vec::new();
        self.binding.drop_lists();
        for arc in &self.net.transitions[transition].transition.arcs {
            let tokens = match arc.tokens.tokens(self.binding) {
                Ok(tokens) => tokens,
                Err(Stop::NoSuchBinding) => return Ok(()),
                Err(Stop::Failed(error)) => return Err(error),
            };
            for (tuple, count) in tokens {
                let token = (arc.place.index, tuple);
                match (arc.kind, count) {
                    (ArcKind::Input, Count::Known(1..)) if !self.is_held.contains_key(&token) => {
                        self.waiting.entry(token).or_default().push((transition, colours));
                        return Ok(());
                    }
                    (ArcKind::Output, _) => outputs.push(token),
                    _ => {}
                }
            }
        }
        self.reach.bindings[transition].push(colours);
        outputs.into_iter().try_for_each(|token| self.add(token))
    }
}
