//! The independent checker of qmc certificates.

use malachite::Rational;
use qmc_certs::{Certificate, DecodeError, Relation};

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub require_deduction: bool,
    pub model: Option<Vec<u8>>,
    pub work_limit: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    pub discount: Rational,
    pub results: Vec<Distance>,
    pub all_pairs: Option<AllPairs>,
    pub deduction: bool,
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Distance {
    pub left: String,
    pub right: String,
    pub lower: Rational,
    pub upper: Rational,
    pub assertion: Option<(Relation, Rational)>,
    pub holds: Option<bool>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AllPairs {
    pub classes: Vec<Vec<String>>,
    pub zero: u64,
    pub one: u64,
    pub between: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rejection {
    Malformed(DecodeError),
    Invalid(String),
    Limit(String),
}

impl std::fmt::Display for Rejection {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

impl std::error::Error for Rejection {}

pub fn verify(_: &Certificate, _: &Options) -> Result<Report, Rejection> {
    Err(Rejection::Invalid("this checker has no checks yet, so it accepts nothing".into()))
}

pub fn verify_bytes(bytes: &[u8], options: &Options) -> Result<Report, Rejection> {
    verify(&Certificate::from_bytes(bytes).map_err(Rejection::Malformed)?, options)
}
