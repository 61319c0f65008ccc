//! The PRISM language for DTMCs, built in exact rationals.

use crate::chain::StateId;
use crate::dtmc::Dtmc;
use crate::error::{Error, Result};
use crate::observer::Observer;
use crate::source::Source;

/// A parsed model, with its constants still open. It can be built many times, from many threads.
pub struct Program {}

impl Program {
    /// Every declared constant, defined or not, in order.
    pub fn constant_names(&self) -> Vec<&str> {
        Vec::new()
    }

    pub fn label_names(&self) -> Vec<&str> {
        Vec::new()
    }
}

#[derive(Clone, Debug)]
pub struct BuildOptions {
    /// Names and values as typed. Each must be a constant of the model; a later one replaces an earlier one.
    pub constants: Vec<(String, String)>,
    pub max_states: usize,
}

pub struct Built {
    pub dtmc: Dtmc,
}

impl Built {
    /// The states that meet a Boolean expression. This still works once `dtmc` has been taken with `mem::take`.
    pub fn states_where(&self, _expression: &str) -> Result<Vec<StateId>> {
        Err(Error::input("the PRISM reader is not built yet"))
    }
}

pub fn parse(_source: &Source) -> Result<Program> {
    Err(Error::input("the PRISM reader is not built yet"))
}

pub fn build(_program: &Program, _options: &BuildOptions, _observer: &dyn Observer) -> Result<Built> {
    Err(Error::input("the PRISM reader is not built yet"))
}

/// Whether a text is in the PRISM language.
pub fn looks_like(text: &str) -> bool {
    text.contains("endmodule")
}
