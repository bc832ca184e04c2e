//! Removing a scope by writing out each of its copies.

use ctmc::internal::Map;
use ctmc::kron::md;

use super::draft::Draft;
use super::translation::Removal;
use crate::error::Result;
use crate::event::Event;
use crate::expr::{Var, substitution};
use crate::footprint::{block_bytes, slot_bytes};
use crate::model::Variable;
use crate::scope::{Replicas, Scope};

const MAX_COMMANDS: usize = 4_000_000;

impl Draft {
    pub(super) fn copy(&mut self, scope: Replicas, variables: Vec<Var>) -> Result<Removal> {
        let Scope { parent, copies } = self.model.scopes[scope.0 as usize - 1];
        let events =
            Vec::from_iter((0..self.model.events.len()).filter(|&event| self.model.events[event].scope == scope));
        let commands: usize = events.iter().map(|&event| 1 + self.model.events[event].commands().count()).sum();
        if commands.max(1).saturating_mul(copies as usize) > MAX_COMMANDS {
            return Err(
                md::Error::TooLarge { what: "replicas that are written out have at most 4 million commands" }.into()
            );
        }
        let is_inside =
            |first: Option<&Var>| first.is_some_and(|first| self.model.variables[first.index()].scope == scope);
        let units = Vec::from_iter(self.model.units.iter().filter(|unit| is_inside(unit.first())).cloned());
        let groups = Vec::from_iter(self.groups.iter().filter(|group| is_inside(group[0].first())).cloned());
        let priorities = self.model.priorities.clone();
        // Each copy adds its own list of variables twice, and its own units and groups.
        let lists = units.iter().chain(groups.iter().flatten()).chain([&variables, &variables]);
        let bytes_of_lists = lists.map(|list| slot_bytes::<Vec<Var>>() + block_bytes::<Var>(list.len())).sum();
        let mut all = Vec::new();

        for copy in 1..=copies {
            self.footprint.hold(bytes_of_lists)?;
            let mut own = Map::default();
            for &variable in &variables {
                let template = self.model.variables[variable.index()].clone();
                let name = if copies == 1 { template.name.clone() } else { format!("{}[{copy}]", template.name) };
                let template = Variable { name, family: template.family.or(Some(variable)), ..template };
                own.insert(variable, self.add_variable(template, parent)?);
            }
            let mapped = |variables: &Vec<Var>| {
                Vec::from_iter(variables.iter().filter_map(|variable| own.get(variable).copied()))
            };
            self.model.units.extend(units.iter().map(mapped));
            self.groups.extend(groups.iter().map(|group| group.iter().map(mapped).collect()));
            all.push(mapped(&variables));

            let mut rewriter = substitution(|variable| own.get(&variable).map(|&own| own.into()));
            let first = self.model.events.len();
            for &event in &events {
                let event = self.model.events[event]
                    .try_map(|expr| Ok(rewriter.apply(expr)), |variable| *own.get(&variable).unwrap_or(&variable))?;
                self.footprint.hold_event(&event)?;
                self.model.events.push(Event { scope: parent, ..event });
            }
            let here = |event: usize| events.binary_search(&event).map_or(event, |position| first + position);
            let pairs = priorities.iter().map(|&(high, low)| (here(high), here(low)));
            let pairs = Vec::from_iter(pairs.filter(|&(high, low)| high >= first || low >= first));
            self.footprint.work(rewriter.work + priorities.len())?;
            self.footprint.hold(pairs.len() * slot_bytes::<(usize, usize)>())?;
            self.model.priorities.extend(pairs);
        }
        if copies > 1 && !variables.is_empty() {
            self.groups.push(all.clone());
        }
        Ok(Removal::Copied { variables, copies: all })
    }
}
