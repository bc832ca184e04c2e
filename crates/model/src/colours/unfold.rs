//! The plain net of the colours and bindings that can be used.

use std::sync::Arc;

use ctmc::internal::{Budget, with_stack};
use ctmc::kron::md::mdd::Limits;

use super::builder::{ColouredNet, PlaceData, TransitionData};
use super::class::{Class, positions};
use super::count::{Count, Tokens};
use super::flow::{Reach, reach};
use super::partial::{Binding, Unfolded};
use super::tokens::Stop;
use super::transition::{ColouredServers, ColouredTransition};
use crate::error::{Error, Result};
use crate::expr::{Expr, MAX_DEPTH, Var};
use crate::folding::Folding;
use crate::footprint::{Footprint, NODE_BYTES, block_bytes, slot_bytes};
use crate::model::Variable;
use crate::net::{ArcKind, Net, Servers, Transition};

/// The most arcs of an unfolding.
const MAX_ARCS: usize = 10_000_000;
/// The classes by whose colours the places are sorted, for an order each.
const ORDERS: usize = 3;
/// What an arc takes while its transition is being built: a condition, an update, and what these are made from.
const ARC_BYTES: usize = 8 * NODE_BYTES;

/// [`ColouredNet::unfold_within`], for a caller whose other work counts against the same limits.
pub fn unfold(coloured: &ColouredNet, budget: &Budget) -> Result<Net> {
    with_stack(2 * MAX_DEPTH + coloured.symbols.len(), || {
        let mut binding = Binding::new(coloured, budget)?;
        let initial =
            coloured.places.iter().map(|place| initial_tokens(place, &mut binding)).collect::<Result<Vec<_>>>()?;
        let marked =
            initial.iter().enumerate().flat_map(|(place, tokens)| tokens.iter().map(move |&(tuple, _)| (place, tuple)));
        let Reach { tuples, bindings } = reach(coloured, &mut binding, marked)?;

        let mut unfolding = Unfolding { net: Net::new(), folding: Folding::default(), binding, arcs: 0 };
        for ((place, tuples), initial) in coloured.places.iter().zip(&tuples).zip(&initial) {
            unfolding.add_place(place, tuples, initial)?;
        }
        for (transition, bindings) in coloured.transitions.iter().zip(&bindings) {
            unfolding.add_transition(coloured, transition, bindings)?;
        }
        let Unfolding { mut net, folding, mut binding, .. } = unfolding;
        net.model_mut().suggested_orders = coloured.orders(&tuples, &folding, &mut binding.footprint)?;
        net.model_mut().folding = Some(Arc::new(folding));
        Ok(net)
    })?
}

impl ColouredNet {
    /// The plain net that behaves the same. It leaves out the colours and the bindings that no token can ever reach.
    ///
    /// A place is called `place(a,b)` there, and a transition `transition(x=a,y=b)`. The name of a coloured place stands for the
    /// sum over its colours. It is an error if there would be more than a million places and transitions, or ten million arcs.
    pub fn unfold(&self) -> Result<Net> {
        self.unfold_within(&Limits::default())
    }

    /// As [`Self::unfold`], but it reports its progress, and fails when time is up, the work is cancelled, or the plain net
    /// would not fit the memory.
    ///
    /// ```
    /// use model::ctmc::kron::md::mdd::Limits;
    /// use model::{Bag, Class, ColouredNet};
    ///
    /// let mut net = ColouredNet::new();
    /// let id = Class::new("Id", (0..500).map(|number| number.to_string()))?;
    /// net.place("pairs", &[&id, &id], Bag::product([Bag::all(&id), Bag::all(&id)]))?;
    /// assert!(net.unfold_within(&Limits::default().memory(1 << 20)).unwrap_err().is_limit());
    /// # Ok::<(), model::Error>(())
    /// ```
    pub fn unfold_within(&self, limits: &Limits) -> Result<Net> {
        unfold(self, &Budget::new(limits.clone()))
    }

