//! The native part of the Python package. Its Python part, in `python/mdmc`, gives studies their interface.
//!
//! `errors` turns ours into exceptions, and `work` runs a long call so that it can be watched and stopped. `fork` keeps
//! calls working in a forked child. `study` checks models. `forest`, `set`, `function`, `relation` and their `constructors` are
//! the toolkit, whose arguments go through `convert`.

mod constructors;
mod convert;
mod errors;
mod forest;
mod fork;
mod function;
mod relation;
mod set;
mod study;
mod work;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::forest::Forest;
    #[pymodule_export]
    use crate::fork::note_fork;
    #[pymodule_export]
    use crate::function::Function;
    #[pymodule_export]
    use crate::relation::Relation;
    #[pymodule_export]
    use crate::set::{Set, States};
    #[pymodule_export]
    use crate::study::{Plan, Study, sweep};
}
