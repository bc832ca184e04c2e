//! Partitions. In the standard a partition is a sort of its own, whose colours are its elements.
//!
//! The contest's models also write an element for the colours in it. We read it so only where the standard's reading has the
//! wrong sort, so that a net which follows the standard keeps its meaning.

use model::{Bag, Class, Colour, ColouredNet, Expr, Value};

use super::sorts::{Signature, Stretch, parent};
use super::values::Term;
use crate::error::Read;
use crate::meter::NODE_BYTES;
use crate::xml::Element;

impl<'a> Signature<'a> {
    /// The meaning of an element of a partition, as a term.
    pub fn part(&mut self, part: Element<'a>, net: &mut ColouredNet) -> Read<Term> {
        let own = self.constant(part)?;
        if self.wanted.as_ref().is_none_or(|wanted| wanted.contains(own.class())) {
            return Ok(Term::Colours(vec![own]));
        }
        let sort = self.sort_in(parent(part))?;
        let members = part.children().map(|member| self.bag(member, &sort, net));
        Ok(Term::Bag(Bag::sum(members.collect::<Read<Vec<_>>>()?)))
    }

    /// `<partitionelementof>`: the element of a partition that holds a colour.
    pub fn part_of(&mut self, element: Element<'a>, colour: &Colour, net: &mut ColouredNet) -> Read<Colour> {
        let partition = self.declaration(element.required("refpartition")?)?;
        let Some(class) = self.sort(partition)?.pop().filter(|_| partition.name() == "partition") else {
            return element.mistake("expected a partition");
        };
        if self.sort_in(partition)? != [colour.class().clone()] {
            return element.mistake(format!("{} is no partition of {}", class.name(), colour.class().name()));
        }
        if !self.stretches.contains_key(&partition.at()) {
            let stretches = self.stretches_of(partition, colour.class(), net)?;
            self.stretches.insert(partition.at(), stretches);
        }
        let stretches = &self.stretches[&partition.at()];
        self.meter.hold(stretches.len() * 4 * NODE_BYTES)?;
        let change =
            |pair: &[Stretch]| colour.position().at_least(pair[1].start).then_else(pair[1].part - pair[0].part, 0);
        Ok(class.at(Expr::sum(stretches.windows(2).map(change)) + stretches[0].part))
    }

    /// Fails unless each colour of `class` lies in exactly one element.
    fn stretches_of(&mut self, partition: Element<'a>, class: &Class, net: &mut ColouredNet) -> Read<Vec<Stretch>> {
        self.meter.hold(class.size() * size_of::<Option<i64>>())?;
        let mut parts = vec![None; class.size()];
        for (part, element) in (0..).zip(partition.named("partitionelement")) {
            for member in element.children() {
                for position in self.positions_in(member, class, net)? {
                    if parts[position].replace(part).is_some_and(|earlier| earlier != part) {
                        return member.mistake("this colour is in two elements of the partition");
                    }
                }
            }
        }
        let mut stretches = Vec::<Stretch>::new();
        for (start, part) in (0..).zip(parts) {
            let Some(part) = part else {
                return partition.mistake(format!("a colour of {} is in no element of this partition", class.name()));
            };
            if stretches.last().is_none_or(|last| last.part != part) {
                stretches.push(Stretch { start, part });
            }
        }
        Ok(stretches)
    }

    /// The positions of the colours that a term in an element of a partition stands for.
    fn positions_in(&mut self, member: Element<'a>, class: &Class, net: &mut ColouredNet) -> Read<Vec<usize>> {
        let wrong = || member.mistake(format!("expected constant colours of {}", class.name()));
        let term = self.wanting(Some(vec![class.clone()]), |this| this.term(member, net))?;
        if let Term::Colours(colours) = &term
            && let [colour] = &colours[..]
            && colour.class() == class
            && let Ok(Value::Int(position)) = colour.position().constant()
        {
            return Ok(vec![position as usize]);
        }
        let bag = self.as_bag(member, term)?;
        let mut positions = Vec::new();
        for position in 0..class.size() {
            self.meter.work(1)?;
            match bag.count(&[class.at(position as i64)]).constant() {
                Ok(Value::Int(0)) => {}
                Ok(_) => positions.push(position),
                Err(_) => return wrong(),
            }
        }
        Ok(positions)
    }
}
