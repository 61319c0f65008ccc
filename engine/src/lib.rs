//! Exact, certified probabilistic bisimilarity distances between Markov chains.
//!
//! Open a [`Model`] or make one with a [`ChainBuilder`], ask a [`Question`], and read the [`Answer`]. Nothing in
//! this crate need be trusted: the independent `qmc-check` crate verifies an answer's certificate.
//!
//! ```
//! use qmc_engine::{DeductionMode, Model, Question};
//!
//! let model = Model::from_text("loops.omc", "
//!     t = rec X. (a.X +[1/2] Z)
//!     s = rec Y. (a.Y +[1/3] Z)
//!     distance(t, s)")?;
//! let answer = Question::about(&model).solve()?;
//! assert_eq!(answer.distances()[0].upper.to_string(), "1/4");
//!
//! let certificate = answer.certificate(DeductionMode::Auto)?;
//! let verified = qmc_check::verify_bytes(&certificate, &qmc_check::Options::default())?;
//! assert_eq!(verified.results[0].lower.to_string(), "1/4");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(feature = "internals"), warn(missing_docs))]

mod api;
mod certify;
mod chain;
mod cli;
mod components;
mod dtmc;
mod error;
mod explain;
mod explicit;
mod export;
mod jagged;
mod linear;
mod load;
mod number;
mod observer;
mod omc;
mod prism;
mod problem;
mod prove;
mod results;
mod solve;
mod source;
mod sweep;
mod term;

pub use api::{Answer, ChainBuilder, Distance, Fraction, Model, Question};
pub use certify::DeductionMode;
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use error::{Error, ErrorKind};

/// The private modules, for this workspace's benchmarks and fuzz targets. Nothing here is stable.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::certify::*;
    pub use crate::chain::*;
    pub use crate::dtmc::*;
    pub use crate::explicit::read_in_memory;
    pub use crate::jagged::*;
    pub use crate::linear::*;
    pub mod load {
        pub use crate::explicit::ReadOptions;
        pub use crate::load::*;
    }
    pub use crate::number::*;
    pub use crate::observer::*;
    pub mod omc {
        pub use crate::omc::*;
    }
    pub use crate::problem::*;
    pub use crate::prove::*;
    pub use crate::solve::*;
    pub use crate::source::*;
    pub use crate::term::*;

    pub mod prism {
        pub use crate::prism::*;
    }
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct LibraryPage;
