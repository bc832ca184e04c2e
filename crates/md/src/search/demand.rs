//! Finding, among many guards, the few that a value can meet.
//!
//! A generated model may have a command for each value of a variable: `x=0 -> ...`, `x=1 -> ...`. Trying each on each
//! value takes quadratic time, so each says which values it asks for, and an index finds it by them.

use std::ops::RangeInclusive;

use smallvec::{SmallVec, smallvec};

/// A demand with more spans than this becomes one span over them all.
const MAX_SPANS: usize = 16;

/// The numbers that a value of a level stands for: one for each variable of the level.
pub type Keys = SmallVec<[i64; 4]>;

/// What an item asks of a level's value. The item does nothing unless one of the keys lies in one of the spans.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Demand {
    /// The position among the [`Keys`].
    key: usize,
    /// How many numbers the key can be.
    choices: u64,
    spans: SmallVec<[RangeInclusive<i64>; 1]>,
}

impl Demand {
    pub fn new(key: usize, choices: u64, span: RangeInclusive<i64>) -> Self {
        Self { key, choices, spans: smallvec![span] }
    }

    /// Holds wherever both hold. Of demands on different keys, the one that is met less often is kept.
    pub fn and(self, other: Self) -> Self {
        match (&self.spans[..], &other.spans[..]) {
            ([a], [b]) if self.key == other.key => {
                Self::new(self.key, self.choices, *a.start().max(b.start())..=*a.end().min(b.end()))
            }
            _ if self.share() <= other.share() => self,
            _ => other,
        }
    }

    /// Holds wherever either holds. `None` if they ask about different keys.
    pub fn or(mut self, other: Self) -> Option<Self> {
        if self.key != other.key {
            return None;
        }
        self.spans.extend(other.spans);
        if self.spans.len() > MAX_SPANS {
            let start = self.spans.iter().map(|span| *span.start()).min()?;
            let end = self.spans.iter().map(|span| *span.end()).max()?;
            self.spans = smallvec![start..=end];
        }
        Some(self)
    }

    /// Roughly the share of the key's numbers that meet the demand.
    fn share(&self) -> f64 {
        let width: f64 = self.spans.iter().map(|span| span.end().abs_diff(*span.start()) as f64 + 1.0).sum();
        width / self.choices as f64
    }
}

/// Numbered items, by their demands.
#[doc(hidden)]
#[derive(Default)]
pub struct DemandIndex {
    /// The items that ask for nothing.
    always: Vec<u32>,
    classes: Vec<Class>,
}

/// Spans of one key whose widths differ by less than a factor of two. Those that hold a number start shortly before it.
struct Class {
    key: usize,
    widest: u64,
    /// By their start.
    spans: Vec<Span>,
}

#[derive(Clone, Copy)]
struct Span {
    start: i64,
    end: i64,
    item: u32,
}

impl DemandIndex {
    /// With fewer items than this, trying each is as quick as an index.
    pub const WORTHWHILE: usize = 16;

    /// An item may come several times.
    pub fn new(items: impl IntoIterator<Item = (u32, Option<Demand>)>) -> Self {
        let mut always = Vec::new();
        let mut classes = std::collections::BTreeMap::new();
        for (item, demand) in items {
            let Some(Demand { key, spans, .. }) = demand else {
                always.push(item);
                continue;
            };
            for (start, end) in spans.into_iter().filter(|span| !span.is_empty()).map(RangeInclusive::into_inner) {
                let width = end.abs_diff(start);
                let class = classes.entry((key, width.leading_zeros()));
                let class = class.or_insert(Class { key, widest: 0, spans: Vec::new() });
                class.widest = class.widest.max(width);
                class.spans.push(Span { start, end, item });
            }
        }
        let mut classes = Vec::from_iter(classes.into_values());
        for class in &mut classes {
            class.spans.sort_unstable_by_key(|span| span.start);
        }
        Self { always, classes }
    }

    /// The items whose demands these keys meet, ascending and each once.
    pub fn find(&self, keys: &[i64]) -> SmallVec<[u32; 8]> {
        let mut found = SmallVec::from_slice(&self.always);
        for Class { key, widest, spans } in &self.classes {
            let number = keys[*key];
            let started = &spans[..spans.partition_point(|span| span.start <= number)];
            let near = started.iter().rev().take_while(|span| number.abs_diff(span.start) <= *widest);
            found.extend(near.filter(|span| span.end >= number).map(|span| span.item));
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    pub fn bytes(&self) -> usize {
        let spans: usize = self.classes.iter().map(|class| size_of::<Class>() + size_of_val(&class.spans[..])).sum();
        size_of_val(&self.always[..]) + spans
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn finds_what_a_scan_finds(
            items in prop::collection::vec(prop::option::of((0..2usize, -20..20i64, -2..30i64)), 0..60),
            keys in [-25..55i64, -25..55i64],
        ) {
            let demands = items.iter().map(|item| item.map(|(key, start, width)| Demand::new(key, 80, start..=start + width)));
            let is_met = |&item: &u32| {
                items[item as usize].is_none_or(|(key, start, width)| (start..=start + width).contains(&keys[key]))
            };
            let expected = Vec::from_iter((0..items.len() as u32).filter(is_met));
            prop_assert_eq!(DemandIndex::new((0..).zip(demands)).find(&keys).to_vec(), expected);
        }
    }
}
