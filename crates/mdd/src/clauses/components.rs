//! Splits constraints into connected components. They share no variable, so their diagrams can stand one above the other.

use super::formula::Constraint;

pub(super) struct Component {
    /// Ascending.
    pub variables: Vec<u32>,
    /// A variable's number in them is its place in `variables`.
    pub constraints: Vec<Constraint>,
}

/// The components, the smallest first. A variable that is in no constraint is one by itself.
pub(super) fn components(constraints: &[Constraint], variables: usize) -> Vec<Component> {
    let mut leaders = Vec::from_iter(0..variables);
    for pair in constraints.iter().flat_map(|constraint| constraint.literals.windows(2)) {
        let first = leader(&mut leaders, pair[0].variable());
        let second = leader(&mut leaders, pair[1].variable());
        leaders[first.max(second)] = first.min(second);
    }
    let mut components = Vec::new();
    let mut component_of = vec![0; variables];
    let mut places = vec![0; variables];
    for variable in 0..variables {
        let leader = leader(&mut leaders, variable);
        if leader == variable {
            component_of[leader] = components.len();
            components.push(Component { variables: Vec::new(), constraints: Vec::new() });
        }
        component_of[variable] = component_of[leader];
        let members = &mut components[component_of[variable]].variables;
        places[variable] = members.len() as u32;
        members.push(variable as u32);
    }
    for constraint in constraints {
        components[component_of[constraint.literals[0].variable()]].constraints.push(constraint.renumbered(&places));
    }
    components.sort_by_key(|component| component.variables.len());
    components
}

/// The least variable that is known to be connected to this one.
fn leader(leaders: &mut [usize], mut variable: usize) -> usize {
    while leaders[variable] != variable {
        leaders[variable] = leaders[leaders[variable]];
        variable = leaders[variable];
    }
    variable
}
