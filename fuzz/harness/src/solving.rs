//! Every random model is solved, proved and verified, and agrees with the reference.

use malachite::base::num::basic::traits::{One, Zero};
use qmc_check::Report;
use qmc_engine::internals::Rational;

use crate::dice::{Dice, tiny};
use crate::generate::{File, Term};
use crate::pipeline::{exact, verified};
use crate::{Tally, reference};

/// The reference takes time cubic in the pairs, and long weights make it slower still.
const MAX_REFERENCE_STATES: usize = 16;

pub fn solving(bytes: &[u8], tally: &mut Tally) {
    let dice = &mut Dice::new(bytes);
    let widths = [Rational::new(1, 10), Rational::new(1, 1_000_000_000), tiny(), Rational::ONE];
    let epsilon = dice.one_in(4).then(|| dice.pick(&widths));
    agrees_and_verifies(&File::any(dice), epsilon, tally);
}

/// Checks that the verified bounds are as narrow as was asked and hold the reference's distance.
pub fn agrees_and_verifies(file: &File, epsilon: Option<Rational>, tally: &mut Tally) {
    let width = exact(&epsilon.clone().unwrap_or_default());
    let (certificate, report) = verified(&file.to_string(), epsilon);
    tally.add("models", "verified");
    if certificate.evidence.classes.len() > MAX_REFERENCE_STATES {
        return;
    }
    let (pairs, bounds) = match &report.all_pairs {
        None => (
            file.queries.clone(),
            report.results.iter().map(|r| (r.lower.clone(), r.upper.clone())).collect(),
        ),
        Some(_) => (file.with_every_query().queries, table(&report, file.states.len())),
    };
    assert_eq!(pairs.len(), bounds.len(), "in\n{file}");
    for (([left, right], (lower, upper)), expected) in
        pairs.iter().zip(bounds).zip(reference::distances(file, &pairs))
    {
        assert!(
            lower <= expected && expected <= upper && &upper - &lower <= width,
            "d({left}, {right}) = {expected}, but the engine gives {lower} to {upper} for the width {width} in\n{file}"
        );
        let kind = if expected == 0 {
            "at 0"
        } else if expected == 1 {
            "at 1"
        } else {
            "between"
        };
        tally.add("distances", kind);
    }
}

/// What an all-pairs report says of every ordered pair of the states, row by row.
fn table(report: &Report, states: usize) -> Vec<(malachite::Rational, malachite::Rational)> {
    (0..states).flat_map(|left| (0..states).map(move |right| bounds_in(report, left, right))).collect()
}

/// The bounds that an all-pairs report gives two states of a generated file.
pub fn bounds_in(report: &Report, left: usize, right: usize) -> (malachite::Rational, malachite::Rational) {
    let classes = &report.all_pairs.as_ref().expect("all pairs").classes;
    let first = |state| {
        &classes
            .iter()
            .find(|class| class.contains(&Term::State(state).to_string()))
            .expect("a class for each state")[0]
    };
    let (left, right) = (first(left), first(right));
    let listed =
        report.results.iter().find(|r| [(left, right), (right, left)].contains(&(&r.left, &r.right)));
    match listed {
        _ if left == right => (Zero::ZERO, Zero::ZERO),
        Some(result) => (result.lower.clone(), result.upper.clone()),
        None => (One::ONE, One::ONE),
    }
}
