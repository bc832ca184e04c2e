//! PNML nets, as the standard has them and as PIPE, ProM, pm4py, Tina, WoPeD and TAPAAL write them.
//!
//! `objects` gathers the nodes of all pages. `labels` and `numbers` read their values, `arcs` and `timing` make the
//! transitions, and `vocabulary` judges all that is left. `read` hands a `reader` to `plain`, or to `symmetric` if the net
//! has colours.

mod arcs;
mod labels;
mod numbers;
mod objects;
mod plain;
mod read;
mod reader;
mod symmetric;
mod timing;
mod vocabulary;

pub(crate) use read::read;
