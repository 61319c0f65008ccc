//! Readers for the files in which PRISM, Storm and MRMC list a chain's transitions.

use std::path::{Path, PathBuf};

use crate::dtmc::Dtmc;
use crate::error::{Error, Result};
use crate::observer::Observer;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Prism,
    Storm,
    Mrmc,
    Drn,
    Umb,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Format::Prism => "PRISM explicit",
            Format::Storm => "Storm explicit",
            Format::Mrmc => "MRMC",
            Format::Drn => "DRN",
            Format::Umb => "UMB",
        }
    }
}

#[derive(Clone, Debug)]
pub struct ReadOptions {
    /// Read a long decimal as the simple fraction that it was rounded from.
    pub recover_fractions: bool,
    pub max_states: usize,
    /// In place of the `.lab` file beside the model.
    pub labels_file: Option<PathBuf>,
}

impl Default for ReadOptions {
    fn default() -> ReadOptions {
        ReadOptions { recover_fractions: true, max_states: 50_000_000, labels_file: None }
    }
}

pub fn decompress(_name: &str, bytes: Vec<u8>) -> Result<Vec<u8>> {
    Ok(bytes)
}

pub fn detect(_name: &str, _bytes: &[u8]) -> Result<Option<Format>> {
    Ok(None)
}

pub fn read(_: &Path, _: Vec<u8>, format: Format, _: &ReadOptions, _: &dyn Observer) -> Result<Dtmc> {
    Err(Error::input(format!("{} files cannot be read yet", format.name())))
}
