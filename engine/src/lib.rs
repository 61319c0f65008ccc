//! Exact, certified probabilistic bisimilarity distances between Markov chains.

mod certify;
mod chain;
mod components;
mod dtmc;
mod error;
mod explicit;
mod export;
mod jagged;
mod linear;
mod number;
mod observer;
mod omc;
mod prism;
mod problem;
mod prove;
mod solve;
mod source;
mod term;

pub use error::{Error, ErrorKind};

/// The private modules, for this workspace's benchmarks and fuzz targets. Nothing here is stable.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::certify::*;
    pub use crate::chain::*;
    pub use crate::dtmc::*;
    pub use crate::explicit::read_in_memory;
    pub use crate::linear::*;
    pub use crate::number::*;
    pub use crate::observer::*;
    pub mod omc {
        pub use crate::omc::*;
    }
    pub use crate::problem::*;
    pub use crate::solve::*;
    pub use crate::source::*;
    pub use crate::term::*;

    pub mod prism {
        pub use crate::prism::*;
    }
}
