//! GreatSPN projects: one of the nets in them. `pages` picks it, `classes` and `colours` read its colours, `timing` says when
//! its transitions fire, and `read` takes a `reader` through all of it. `measures` reads the questions that are saved with it.

mod classes;
mod colours;
pub(crate) mod measures;
mod pages;
mod read;
mod reader;
mod timing;

pub(crate) use read::read;
