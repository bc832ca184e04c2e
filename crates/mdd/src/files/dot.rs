//! Diagrams as Graphviz DOT: a row for each level, with its name on the left.

use std::fmt::Write as _;
use std::io::Write;

use super::listing::Listing;
use crate::error::Result;
use crate::table::Kind;

impl Listing {
    /// `label` gets the words of an edge after its child, and `entry` labels the edge into the root.
    pub fn write_dot(
        &self,
        entry: &str,
        mut writer: impl Write,
        names: &[&str],
        label: fn(&[u32]) -> String,
    ) -> Result<()> {
        let levels = self.sizes.len();
        let mut text = String::from(
            "digraph {\n  node [shape=circle, label=\"\", width=0.25];\n  edge [fontsize=10, arrowsize=0.6];\n",
        );
        let mut line = |line: std::fmt::Arguments| _ = writeln!(text, "  {line}");
        for (level, variable) in self.order.variables().enumerate() {
            let name = names.get(variable).map_or(variable.to_string(), |name| escaped(name));
            line(format_args!(
                "l{level} [shape=plaintext, label=\"{name}\"]; l{level} -> l{} [style=invis];",
                level + 1
            ));
        }
        line(format_args!(
            "l{levels} [style=invis]; {{ rank=same; l{levels}; n1 [shape=box, height=0.25, label=\"1\"]; }}"
        ));
        line(format_args!("root [shape=point]; root -> n{} [label=\"{entry}\"];", self.root));
        let separator = if self.kind == Kind::Set { "," } else { "\\n" };
        let mut meets_zero = self.root == 0;
        for (position, (level, words)) in self.nodes().enumerate().rev() {
            let number = position + 2;
            line(format_args!("{{ rank=same; l{}; n{number}; }}", level.0));
            let mut edges = Vec::from_iter(words.chunks(self.kind as usize).map(|edge| (edge[0], label(&edge[1..]))));
            edges.sort_by_key(|edge| edge.0);
            for same in edges.chunk_by(|a, b| a.0 == b.0) {
                let labels = Vec::from_iter(same.iter().map(|edge| edge.1.as_str())).join(separator);
                line(format_args!("n{number} -> n{} [label=\" {labels}\"];", same[0].0));
                meets_zero |= same[0].0 == 0;
            }
        }
        if meets_zero {
            line(format_args!("{{ rank=same; l{levels}; n0 [shape=box, height=0.25, label=\"0\"]; }}"));
        }
        writeln!(writer, "{text}}}")?;
        Ok(writer.flush()?)
    }
}

/// Graphviz reads backslashes and entities even in a quoted string.
fn escaped(name: &str) -> String {
    name.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
}