    /// The places of one colour tend to change together. Those without a colour of the class come first.
    fn orders(&self, tuples: &[Vec<u64>], folding: &Folding, footprint: &mut Footprint) -> Result<Vec<Vec<Var>>> {
        let mut classes = Vec::<(&Class, usize)>::new();
        for (place, tuples) in self.places.iter().zip(tuples) {
            for class in &place.domain {
                match classes.iter_mut().find(|(known, _)| *known == class) {
                    Some((_, places)) => *places += tuples.len(),
                    None => classes.push((class, tuples.len())),
                }
            }
        }
        classes.sort_by_key(|&(_, places)| std::cmp::Reverse(places));
        classes.truncate(ORDERS);
        let places: usize = tuples.iter().map(Vec::len).sum();
        let key_bytes = slot_bytes::<(Vec<Option<u32>>, Var)>() + block_bytes::<Option<u32>>(1 + classes.len());
        footprint.hold(places * (key_bytes + classes.len() * size_of::<Var>()))?;
        let order = |leading: usize| {
            footprint.work(places)?;
            let mut sorted = Vec::new();
            for ((place, tuples), variables) in self.places.iter().zip(tuples).zip(&folding.places) {
                for (&tuple, &variable) in tuples.iter().zip(variables) {
                    let colours = positions(&place.domain, tuple);
                    let colour =
                        |at: usize| place.domain.iter().position(|class| class == classes[at].0).map(|at| colours[at]);
                    sorted.push((Vec::from_iter([leading].into_iter().chain(0..classes.len()).map(colour)), variable));
                }
            }
            sorted.sort_by(|a, b| a.0.cmp(&b.0));
            Ok(sorted.iter().map(|&(_, variable)| variable).collect())
        };
        (0..classes.len()).map(order).collect()
    }
}

fn initial_tokens(place: &PlaceData, binding: &mut Binding) -> Result<Vec<(u64, u64)>> {
    let wrong = |what: &str| Error::invalid(format!("the initial marking of {} {what}", place.name), None);
    let tokens: Tokens = place.initial.tokens(binding).map_err(|stop| match stop {
        Stop::NoSuchBinding => wrong("has a colour outside its class"),
        Stop::Failed(error) => error,
    })?;
    binding.drop_lists();
    binding.footprint.hold(block_bytes::<(u64, Count)>(tokens.capacity()))?;
    let whole = |(tuple, count)| match count {
        Count::Known(count @ 0..) => Ok((tuple, count as u64)),
        _ => Err(wrong("has a negative or too large number of tokens")),
    };
    tokens.into_iter().map(whole).collect()
}

fn with_brackets(name: &str, parts: impl Iterator<Item = String>) -> String {
    let parts = Vec::from_iter(parts);
    if parts.is_empty() { name.into() } else { format!("{name}({})", parts.join(",")) }
}

/// What a plain place takes: its variable, its entry among the names, and the ways from a colour to it.
fn place_bytes(name: &str) -> usize {
    let named = slot_bytes::<(String, Expr)>() + NODE_BYTES + 2 * block_bytes::<u8>(name.len());
    slot_bytes::<Variable>() + named + slot_bytes::<(u64, Var)>() + slot_bytes::<Var>()
}

struct Unfolding<'a> {
    net: Net,
    folding: Folding,
    binding: Binding<'a>,
    arcs: usize,
}

