//! The limits on ids, which only this build lowers. All other checks are tested in `tests/`.

use qmc_certs::{Certificate, Step, Term};

use crate::{Options, Rejection, decode, verify};

fn outcome(grow: impl FnOnce(&mut Certificate)) -> Result<(), Rejection> {
    let mut certificate = decode(include_bytes!("../samples/v1.cert"))?;
    grow(&mut certificate);
    verify(&certificate, &Options::default()).map(drop)
}

#[test]
fn too_many_terms() {
    let with = |count| outcome(|certificate| certificate.model.terms.resize(count, Term::Bound(0)));
    assert_eq!(with(3000), Ok(()));
    assert_eq!(with(4097), Err(Rejection::Limit("there are more than 2^12 terms".into())));
}

#[test]
fn too_many_theorems() {
    let with = |count| {
        outcome(|certificate| {
            let step = Step::Refl(certificate.evidence.classes[0]);
            certificate.deduction.as_mut().unwrap().steps.resize(count, step);
        })
    };
    assert_eq!(with(3000), Ok(()));
    assert_eq!(with(4097), Err(Rejection::Limit("there are more than 2^12 theorems".into())));
}
