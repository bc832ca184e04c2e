//! Relations from pairs of states, from a guard and an update, and from two sets.

use mdd::internal::{Access, Level, NodeId, Root, Step, Tuples, Watch};
use mdd::{Forest, Result, Set};

use crate::algebra::{Algebra, Edge, Key, Node, Present};
use crate::handles::Relation;

impl Relation {
    /// The relation of the given `(from, to)` pairs of states, in any order.
    pub fn from_pairs(
        forest: &Forest,
        pairs: impl IntoIterator<Item = (impl AsRef<[u32]>, impl AsRef<[u32]>)>,
    ) -> Result<Self> {
        let mut watch = Watch::new(forest.budget())?;
        let _order = forest.hold_order();
        let mut paths = Paths::over((0..forest.levels() as u32).map(Level).collect());
        for (from, to) in pairs {
            let (from, to) = (from.as_ref(), to.as_ref());
            let from = forest.lock().check_state(from)?;
            let to = forest.lock().check_state(to)?;
            paths.push(from.iter().copied().zip(to.iter().copied()), &mut watch)?;
        }
        paths.relation(forest)
    }

    /// The relation of an event that looks at `levels` and leaves the others alone. Where `guard` accepts their values,
    /// `update` changes them. Both get the values in the order of `levels`.
    ///
    /// The guard is asked about every tuple that those levels have now, so they should be few. An update that leaves a
    /// level's values is an error.
    ///
    /// ```
    /// // Pour from a jug of 5 into a jug of 3.
    /// let forest = md::Forest::new(&[6, 4])?;
    /// let pour = md::Relation::from_update(&forest, [0, 1], |jugs| jugs[0] > 0 && jugs[1] < 3, |jugs| {
    ///     let poured = jugs[0].min(3 - jugs[1]);
    ///     jugs[0] -= poured;
    ///     jugs[1] += poured;
    /// })?;
    /// assert_eq!(pour.successors(&[5, 1])?, [[3, 3]]);
    /// # Ok::<(), md::Error>(())
    /// ```
    pub fn from_update(
        forest: &Forest,
        levels: impl IntoIterator<Item = usize>,
        mut guard: impl FnMut(&[u32]) -> bool,
        mut update: impl FnMut(&mut [u32]),
    ) -> Result<Self> {
        let tuples = Tuples::new(forest, levels)?;
        let mut watch = Watch::new(forest.budget())?;
        let mut paths = Paths::over(tuples.levels.clone());
        let mut after = Vec::new();
        tuples.for_each(&mut watch, |before, watch| {
            if !guard(before) {
                return Ok(());
            }
            before.clone_into(&mut after);
            update(&mut after);
            let table = forest.lock();
            for (&level, &position) in tuples.levels.iter().zip(&tuples.positions) {
                table.check_value(level, after[position])?;
            }
            drop(table);
            paths.push(tuples.positions.iter().map(|&position| (before[position], after[position])), watch)
        })?;
        paths.relation(forest)
    }

    /// The relation of every state of `from` with every state of `to`.
    pub fn between(from: &Set, to: &Set) -> Result<Self> {
        let sets = [Root::of(from).node(), Root::of(to).node_in(from.forest())?];
        Self::compute(from.forest(), |algebra| algebra.between(sets, Level(0)))
    }
}

/// Paths that each have a row and a column on the same ascending levels.
struct Paths {
    levels: Vec<Level>,
    /// One path after the other.
    positions: Vec<(u32, u32)>,
    count: usize,
}

impl Paths {
    fn over(levels: Vec<Level>) -> Self {
        Self { levels, positions: Vec::new(), count: 0 }
    }

    fn push(&mut self, path: impl Iterator<Item = (u32, u32)>, watch: &mut Watch) -> Result<()> {
        self.positions.extend(path);
        self.count += 1;
        watch.count(1 + self.levels.len(), self.levels.len() * size_of::<(u32, u32)>() + size_of::<&[u32]>())
    }

    fn relation(&self, forest: &Forest) -> Result<Relation> {
        let length = self.levels.len();
        let mut paths = Vec::from_iter((0..self.count).map(|path| &self.positions[path * length..][..length]));
        paths.sort_unstable();
        Relation::compute(forest, |algebra| algebra.of_sorted(&paths, &self.levels, 0))
    }
}

impl Algebra<'_, '_, Present> {
    /// The node of `paths`, which are sorted and agree before `depth`.
    fn of_sorted(&mut self, paths: &[&[(u32, u32)]], levels: &[Level], depth: usize) -> Step<Edge<Present>> {
        let Some(&level) = levels.get(depth) else {
            return Ok(if paths.is_empty() { Edge::ZERO } else { Edge::IDENTITY });
        };
        self.context.check_stack()?;
        let mut node = Node::with_rest(Edge::ZERO);
        for same in paths.chunk_by(|a, b| a[depth] == b[depth]) {
            let (row, column) = same[0][depth];
            node.push(row, column, self.of_sorted(same, levels, depth + 1)?);
        }
        node.write(self.context, level)
    }

    fn between(&mut self, sets: [NodeId; 2], level: Level) -> Step<Edge<Present>> {
        if sets.contains(&NodeId::ZERO) {
            return Ok(Edge::ZERO);
        } else if level.index() == self.context.sizes().len() {
            return Ok(Edge::IDENTITY);
        }
        self.memoised(Key::Between(sets, level), level, |this| {
            let mut node = Node::with_rest(Edge::ZERO);
            for first in 0.. {
                let Some((row, from)) = this.context.edge(sets[0], level, first) else { break };
                for second in 0.. {
                    let Some((column, to)) = this.context.edge(sets[1], level, second) else { break };
                    node.push(row, column, this.between([from, to], level.next())?);
                    this.expect_entries(node.entries.len())?;
                }
            }
            Ok(node)
        })
    }
}