impl Unfolding<'_> {
    fn add_place(&mut self, place: &PlaceData, tuples: &[u64], initial: &[(u64, u64)]) -> Result<()> {
        let mut unfolded = Unfolded::default();
        let mut variables = Vec::new();
        for &tuple in tuples {
            let colours = place.domain.iter().zip(positions(&place.domain, tuple));
            let name =
                with_brackets(&place.name, colours.map(|(class, position)| class.0.colours[position as usize].clone()));
            let tokens = initial.binary_search_by_key(&tuple, |&(tuple, _)| tuple).map_or(0, |at| initial[at].1);
            self.binding.footprint.hold(place_bytes(&name))?;
            let variable = self.net.place(name, tokens)?;
            unfolded.colours.insert(tuple, variable);
            variables.push(variable);
        }
        let total = if let [only] = variables[..] { only.into() } else { Expr::sum(variables.iter().copied()) };
        self.binding.footprint.hold_expr(&total)?;
        if !place.domain.is_empty() || variables.is_empty() {
            self.net.model_mut().define(&place.name, &total)?;
        }
        self.binding.places.push(Unfolded { total: Some(total), ..unfolded });
        self.folding.places.push(variables);
        self.folding.domains.insert(place.name.clone(), place.domain.iter().map(|class| class.0.clone()).collect());
        Ok(())
    }

    /// The plain transition, with the priority and the servers of the binding at hand.
    fn with_own_timing(&mut self, coloured: &ColouredTransition) -> Result<Transition> {
        let mut transition = coloured.plain.clone();
        if let Some(class) = &coloured.priority {
            transition = transition.priority(self.binding.natural(class, "a priority")?);
        }
        let Some(servers) = &coloured.servers else { return Ok(transition) };
        let is_whole_rate = self.binding.value(&coloured.plain.command.rate)?.is_none();
        Ok(transition.servers(match servers {
            _ if is_whole_rate => Servers::AtMost(1),
            ColouredServers::AtMost(most) => Servers::AtMost(self.binding.natural(most, "a number of servers")?),
            ColouredServers::Infinite => Servers::Infinite,
        }))
    }

    fn add_transition(&mut self, net: &ColouredNet, data: &TransitionData, bindings: &[Vec<u32>]) -> Result<()> {
        let plain = &data.transition.plain;
        let name = plain.event.name.clone().unwrap_or_default();
        let declared = Vec::from_iter(data.variables.iter().map(|&variable| net.declared(variable)));
        self.binding.origin = plain.command.origin;
        let mut events = Vec::new();
        for colours in bindings {
            for (variable, &colour) in data.variables.iter().zip(colours) {
                self.binding.values[variable.index()] = Some(colour);
            }
            let values = declared
                .iter()
                .zip(colours)
                .map(|((name, class), &colour)| format!("{name}={}", class.0.colours[colour as usize]));
            let arcs_before = self.arcs;
            let mut transition = self.with_own_timing(&data.transition)?;
            transition.event.name = Some(with_brackets(&name, values));
            transition.command.guard = self.binding.bound(&plain.command.guard)?;
            transition.command.rate = self.binding.bound(&plain.command.rate)?;
            for arc in &data.transition.arcs {
                let tokens = match arc.tokens.tokens(&mut self.binding) {
                    Ok(tokens) => tokens,
                    Err(Stop::NoSuchBinding) => Tokens::new(),
                    Err(Stop::Failed(error)) => return Err(error),
                };
                self.arcs += tokens.len();
                self.binding.footprint.hold(tokens.len() * ARC_BYTES)?;
                for (tuple, count) in tokens {
                    let count = count.expr();
                    // An inhibitor arc says nothing about a colour of which it has no token.
                    let is_absent = count.clone().equals(0);
                    match (self.binding.places[arc.place.index].colours.get(&tuple), arc.kind) {
                        (Some(&place), ArcKind::Inhibitor)
                            if count.stored().is_none() && !arc.place.domain.is_empty() =>
                        {
                            transition = transition.guard(is_absent | place.less(count));
                        }
                        (Some(&place), kind) => transition = transition.arc(place, kind, count),
                        (None, _) if count.stored().is_some_and(|count| count < 0) => {
                            return Err(self.binding.invalid("an arc's multiplicity is negative"));
                        }
                        (None, ArcKind::Inhibitor) if arc.place.domain.is_empty() => {
                            transition = transition.guard(!is_absent)
                        }
                        (None, ArcKind::Inhibitor) => {}
                        (None, _) => transition = transition.guard(is_absent),
                    }
                }
            }
            if self.arcs > MAX_ARCS {
                return Err(self
                    .binding
                    .invalid(format!("the net is too large to unfold: it would have more than {MAX_ARCS} arcs")));
            }
            let event = self.net.transition(transition)?.0;
            self.binding.drop_lists();
            self.binding.footprint.release((self.arcs - arcs_before) * ARC_BYTES);
            self.binding.footprint.hold_event(&self.net.model_mut().events[event])?;
            events.push(event);
        }
        if !declared.is_empty() || events.is_empty() {
            self.net.model_mut().named_events.entry(name.clone()).or_default().extend(&events);
        }
        self.folding.transitions.push(events);
        self.folding
            .variables
            .insert(name, declared.into_iter().map(|(name, class)| (name.into(), class.0.clone())).collect());
        Ok(())
    }
}
