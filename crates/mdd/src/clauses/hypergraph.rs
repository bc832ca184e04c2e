//! A hypergraph, and what it costs to lay it out on a line.
//!
//! A *cut* is the weight of the nets that cross one gap of the line. The cost is an estimate of the diagram's size: the sum,
//! over the vertices, of their size times the mean width that the cuts before and after them promise.

use super::formula::positions;

/// By how much a net widens the diagram. It is less than 2 since the bits depend on each other.
const GROWTH: f64 = 1.3;
/// Large cuts widen it no faster than this power of the cut, which keeps every cost finite.
const MAX_DEGREE: f64 = 8.0;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Net {
    /// At least two, ascending.
    pub vertices: Vec<u32>,
    pub weight: i32,
}

impl Net {
    /// How hard it pulls any two of its vertices together.
    pub fn pull(&self) -> f64 {
        f64::from(self.weight) / (self.vertices.len() - 1) as f64
    }
}

pub(super) struct Hypergraph {
    pub sizes: Vec<f64>,
    pub nets: Vec<Net>,
    /// By vertex, the numbers of its nets.
    pub incident: Vec<Vec<u32>>,
    /// By cut, the width that it promises.
    pub widths: Vec<f64>,
}

impl Hypergraph {
    /// Nets with the same vertices become one.
    pub fn new(sizes: Vec<f64>, mut nets: Vec<Net>) -> Self {
        nets.sort_unstable();
        nets.dedup_by(|net, kept| {
            let is_same = net.vertices == kept.vertices;
            if is_same {
                kept.weight += net.weight;
            }
            is_same
        });
        let mut incident = vec![Vec::new(); sizes.len()];
        for (number, net) in (0..).zip(&nets) {
            for &vertex in &net.vertices {
                incident[vertex as usize].push(number);
            }
        }
        let mut widths = vec![1.0];
        for cut in 1..=nets.iter().map(|net| net.weight as usize).sum() {
            widths.push(widths[cut - 1] * GROWTH.min(1.0 + MAX_DEGREE / cut as f64));
        }
        Self { sizes, nets, incident, widths }
    }

    pub fn vertices(&self) -> usize {
        self.sizes.len()
    }

    /// The steps of one pass over all of it.
    pub fn extent(&self) -> usize {
        self.vertices() + self.nets.iter().map(|net| net.vertices.len()).sum::<usize>()
    }

    /// The hypergraph with one vertex for each cluster.
    pub fn contract(&self, clusters: &[&[u32]]) -> Self {
        let mut cluster_of = vec![0; self.vertices()];
        let mut sizes = vec![0.0; clusters.len()];
        for (cluster, members) in clusters.iter().enumerate() {
            for &member in *members {
                cluster_of[member as usize] = cluster as u32;
                sizes[cluster] += self.sizes[member as usize];
            }
        }
        let contract = |net: &Net| {
            let mut vertices = Vec::from_iter(net.vertices.iter().map(|&vertex| cluster_of[vertex as usize]));
            vertices.sort_unstable();
            vertices.dedup();
            Net { vertices, weight: net.weight }
        };
        Self::new(sizes, self.nets.iter().map(contract).filter(|net| net.vertices.len() >= 2).collect())
    }

    /// The cut before each position, and the one after the last.
    pub fn cuts(&self, order: &[u32]) -> Vec<i32> {
        let positions = positions(order);
        let mut cuts = vec![0; order.len() + 1];
        for net in &self.nets {
            let places = || net.vertices.iter().map(|&vertex| positions[vertex as usize] as usize);
            cuts[places().min().unwrap_or(0) + 1] += net.weight;
            cuts[places().max().unwrap_or(0) + 1] -= net.weight;
        }
        for gap in 1..cuts.len() {
            cuts[gap] += cuts[gap - 1];
        }
        cuts
    }

    pub fn width(&self, cut: i32) -> f64 {
        self.widths[cut as usize]
    }

    pub fn cost(&self, order: &[u32]) -> f64 {
        let cuts = self.cuts(order);
        let own_cost = |(&vertex, around): (&u32, &[i32])| {
            self.sizes[vertex as usize] * (self.width(around[0]) + self.width(around[1])) / 2.0
        };
        order.iter().zip(cuts.windows(2)).map(own_cost).sum()
    }
}
