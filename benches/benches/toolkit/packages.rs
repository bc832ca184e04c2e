//! The three libraries behind one interface. Each operation is the library's own.

use std::hash::RandomState;

use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use md_core::prelude::*;
use oxidd::bdd::{BDDFunction, BDDManagerRef};
use oxidd::util::SatCountCache;
use oxidd::util::num::F64;
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator, Manager, ManagerRef};

pub trait Package {
    type Function: Clone + PartialEq;
    /// Variables to quantify, prepared once.
    type Variables;

    fn constant(&self, value: bool) -> Self::Function;
    fn literal(&self, variable: usize, value: bool) -> Self::Function;
    fn and(&self, a: &Self::Function, b: &Self::Function) -> Self::Function;
    fn or(&self, a: &Self::Function, b: &Self::Function) -> Self::Function;
    fn xor(&self, a: &Self::Function, b: &Self::Function) -> Self::Function;
    fn and_not(&self, a: &Self::Function, b: &Self::Function) -> Self::Function;
    fn if_then_else(&self, condition: &Self::Function, yes: &Self::Function, no: &Self::Function) -> Self::Function;
    fn variables(&self, variables: &[usize]) -> Self::Variables;
    fn and_exists(&self, a: &Self::Function, b: &Self::Function, variables: &Self::Variables) -> Self::Function;
    fn count(&self, function: &Self::Function) -> f64;

    /// Runs a whole computation in the way that suits the library best.
    fn run(&self, work: impl FnOnce(&Self) -> f64) -> f64 {
        work(self)
    }
}

pub struct Capacities {
    pub nodes: usize,
    pub cache: usize,
}

pub struct Oxidd {
    manager: BDDManagerRef,
    variables: u32,
}

impl Oxidd {
    pub fn new(variables: usize, Capacities { nodes, cache }: Capacities) -> Self {
        let variables = variables as u32;
        let manager = oxidd::bdd::new_manager(nodes, cache, 1);
        manager.with_manager_exclusive(|manager| manager.add_vars(variables));
        Self { manager, variables }
    }
}

impl Package for Oxidd {
    type Function = BDDFunction;
    type Variables = BDDFunction;

    fn constant(&self, value: bool) -> BDDFunction {
        self.manager
            .with_manager_shared(|manager| if value { BDDFunction::t(manager) } else { BDDFunction::f(manager) })
    }

    fn literal(&self, variable: usize, value: bool) -> BDDFunction {
        let variable = variable as u32;
        self.manager
            .with_manager_shared(|manager| {
                if value { BDDFunction::var(manager, variable) } else { BDDFunction::not_var(manager, variable) }
            })
            .unwrap()
    }

    fn and(&self, a: &BDDFunction, b: &BDDFunction) -> BDDFunction {
        a.and(b).unwrap()
    }

    fn or(&self, a: &BDDFunction, b: &BDDFunction) -> BDDFunction {
        a.or(b).unwrap()
    }

    fn xor(&self, a: &BDDFunction, b: &BDDFunction) -> BDDFunction {
        a.xor(b).unwrap()
    }

    fn and_not(&self, a: &BDDFunction, b: &BDDFunction) -> BDDFunction {
        b.imp_strict(a).unwrap()
    }

    fn if_then_else(&self, condition: &BDDFunction, yes: &BDDFunction, no: &BDDFunction) -> BDDFunction {
        condition.ite(yes, no).unwrap()
    }

    fn variables(&self, variables: &[usize]) -> BDDFunction {
        variables.iter().fold(self.constant(true), |cube, &variable| self.and(&cube, &self.literal(variable, true)))
    }

    fn and_exists(&self, a: &BDDFunction, b: &BDDFunction, variables: &BDDFunction) -> BDDFunction {
        a.apply_exists(BooleanOperator::And, b, variables).unwrap()
    }

    fn count(&self, function: &BDDFunction) -> f64 {
        function.sat_count(self.variables, &mut SatCountCache::<F64, RandomState>::default()).0
    }

    /// Staying inside the manager keeps its thread-local allocator in place between operations.
    fn run(&self, work: impl FnOnce(&Self) -> f64) -> f64 {
        self.manager.with_manager_shared(|_| work(self))
    }
}

pub struct Biodivine(BddVariableSet);

impl Biodivine {
    pub fn new(variables: usize) -> Self {
        Self(BddVariableSet::new_anonymous(variables as u16))
    }
}

impl Package for Biodivine {
    type Function = Bdd;
    type Variables = Vec<BddVariable>;

    fn constant(&self, value: bool) -> Bdd {
        if value { self.0.mk_true() } else { self.0.mk_false() }
    }

    fn literal(&self, variable: usize, value: bool) -> Bdd {
        self.0.mk_literal(BddVariable::from_index(variable), value)
    }

    fn and(&self, a: &Bdd, b: &Bdd) -> Bdd {
        a.and(b)
    }

    fn or(&self, a: &Bdd, b: &Bdd) -> Bdd {
        a.or(b)
    }

    fn xor(&self, a: &Bdd, b: &Bdd) -> Bdd {
        a.xor(b)
    }

    fn and_not(&self, a: &Bdd, b: &Bdd) -> Bdd {
        a.and_not(b)
    }

    fn if_then_else(&self, condition: &Bdd, yes: &Bdd, no: &Bdd) -> Bdd {
        Bdd::if_then_else(condition, yes, no)
    }

    fn variables(&self, variables: &[usize]) -> Vec<BddVariable> {
        variables.iter().copied().map(BddVariable::from_index).collect()
    }

    fn and_exists(&self, a: &Bdd, b: &Bdd, variables: &Vec<BddVariable>) -> Bdd {
        Bdd::binary_op_with_exists(a, b, op_function::and, variables)
    }

    fn count(&self, function: &Bdd) -> f64 {
        function.cardinality()
    }
}

pub struct MdCore(pub Forest);

impl MdCore {
    pub fn new(sizes: &[u32]) -> Self {
        Self(Forest::new(sizes).unwrap())
    }
}

impl Package for MdCore {
    type Function = Set;
    type Variables = Vec<usize>;

    fn constant(&self, value: bool) -> Set {
        if value { self.0.full_set().unwrap() } else { self.0.empty_set() }
    }

    fn literal(&self, variable: usize, value: bool) -> Set {
        self.0.value_in(variable, [value.into()]).unwrap()
    }

    fn and(&self, a: &Set, b: &Set) -> Set {
        a.intersection(b).unwrap()
    }

    fn or(&self, a: &Set, b: &Set) -> Set {
        a.union(b).unwrap()
    }

    fn xor(&self, a: &Set, b: &Set) -> Set {
        a.symmetric_difference(b).unwrap()
    }

    fn and_not(&self, a: &Set, b: &Set) -> Set {
        a.difference(b).unwrap()
    }

    fn if_then_else(&self, condition: &Set, yes: &Set, no: &Set) -> Set {
        condition.if_then_else(yes, no).unwrap()
    }

    fn variables(&self, variables: &[usize]) -> Vec<usize> {
        variables.to_vec()
    }

    fn and_exists(&self, a: &Set, b: &Set, variables: &Vec<usize>) -> Set {
        a.intersection_exists(b, variables.iter().copied()).unwrap()
    }

    fn count(&self, function: &Set) -> f64 {
        count(function)
    }
}

pub fn count(set: &Set) -> f64 {
    set.count().to_string().parse().unwrap()
}
