//! Whatever the checker accepts must be true of the model that the certificate holds, and no bytes may make it
//! panic or hang.

mod forge;

use malachite::base::num::basic::traits::One;
use qmc_certs::{Certificate, Claims, DefinitionId, Model, Relation, Term};
use qmc_check::{Options, Rejection, Report};
use qmc_engine::DeductionMode;
use qmc_engine::internals::Rational;

use crate::generate::File;
use crate::pipeline::{binary, certify, exact, read};
use crate::{Dice, Tally, oracle};

/// The checker's options, with a limit on work that keeps each input short.
pub fn options() -> Options {
    let mut options = Options::default();
    options.work_limit = Some(300_000);
    options
}

/// A message holds nothing that a terminal would obey. Tabs and line breaks are harmless.
pub fn check_printable(message: &impl ToString) {
    let message = message.to_string();
    let obeyed = |c: char| c.is_control() && !matches!(c, '\t' | '\n');
    assert!(!message.is_empty() && !message.contains(obeyed), "{message:?}");
}

/// Bytes that start as a certificate does are checked as they are. Any others choose a model and a forgery.
pub fn certificates(bytes: &[u8], tally: &mut Tally) {
    if bytes.starts_with(b"\x89QMC") || bytes.starts_with(b"{\"") {
        return judge(bytes, "raw", tally);
    }
    assert!(qmc_check::verify_bytes(bytes, &options()).is_err() || bytes.contains(&b'{'));
    // Two streams, so that a change to the forgery leaves the model as it is.
    let (forgery, model) = bytes.split_at(bytes.len().min(48));
    let (dice, file) = (&mut Dice::new(forgery), File::any(&mut Dice::new(model)));
    // A deduction would catch many forgeries that the tables must catch alone.
    let deduction = if dice.one_in(4) { DeductionMode::Always } else { DeductionMode::Never };
    let epsilon = dice.one_in(6).then(|| Rational::new(1, 100));
    let mut honest = certify(&read(&file.to_string()).problem, epsilon, deduction).expect("a small model");
    if dice.one_in(3) {
        honest.evidence.representatives = representatives(&honest.model).unwrap_or_default();
    }
    let forged = forge::forge(honest.clone(), dice);
    judge(&forged, if forged == binary(&honest) { "unchanged" } else { "forged" }, tally);
}

/// The first definition bisimilar to each. The engine gives this hint only for imported models.
fn representatives(model: &Model) -> Option<Vec<DefinitionId>> {
    let (terms, _) = oracle::terms_of(model);
    let bodies: Vec<_> = terms.definitions.iter().map(|state| state.body).collect();
    let classes = oracle::classes(terms, &bodies)?;
    classes
        .iter()
        .map(|class| Some(DefinitionId(classes.iter().position(|other| other == class)? as u32)))
        .collect()
}

fn judge(bytes: &[u8], kind: &'static str, tally: &mut Tally) {
    let Ok(certificate) = qmc_check::decode(bytes) else { return tally.add(kind, "malformed") };
    let shown = qmc_check::show_model(&certificate, &options());
    match qmc_check::verify(&certificate, &options()) {
        Ok(report) => {
            assert!(matches!(shown, Ok(_) | Err(Rejection::Limit(_))), "verified, but not shown: {shown:?}");
            check_printable(&report);
            report.write_json(std::io::sink()).expect("a sink takes any write");
            let compared = confirm(&certificate, &report);
            tally.add(
                kind,
                if compared.is_some() { "accepted and true" } else { "accepted, too large to compare" },
            );
        }
        Err(rejection) => {
            check_printable(&rejection);
            tally.add(kind, "rejected");
        }
    }
}

/// Panics unless all that the report says is true. `None` if the model is too large to solve here.
fn confirm(certificate: &Certificate, report: &Report) -> Option<()> {
    let (mut terms, ids) = oracle::terms_of(&certificate.model);
    let discount = oracle::rational(&certificate.discount);
    assert_eq!(exact(&discount), report.discount);
    let Claims::Pairs { claims, .. } = &certificate.claims else {
        let named = (0..terms.definitions.len() as u32).map(DefinitionId);
        let named: Vec<_> = named.filter(|&state| !terms.definition(state).name.is_empty()).collect();
        let states: Vec<_> = named.into_iter().map(|state| terms.add(Term::State(state))).collect();
        let pairs: Vec<_> = states.iter().flat_map(|&a| states.iter().map(move |&b| [a, b])).collect();
        let distances = oracle::distances(terms, &discount, &pairs)?;
        confirm_all_pairs(report, &distances.iter().map(exact).collect::<Vec<_>>(), states.len());
        return Some(());
    };
    let pairs: Vec<_> =
        claims.iter().map(|claim| [claim.left, claim.right].map(|id| ids[id.0 as usize])).collect();
    assert_eq!(report.results.len(), pairs.len());
    for (result, distance) in report.results.iter().zip(oracle::distances(terms, &discount, &pairs)?) {
        let distance = exact(&distance);
        assert!(
            result.lower <= distance && distance <= result.upper,
            "the distance is {distance}, not:\n{report}"
        );
        let holds = result.assertion.as_ref().map(|(relation, bound)| match relation {
            Relation::Less => distance < *bound,
            Relation::AtMost => distance <= *bound,
            Relation::Equal => distance == *bound,
            Relation::AtLeast => distance >= *bound,
            Relation::Greater => distance > *bound,
        });
        assert_eq!(result.holds, holds, "the distance is {distance}:\n{report}");
    }
    Some(())
}

/// `distances` has a row for each of the `count` named states. Classes are listed in the order of their first
/// states, which avoids matching the names that the report prints.
fn confirm_all_pairs(report: &Report, distances: &[malachite::Rational], count: usize) {
    let distance = |a: usize, b: usize| &distances[a * count + b];
    let firsts: Vec<_> = (0..count).filter(|&a| (0..a).all(|b| *distance(a, b) != 0)).collect();
    let summary = report.all_pairs.as_ref().expect("a summary");
    let classes = &summary.classes;
    let sizes = firsts.iter().map(|&a| (0..count).filter(|&b| *distance(a, b) == 0).count());
    assert!(sizes.eq(classes.iter().map(Vec::len)), "wrong classes:\n{report}");
    for (i, j) in (0..firsts.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
        let listed = report
            .results
            .iter()
            .find(|result| (&result.left, &result.right) == (&classes[i][0], &classes[j][0]));
        let (lower, upper) =
            listed.map_or((One::ONE, One::ONE), |result| (result.lower.clone(), result.upper.clone()));
        let distance = distance(firsts[i], firsts[j]);
        assert!((lower..=upper).contains(distance), "classes {i} and {j} are at {distance}, not:\n{report}");
    }
    let at = |value: u32| distances.iter().filter(|&distance| *distance == value).count();
    let expected = [at(0) - count, at(1), distances.len() - at(0) - at(1)].map(|ordered| ordered as u64 / 2);
    assert_eq!([summary.zero, summary.one, summary.between], expected, "wrong counts:\n{report}");
}
