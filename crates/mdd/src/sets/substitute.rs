//! Substituting sets for Boolean levels, and levels for levels, all at once.
//!
//! The image of a node is the union, over its children, of the child's image and the states in which the replacement gives a value
//! that leads to that child. So a set that replaces a low level goes into the image of every node above it. Where the sets are few,
//! it is far cheaper to take the whole diagram's cofactors, and to choose among those once.

use super::quantify::exists;
use super::set::Set;
use crate::context::{Context, Memo, Operation};
use crate::error::{Error, Result, Step};
use crate::forest::Access;
use crate::hash::Map;
use crate::table::{Level, NodeId, Seen};

/// Up to this many sets are substituted by cofactors, of which there are two to that power.
const FEW_SETS: usize = 4;

impl Set {
    /// This set with each named level replaced by a set: the level counts as 1 in the states of that set, and as 0 elsewhere.
    /// All are replaced at once. This is also called composition.
    ///
    /// It fails if a level is named twice, or does not have exactly two values.
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[2, 2, 10])?;
    /// let both = forest.product_of([1..2, 1..2, 0..10])?;
    /// let (small, even) = (forest.value_in(2, 0..5)?, forest.value_in(2, (0..10).step_by(2))?);
    /// assert_eq!(both.substitute([(0, &small), (1, &even)])?, forest.value_in(2, [0, 2, 4])?);
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn substitute<'a>(&self, sets: impl IntoIterator<Item = (usize, &'a Self)>) -> Result<Self> {
        let replacement = |(variable, set): (usize, &Self)| {
            self.check_size(variable, 2)?;
            Ok((variable, set.0.node_in(self.forest())?))
        };
        let sets = sets.into_iter().map(replacement).collect::<Result<Vec<_>>>()?;
        if sets.len() > FEW_SETS {
            return self
                .replace(&Vec::from_iter(sets.into_iter().map(|(variable, set)| (variable, Replacement::Set(set)))));
        }
        self.forest().lock().order().check_distinct(sets.iter().map(|&(variable, _)| variable))?;
        self.forest().make_set(|context| by_cofactors(context, self.0.node(), &sets))
    }

    /// For each pair `(from, to)`, what this set asks of level `from` is asked of level `to` instead. All are renamed at once,
    /// so levels can be swapped. A level that is no `from` stays as it is.
    ///
    /// It fails if a `from` is named twice, or if the two levels of a pair differ in size.
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[5, 5, 5])?;
    /// let set = forest.set_of([[1, 2, 3]])?;
    /// assert_eq!(set.rename([(0, 1), (1, 0)])?, forest.set_of([[2, 1, 3]])?);
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn rename(&self, levels: impl IntoIterator<Item = (usize, usize)>) -> Result<Self> {
        let replacement = |(from, to)| {
            self.check_size(to, self.forest().size_of(from)?)?;
            Ok((from, Replacement::Variable(to)))
        };
        self.replace(&levels.into_iter().map(replacement).collect::<Result<Vec<_>>>()?)
    }

    fn check_size(&self, variable: usize, expected: u32) -> Result<()> {
        let size = self.forest().size_of(variable)?;
        if size == expected { Ok(()) } else { Err(Error::WrongSize { level: variable, size, expected }) }
    }

    fn replace(&self, replacements: &[(usize, Replacement)]) -> Result<Self> {
        self.forest().lock().order().check_distinct(replacements.iter().map(|&(variable, _)| variable))?;
        self.forest().make_set(|context| {
            let by_level = replacements.iter().map(|&(variable, new)| (context.order().level(variable), new));
            let replacements = Map::from_iter(by_level);
            let end = replacements.keys().max().map_or(Level(0), |last| last.next());
            let substitution = Substitution { replacements, end, everything: context.everything()? };
            substitution.run(context, context.next_decision(self.0.node(), Level(0)))
        })
    }
}

fn by_cofactors(context: &mut Context, node: NodeId, sets: &[(usize, NodeId)]) -> Step<NodeId> {
    let Some((&(variable, condition), others)) = sets.split_first() else { return Ok(node) };
    let level = context.order().level(variable);
    let mut image = |value| {
        let everything = context.everything()?;
        let literal = choose_by(context, level, vec![(value, everything)])?;
        let cofactor = exists(context, node, literal, &[variable])?;
        by_cofactors(context, cofactor, others)
    };
    let no = image(0)?;
    let yes = image(1)?;
    context.if_then_else(condition, yes, no)
}

#[derive(Clone, Copy)]
enum Replacement {
    Set(NodeId),
    Variable(usize),
}

struct Substitution {
    replacements: Map<Level, Replacement>,
    /// No level from here on is replaced.
    end: Level,
    everything: NodeId,
}

impl Operation for Substitution {
    /// A node, and the first level on which it decides anything.
    type Call = Seen;
    /// A set of whole states.
    type Output = NodeId;
    type Memo = Memo<Self::Call, NodeId>;

    fn base_case(&self, context: &mut Context, &Seen { node, level }: &Seen) -> Step<Option<NodeId>> {
        if node == NodeId::ONE && level == Level::TERMINAL {
            return Ok(Some(self.everything));
        }
        Ok((node == NodeId::ZERO || (level >= self.end && context.one_is_all())).then_some(node))
    }

    fn step(&self, context: &mut Context, memo: &mut Self::Memo, Seen { node, level }: Seen) -> Step<NodeId> {
        let mut image = |context: &mut Context, child| {
            context.charge(1)?;
            self.apply(context, memo, context.next_decision(child, level.next()))
        };
        let new_level = match self.replacements.get(&level) {
            None => level,
            Some(&Replacement::Variable(variable)) => context.order().level(variable),
            Some(&Replacement::Set(condition)) => {
                let [low, high] = [0, 1].map(|value| context.child(node, level, value));
                let no = image(context, low)?;
                let yes = image(context, high)?;
                return context.if_then_else(condition, yes, no);
            }
        };
        let mut edges = Vec::new();
        let mut cursor = context.cursor(node, level);
        while let Some((value, child)) = cursor.take(context) {
            edges.push((value, image(context, child)?));
            context.expect_edges(edges.len() as u32)?;
        }
        choose_by(context, new_level, edges)
    }
}

/// The states that are in the set which `edges` have for their value on `level`.
fn choose_by(context: &mut Context, level: Level, mut edges: Vec<(u32, NodeId)>) -> Step<NodeId> {
    if context.one_is_all() && edges.iter().all(|&(_, set)| context.level(set) > level) {
        return context.set_node(level, edges);
    }
    edges.sort_by_key(|&(_, set)| set);
    let mut all = NodeId::ZERO;
    for same in edges.chunk_by(|a, b| a.1 == b.1) {
        let values = context.set_node(level, same.iter().map(|&(value, _)| (value, NodeId::ONE)))?;
        let chosen = context.free_other_levels(values, &[level])?;
        let part = context.intersection(chosen, same[0].1)?;
        all = context.union(all, part)?;
    }
    Ok(all)
}
