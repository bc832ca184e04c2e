//! BuildNextPriority and BuildNextPriorityClass (Miner 2002, Figure 7): events that pre-empt others.

use mdd::{Error, Result};

use crate::handles::Relation;

impl Relation {
    /// The events, each confined to the states in which no event with priority over it can fire. A pair
    /// `(a, b)` of indices gives `a` priority over `b`.
    ///
    /// Priority is not transitive: an event that is itself pre-empted pre-empts nothing. A cycle is an error.
    pub fn build_next_priority(events: &[Self], priorities: &[(usize, usize)]) -> Result<Vec<Self>> {
        let mut superiors = vec![Vec::new(); events.len()];
        for &(high, low) in priorities {
            if high.max(low) >= events.len() {
                return Err(Error::NoSuchEvent { event: high.max(low), events: events.len() });
            }
            superiors[low].push(high);
        }
        let mut adjusted = events.to_vec();
        for event in superiors_first(&superiors)? {
            let pre_empting = Self::sum(events[event].forest(), superiors[event].iter().map(|&high| &adjusted[high]))?;
            adjusted[event] = pre_empting.empty_rows()?.binary_mult(&events[event])?;
        }
        Ok(adjusted)
    }

    /// The events, each confined to the states in which no event of a higher class can fire.
    pub fn build_next_priority_class(events: &[Self], classes: &[u32]) -> Result<Vec<Self>> {
        if classes.len() != events.len() {
            return Err(Error::WrongLength { expected: events.len(), found: classes.len() });
        }
        let Some(forest) = events.first().map(Self::forest) else { return Ok(Vec::new()) };
        let mut order = Vec::from_iter(0..events.len());
        order.sort_by_key(|&event| std::cmp::Reverse(classes[event]));
        let mut adjusted = events.to_vec();
        let mut undisturbed = Self::identity(forest);
        let mut groups = order.chunk_by(|&a, &b| classes[a] == classes[b]).peekable();
        while let Some(class) = groups.next() {
            for &event in class {
                adjusted[event] = undisturbed.binary_mult(&events[event])?;
            }
            if groups.peek().is_some() {
                undisturbed = undisturbed
                    .intersection(&Self::sum(forest, class.iter().map(|&event| &events[event]))?.empty_rows()?)?;
            }
        }
        Ok(adjusted)
    }
}

/// The events in an order in which each comes after its superiors.
fn superiors_first(superiors: &[Vec<usize>]) -> Result<Vec<usize>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        OnPath,
        Done,
    }
    let mut marks = vec![Mark::New; superiors.len()];
    let mut order = Vec::new();
    for start in 0..superiors.len() {
        let mut path = Vec::from_iter((marks[start] == Mark::New).then_some((start, 0)));
        while let Some((event, next)) = path.pop() {
            let Some(&high) = superiors[event].get(next) else {
                marks[event] = Mark::Done;
                order.push(event);
                continue;
            };
            marks[event] = Mark::OnPath;
            path.push((event, next + 1));
            match marks[high] {
                Mark::New => path.push((high, 0)),
                Mark::OnPath => {
                    let mut events: Vec<_> =
                        path.iter().map(|step| step.0).skip_while(|&event| event != high).collect();
                    events.reverse();
                    return Err(Error::PriorityCycle { events });
                }
                Mark::Done => {}
            }
        }
    }
    Ok(order)
}
