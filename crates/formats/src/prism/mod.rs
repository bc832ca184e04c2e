//! The PRISM language for CTMCs and DTMCs. `parse` reads the declarations, `copies` follows the renamings, `system`
//! composes the modules, and `places` puts them into replicas. `read` makes a model of it all.

mod copies;
mod parse;
mod places;
mod read;
mod system;

pub(crate) use read::read;
