//! The proof by couplings and potentials: from terms to a chain, to its quotient, to bounds on pairs of classes.

pub mod bisimulation;
pub mod chain;
mod closure;
pub mod quotient;
pub mod tables;
mod transport;
