//! A set that is compiled but not yet in the forest: diagrams that stand one above the other, and the levels that each of
//! their layers stands for. It can be written into a forest in which these levels have the same order.

use smallvec::{SmallVec, smallvec};

use super::compile::{Layer, Layers};
use super::components::components;
use super::formula::{Constraint, Literal};
use super::probe::Role;
use super::problem::Problem;
use super::search::{compile_in, search};
use crate::context::Context;
use crate::error::{Result, Step};
use crate::limits::Budget;
use crate::table::{NodeId, Order};

/// Literals of the forest's levels that all hold where a layer has the value 1, and all fail where it has 0.
type Class = SmallVec<[Literal; 1]>;

pub(super) struct Plan {
    /// From the top.
    parts: Vec<Part>,
}

struct Part {
    /// One for each layer.
    classes: Vec<Class>,
    layers: Layers,
}

impl Plan {
    /// In an order of its own choice, or `None` if there is no model. The constants come first. The largest component
    /// comes last, where the counts below its many nodes are short.
    pub fn in_own_order(problem: &Problem, budget: &Budget) -> Result<Option<Self>> {
        let mut constants = Class::new();
        let mut classes = Vec::from_iter(problem.levels.iter().map(|&level| class_of(level)));
        for (&level, &role) in problem.levels.iter().zip(&problem.roles) {
            match role {
                Role::Open => {}
                Role::Constant(value) => constants.push(Literal::new(level as usize, value)),
                Role::Copy(original) => {
                    classes[original.variable()].push(Literal::new(level as usize, original.value()));
                }
            }
        }
        let mut parts = Vec::new();
        if !constants.is_empty() {
            let holds = Constraint::clause(smallvec![Literal::new(0, true)]);
            parts.push(Part { classes: vec![constants], layers: search(&[holds], vec![1.0], budget)?.layers });
        }
        for component in components(&problem.constraints, problem.levels.len()) {
            let variables = component.variables;
            if problem.roles[variables[0] as usize] != Role::Open {
                continue;
            }
            let sizes = variables.iter().map(|&variable| classes[variable as usize].len() as f64);
            let compiled = search(&component.constraints, sizes.collect(), budget)?;
            if !compiled.layers.have_model() {
                return Ok(None);
            }
            let class = |&place: &u32| std::mem::take(&mut classes[variables[place as usize] as usize]);
            parts.push(Part { classes: compiled.order.iter().map(class).collect(), layers: compiled.layers });
        }
        Ok(Some(Self { parts }))
    }

    /// `None` if it has more than `max_states` states.
    pub fn in_order(problem: &Problem, order: &Order, max_states: usize, budget: &Budget) -> Result<Option<Self>> {
        let level = |variable: &u32| problem.levels[*variable as usize];
        let mut variables = Vec::from_iter(0..problem.levels.len() as u32);
        variables.sort_by_key(|variable| order.level(level(variable) as usize));
        let Some(compiled) = compile_in(variables, &problem.all_constraints(), max_states, budget)? else {
            return Ok(None);
        };
        let classes = compiled.order.iter().map(level).map(class_of).collect();
        Ok(Some(Self { parts: vec![Part { classes, layers: compiled.layers }] }))
    }

    pub fn states(&self) -> usize {
        self.parts.iter().map(|part| part.layers.states).sum()
    }

    /// From the top.
    pub fn levels(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().flat_map(|part| &part.classes).flatten().map(|literal| literal.variable())
    }

    pub fn fits(&self, order: &Order) -> bool {
        self.levels().map(|level| order.level(level)).is_sorted()
    }

    /// Makes the nodes from the bottom up. The plan must fit the order, which must be held.
    pub fn write(&self, context: &mut Context) -> Step<NodeId> {
        let mut below = NodeId::ONE;
        for part in self.parts.iter().rev() {
            let mut nodes = vec![NodeId::ZERO, below];
            for (layer, class) in part.layers.layers.iter().zip(&part.classes).rev() {
                nodes = write_layer(context, layer, class, &nodes)?;
            }
            below = nodes[1];
        }
        let mentioned = Vec::from_iter(self.levels().map(|level| context.order().level(level)));
        context.free_other_levels(below, &mentioned)
    }
}

fn class_of(level: u32) -> Class {
    smallvec![Literal::new(level as usize, true)]
}

/// The node of each state of a layer, from those of the next.
fn write_layer(context: &mut Context, layer: &Layer, class: &[Literal], below: &[NodeId]) -> Step<Vec<NodeId>> {
    let first = class[0];
    let level = context.order().level(first.variable());
    // By state of the next layer and by value, the nodes of the other levels of the class that lead there.
    let mut chains = vec![[None; 2]; below.len()];
    let mut nodes = Vec::with_capacity(1 + layer.len());
    nodes.push(NodeId::ZERO);
    for children in layer {
        let mut edges = [(0, NodeId::ZERO), (1, NodeId::ZERO)];
        for holds in [false, true] {
            let child = children[usize::from(holds)] as usize;
            let known = &mut chains[child][usize::from(holds)];
            let node = match *known {
                Some(node) => node,
                None => *known.insert(chain(context, &class[1..], holds, below[child])?),
            };
            edges[usize::from(first.value() == holds)].1 = node;
        }
        nodes.push(context.set_node(level, edges)?);
    }
    Ok(nodes)
}

/// The path to `end` on which the literals all hold, or all fail.
fn chain(context: &mut Context, literals: &[Literal], hold: bool, end: NodeId) -> Step<NodeId> {
    literals.iter().rev().try_fold(end, |below, literal| {
        let level = context.order().level(literal.variable());
        context.set_node(level, [(u32::from(literal.value() == hold), below)])
    })
}
