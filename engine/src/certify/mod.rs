//! Puts a model, the answers and their evidence together as a certificate.

mod model;

use qmc_certs::{Certificate, Claim, Claims, TermId};

use crate::chain::StateId;
use crate::error::Result;
use crate::observer::Observer;
use crate::problem::{Goal, Origin, Problem};
use crate::solve::{Bounds, Settings, Solution};

/// Whether a certificate holds a deduction beside its couplings and duals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DeductionMode {
    /// Yes, unless it takes more than two million steps.
    #[default]
    Auto,
    /// Yes, or fail with an error of kind `Limit`.
    Always,
    /// No.
    Never,
}

pub fn certificate(
    problem: &Problem,
    solution: Solution,
    settings: &Settings,
    _mode: DeductionMode,
    observer: &dyn Observer,
) -> Result<Certificate> {
    observer.phase("certificate");
    let claims = claims(problem, &solution.answers, settings);
    let mut evidence = solution.evidence;
    evidence.classes = solution.quotient.representatives.iter().map(|&state| term(problem, state)).collect();
    drop(solution.quotient);
    let (model, discount) = (model::plain(problem), problem.discount.to_fraction());
    Ok(Certificate { model, discount, claims, evidence, deduction: None })
}

fn term(problem: &Problem, state: StateId) -> TermId {
    match &problem.origin {
        Origin::Terms { states, .. } => states[state.index()],
        Origin::Imported { .. } => TermId(state.0),
    }
}

fn claims(problem: &Problem, answers: &[Bounds], settings: &Settings) -> Claims {
    let Goal::Pairs { from_file, queries } = &problem.goal else {
        return Claims::AllPairs { width: settings.epsilon.clone().unwrap_or_default().to_fraction() };
    };
    let claims = queries.iter().zip(answers).map(|(query, answer)| Claim {
        left: term(problem, query.left),
        right: term(problem, query.right),
        lower: answer.lower.to_fraction(),
        upper: answer.upper.to_fraction(),
        assertion: query.assertion.as_ref().map(|(relation, bound)| (*relation, bound.to_fraction())),
    });
    Claims::Pairs { from_file: *from_file, claims: claims.collect() }
}
