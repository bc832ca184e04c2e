//! Replicas that can be exchanged, and the representatives of their states (Derisavi, Kemper and Sanders 2003,
//! section 3.2).
//!
//! The representative of a state has its replicas in ascending order. Inner replicas are sorted before outer ones.

use mdd::internal::{Access, Context, Level, Memo, NodeId, Operation, Root, Step};
use mdd::{Result, Set};
use smallvec::SmallVec;

/// `copies` neighbouring runs of `width` levels from `first` on, which all number their values alike.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Replicated {
    pub first: usize,
    pub width: usize,
    pub copies: usize,
}

/// Groups of replicas, each before those that hold it.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Symmetry(pub Vec<Replicated>);

impl Symmetry {
    /// Turns a state into its representative. Insertion sort suits states that one event has disturbed.
    pub fn sort(&self, state: &mut [u32]) {
        for &Replicated { first, width, copies } in &self.0 {
            for copy in 1..copies {
                for start in (0..copy).rev().map(|earlier| first + earlier * width) {
                    let (left, right) = state[start..start + 2 * width].split_at_mut(width);
                    if left <= right {
                        break;
                    }
                    left.swap_with_slice(right);
                }
            }
        }
    }

    /// The representatives in `states`. The constraints between neighbours are applied one at a time, since
    /// the diagram of all of them together is far larger than the result.
    pub fn representatives(&self, states: &Set) -> Result<Set> {
        let pairs = self
            .0
            .iter()
            .flat_map(|group| (1..group.copies).map(move |copy| (group.first + copy * group.width, group.width)));
        pairs.into_iter().try_fold(states.clone(), |kept, (second, width)| {
            let call = Call { node: Root::of(&kept).node(), level: Level(0), pending: SmallVec::new() };
            states.forest().make(|context| Ordered { second, width }.run(context, call.clone())).map(Root::into_set)
        })
    }
}

/// Keeps the states in which the replica from level `second` on is not below the one before it.
struct Ordered {
    second: usize,
    width: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Call {
    node: NodeId,
    level: Level,
    /// The first replica's values that have been read and not yet compared.
    pending: SmallVec<[u32; 6]>,
}

impl Operation for Ordered {
    type Call = Call;
    type Output = NodeId;
    type Memo = Memo<Call, NodeId>;

    fn base_case(&self, _: &mut Context, call: &Call) -> Step<Option<NodeId>> {
        Ok((call.level.index() >= self.second && call.pending.is_empty()).then_some(call.node))
    }

    fn step(&self, context: &mut Context, memo: &mut Self::Memo, Call { node, level, pending }: Call) -> Step<NodeId> {
        context.map_children(node, level, |context, value, child| {
            let pending = if level.index() + self.width < self.second {
                SmallVec::new()
            } else if level.index() < self.second {
                pending.iter().copied().chain([value]).collect()
            } else if value == pending[0] {
                SmallVec::from_slice(&pending[1..])
            } else {
                return Ok(if value > pending[0] { child } else { NodeId::ZERO });
            };
            self.apply(context, memo, Call { node: child, level: level.next(), pending })
        })
    }
}
