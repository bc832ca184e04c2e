//! Symmetric nets (ISO/IEC 15909-2). `sorts` reads the declarations, and `terms` the markings, inscriptions and guards, with
//! their `integers` and `partitions`. Those all come to `values`, of which `net` makes places and transitions.

mod integers;
mod net;
mod partitions;
mod sorts;
mod terms;
mod values;
