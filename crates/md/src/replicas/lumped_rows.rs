//! The lumped matrix, row by row (Derisavi, Kemper and Sanders 2003, section 4.1).
//!
//! The unlumped matrix diagram is walked along the representatives. Each column is mapped to its representative,
//! and the entries of a row that meet in one column are added up.

use mdd::internal::{Access, OffsetDiagram, Step, with_stack};
use mdd::{Offsets, Result};
use smallvec::SmallVec;

use super::sorting_diagram::SortingDiagram;
use super::symmetry::Symmetry;
use crate::algebra::{Algebra, Edge, Graph, Link, Node};
use crate::handles::{Matrix, RateMatrix};
use crate::sums::Span;

/// A matrix that a symmetry leaves unchanged, seen from the representatives of its states.
#[doc(hidden)]
pub struct LumpedRows {
    graph: Graph,
    symmetry: Symmetry,
    states: Offsets,
    diagram: Option<SortingDiagram>,
}

/// A path through the matrix diagram, with the levels at which its column differs from the row.
#[derive(Clone)]
struct Path {
    link: Link,
    changes: SmallVec<[(u32, u32); 6]>,
}

type Visit<'a> = dyn FnMut(u64, &[(u64, f64)]) -> Result<()> + Send + 'a;

struct Walk<'a> {
    rows: &'a LumpedRows,
    visit: &'a mut Visit<'a>,
    index: u64,
    row: Vec<u32>,
    column: Vec<u32>,
    /// The paths of each level so far, one level after the other.
    paths: Vec<Path>,
    entries: Vec<(u64, f64)>,
}

impl LumpedRows {
    /// Columns are mapped by a sorting diagram if `by_diagram`, and else by sorting.
    pub fn new(matrix: &Matrix, symmetry: &Symmetry, representatives: &Offsets, by_diagram: bool) -> Result<Self> {
        let diagram =
            || SortingDiagram::new(&matrix.support()?.image(representatives.set())?, symmetry, representatives);
        let diagram = by_diagram.then(diagram).transpose()?;
        Ok(Self { graph: Graph::of(matrix), symmetry: symmetry.clone(), states: representatives.clone(), diagram })
    }

    /// Computes `y = M x` without storing an entry.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) -> Result<()> {
        self.for_each(&mut |row, entries| {
            y[row as usize] = entries.iter().map(|&(column, value)| value * x[column as usize]).sum();
            Ok(())
        })
    }

    /// The entries as a matrix diagram over the representatives, on which every solver works.
    pub fn to_matrix(&self) -> Result<Matrix> {
        Span::of_graph(&self.graph)?;
        let forest = self.states.set().forest();
        let mut entries = Vec::new();
        let mut reservation = forest.budget().empty_reservation();
        self.for_each(&mut |row, columns| {
            entries.extend(columns.iter().map(|&(column, value)| (row, column, value)));
            reservation.resize(size_of_val(&entries[..]) as u64)
        })?;
        let root = (self.states.snapshot().root(), 0);
        let matrix = Matrix::compute(forest, |algebra| self.gather(algebra, &mut entries, root, root))?;
        Ok(matrix.after_roundings(self.graph.entry_roundings()).after_roundings(self.graph.longest_row() as u32))
    }

    pub fn bytes(&self) -> usize {
        self.graph.bytes() + self.diagram.as_ref().map_or(0, SortingDiagram::bytes)
    }

    fn for_each<'a>(&'a self, visit: &'a mut Visit<'a>) -> Result<()> {
        let paths = vec![Path { link: self.graph.root(), changes: SmallVec::new() }];
        let mut walk =
            Walk { rows: self, visit, index: 0, row: Vec::new(), column: Vec::new(), paths, entries: Vec::new() };
        with_stack(self.states.set().forest().levels(), || walk.descend(self.states.snapshot().root(), 0))?
    }

    /// The diagram of the entries between two nodes of the representatives, each with the index of its first state.
    fn gather(
        &self,
        algebra: &mut Algebra<f64>,
        entries: &mut [(u64, u64, f64)],
        rows: (u32, u64),
        columns: (u32, u64),
    ) -> Step<Edge<f64>> {
        if rows.0 <= 1 {
            return Ok(entries.first().map_or(Edge::ZERO, |entry| Edge::IDENTITY.scaled(entry.2)));
        }
        algebra.context.check_stack()?;
        let edge = |(node, base): (u32, u64), index: u64| {
            let offsets = self.states.edge_offsets(node);
            let position = offsets.partition_point(|&offset| base + offset <= index) - 1;
            let branch = self.states.snapshot().branches(node)[position];
            (branch.value, (branch.child, base + offsets[position]))
        };
        let place = |entry: &(u64, u64, f64)| (edge(rows, entry.0), edge(columns, entry.1));
        entries.sort_unstable_by_key(place);
        let mut node = Node::with_rest(Edge::ZERO);
        for group in entries.chunk_by_mut(|a, b| place(a) == place(b)) {
            let ((row, rows), (column, columns)) = place(&group[0]);
            node.push(row, column, self.gather(algebra, group, rows, columns)?);
        }
        node.write(algebra.context, self.states.snapshot().level(rows.0))
    }
}

impl Walk<'_> {
    /// The paths from `first` on lead to `node`.
    fn descend(&mut self, node: u32, first: usize) -> Result<()> {
        if node == 1 {
            return self.finish_row(first);
        }
        let set = self.rows.states.snapshot();
        let end = self.paths.len();
        for branch in set.branches(node) {
            for path in first..end {
                let above = self.paths[path].link;
                self.rows.graph.for_each_in_row(above.node, set.level(node), branch.value, |column, link| {
                    let mut changes = SmallVec::from_slice(&self.paths[path].changes);
                    changes.extend((column != branch.value).then_some((set.level(node).0, column)));
                    self.paths.push(Path { link: Link { weight: above.weight * link.weight, ..link }, changes });
                });
            }
            self.row.push(branch.value);
            self.descend(branch.child, end)?;
            self.row.pop();
            self.paths.truncate(end);
        }
        Ok(())
    }

    fn finish_row(&mut self, first: usize) -> Result<()> {
        let LumpedRows { symmetry, states, diagram, .. } = self.rows;
        self.entries.clear();
        for Path { link, changes } in self.paths[first..].iter().filter(|path| path.link.node != 0) {
            self.column.clone_from(&self.row);
            changes.iter().for_each(|&(level, value)| self.column[level as usize] = value);
            let index = match diagram {
                Some(diagram) => diagram.index_of(&self.column),
                None => {
                    symmetry.sort(&mut self.column);
                    states.index_of(&self.column)
                }
            };
            self.entries.extend(index.map(|index| (index, link.weight)));
        }
        self.entries.sort_by_key(|entry| entry.0);
        self.entries.dedup_by(|later, kept| {
            kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
            later.0 == kept.0
        });
        if self.index.is_multiple_of(1 << 10) {
            states.set().forest().budget().check()?;
        }
        self.index += 1;
        (self.visit)(self.index - 1, &self.entries)
    }
}
