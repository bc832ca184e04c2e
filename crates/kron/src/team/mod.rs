//! Keeping ranks in step, also when one of them fails.
//!
//! Whatever ranks do together starts with a *round*, in which each tells all others a few words of the same shape. A rank that
//! fails leaves its work, and says so in the round that ends the innermost [`Team::together`]. The others hear it in whichever
//! round they reach next. From then on they communicate no more, their limits count as met, and they leave for the same place.
//! So all come out of `together` with the same verdict, and can go on from there.
//!
//! A `transport` moves the bytes, and a `failure` is an error that can travel. `rounds` has the protocol. On top of it,
//! `collective` has the team and its verdicts, and `messages` its reductions and exchanges.

mod collective;
mod failure;
mod messages;
mod rounds;
mod transport;

pub use collective::Team;
pub use failure::Failure;
pub use transport::Transport;
