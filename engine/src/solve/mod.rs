//! The solver: from a chain to distances and their evidence.

mod solution;

pub use solution::{Bounds, Flow, Quotient, Solution, Upper};

use crate::chain::Chain;
use crate::error::{Error, Result};
use crate::number::Rational;
use crate::observer::Observer;
use crate::problem::Problem;

pub const DEFAULT_MAX_PAIRS: usize = 50_000_000;

#[derive(Clone, Debug)]
pub struct Settings {
    /// The widest interval that will do, in place of the exact value.
    pub epsilon: Option<Rational>,
    pub max_pairs: usize,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { epsilon: None, max_pairs: DEFAULT_MAX_PAIRS }
    }
}

/// Runs on the current rayon pool. The result does not depend on its size.
pub fn solve(_problem: &Problem, _settings: &Settings, _observer: &dyn Observer) -> Result<Solution> {
    Err(Error::limit("the solver is not built yet"))
}

/// The quotient by the coarsest bisimulation.
pub fn quotient(_chain: &Chain) -> Quotient {
    unimplemented!()
}
