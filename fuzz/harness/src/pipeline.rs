//! The main job in memory: read, solve, certify and check.

use std::io::Write;

use qmc_certs::Certificate;
use qmc_check::{Options, Report};
use qmc_engine::internals::omc::{self, Document};
use qmc_engine::internals::{self as engine, Problem, Rational, Settings, Silent, Source, StateId};
use qmc_engine::{DeductionMode, Error, ErrorKind};

/// An engine's number as the checker's.
pub fn exact(number: &Rational) -> malachite::Rational {
    let fraction = number.to_fraction();
    malachite::Rational::from_integers(fraction.numerator.0, fraction.denominator.0)
}

/// Reads a file that must be valid.
pub fn read(text: &str) -> Document {
    omc::read(&Source::new("m.omc", text), &[], &Silent).unwrap_or_else(|error| panic!("{error}\nin\n{text}"))
}

/// The exact distance of each query.
pub fn distances(problem: &Problem) -> Vec<Rational> {
    let solution = engine::solve(problem, &Settings::default(), &Silent).expect("a small model is solved");
    solution.answers.iter().map(|answer| answer.exact().expect("an exact distance").clone()).collect()
}

pub fn certify(
    problem: &Problem,
    epsilon: Option<Rational>,
    deduction: DeductionMode,
) -> Result<Certificate, Error> {
    let settings = Settings { epsilon, ..Settings::default() };
    let solution = engine::solve(problem, &settings, &Silent)?;
    engine::certificate(problem, solution, &settings, deduction, &Silent)
}

pub fn binary(certificate: &Certificate) -> Vec<u8> {
    let mut bytes = Vec::new();
    certificate.write_binary(&mut bytes).expect("memory takes any write");
    bytes
}

pub fn json(certificate: &Certificate) -> Vec<u8> {
    let mut bytes = Vec::new();
    certificate.write_json(&mut bytes).expect("memory takes any write");
    bytes
}

/// Solves and proves a valid file, and has the checker verify the deduction and the model against the text.
pub fn verified(text: &str, epsilon: Option<Rational>) -> (Certificate, Report) {
    let context = format!("with epsilon {epsilon:?} in\n{text}");
    let certificate = certify(&read(text).problem, epsilon, DeductionMode::Always)
        .unwrap_or_else(|error| panic!("{error}\n{context}"));
    let mut options = Options::default();
    (options.require_deduction, options.model) = (true, Some(text.into()));
    let report = qmc_check::verify_bytes(&binary(&certificate), &options)
        .unwrap_or_else(|rejection| panic!("rejected: {rejection}\n{context}"));
    (certificate, report)
}

pub type Writer = fn(&Problem, StateId, &mut dyn Write) -> Result<(), Error>;

/// The document as text, unless that is past a limit.
pub fn written(document: &Document, writer: Writer) -> Option<String> {
    let mut text = Vec::new();
    match writer(&document.problem, document.initial, &mut text) {
        Ok(()) => Some(String::from_utf8(text).expect("UTF-8")),
        Err(error) if error.kind() == ErrorKind::Limit => None,
        Err(error) => panic!("{error}"),
    }
}

/// The distance of two documents' initial states.
pub fn between(left: Document, right: Document) -> Rational {
    let pair = (left.initial, right.initial);
    distances(&omc::beside(left, right, &[pair]).expect("one discount")).remove(0)
}
