//! Writers for other tools' formats.

use std::io::{self, Write};

use crate::chain::StateId;
use crate::dtmc::Dtmc;
use crate::error::{Error, Result};
use crate::observer::Observer;
use crate::problem::Problem;

pub fn to_dtmc(_: &Problem, _initial: &[StateId], _: &dyn Observer) -> Result<Dtmc> {
    Err(Error::input("chains cannot be exported yet"))
}

pub fn prism_transitions(_: &Dtmc, _: &mut dyn Write) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn prism_labels(_: &Dtmc, _: &mut dyn Write) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn has_variables(_: &Dtmc) -> bool {
    false
}

pub fn prism_states(_: &Dtmc, _: &mut dyn Write) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn drn(_: &Dtmc, _: &mut dyn Write) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn dot(_: &Problem, _initial: &[StateId], _: &mut dyn Write) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
