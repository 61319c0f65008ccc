//! Claims on single pairs and on all pairs.

use qmc_certs::Relation::{AtLeast, AtMost, Equal, Greater, Less};
use qmc_certs::*;

use crate::build::*;

fn claiming(lower: &str, upper: &str) -> Certificate {
    forged(|c| (claims(c)[0].lower, claims(c)[0].upper) = (q(lower), q(upper)))
}

#[test]
fn a_changed_claim() {
    rejected(&claiming("1/3", "1/3"), "claim on d(t, s): the lower bound is above what the tables prove");
    rejected(&claiming("1/5", "1/5"), "claim on d(t, s): the upper bound is below what the tables prove");
    rejected(&claiming("-1", "1/4"), "a bound is outside [0, 1]");
    rejected(&claiming("1/4", "2"), "a bound is outside [0, 1]");
    rejected(&claiming("0/0", "1/4"), "a denominator is zero");
    rejected(&forged(|c| claims(c)[0].right = claims(c)[0].left), "the lower bound is above");
    rejected(&forged(|c| c.evidence.tables.clear()), "the lower bound is above");
    let report = accepted(&claiming("2/10", "1/3"));
    assert_eq!(report.to_string(), "1/5 (0.2) <= d(t, s) <= 1/3 (0.333333)\nverified, without a deduction\n");
}

#[test]
fn every_claim_is_checked() {
    let second = |c: &mut Certificate| {
        let Claim { left, right, .. } = claims(c)[0];
        claims(c).push(claim(right, left, "0", "0"));
    };
    rejected(&forged(second), "claim on d(s, t): the upper bound is below");
}

#[test]
fn no_claims() {
    rejected(&forged(|c| claims(c).clear()), "claims nothing");
    let nameless = forged(|c| {
        c.claims = Claims::AllPairs { width: q("0") };
        c.model.definitions.iter_mut().for_each(|state| state.name.clear());
    });
    rejected(&nameless, "claims nothing");
}

/// For each limit, whether `<`, `<=`, `==`, `>=` and `>` are true, false or undecided.
#[test]
fn assertions() {
    for (lower, upper, limit, verdicts) in [
        ("1/4", "1/4", "1/4", "ftttf"),
        ("1/4", "1/4", "1/3", "ttfff"),
        ("1/4", "1/4", "1/5", "ffftt"),
        ("1/5", "1/3", "1/4", "?????"),
        ("1/5", "1/3", "1/5", "f??t?"),
        ("1/5", "1/3", "1/3", "?t??f"),
    ] {
        for (relation, verdict) in [Less, AtMost, Equal, AtLeast, Greater].into_iter().zip(verdicts.chars()) {
            let mut certificate = claiming(lower, upper);
            claims(&mut certificate)[0].assertion = Some((relation, q(limit)));
            match verdict {
                '?' => rejected(&certificate, "the interval leaves the assertion undecided"),
                _ => assert_eq!(accepted(&certificate).results[0].holds, Some(verdict == 't')),
            }
        }
    }
}

/// The loops, `u = b.t` and `v = b.s`, an alias of `t`, and `w = b.w`. The classes are t, s, u, v, w.
pub fn all_pairs() -> Certificate {
    let b = Builder::new();
    let [t, s] = loops_states(&b);
    let [u, v] = [("u", t), ("v", s)].map(|(name, next)| b.define(name, b.pre("b", next)));
    let w = b.define("w", b.pre("b", b.state(4)));
    b.define("t2", t);
    let mut c = b.certificate(&[t, s, u, v, w], Vec::new());
    c.claims = Claims::AllPairs { width: q("0") };
    list(&mut c, 0, (0, 1), "1/4", Some(loops_coupling()), Some(LOOPS_BASIS));
    list(&mut c, 0, (2, 3), "1/4", Some(coupling(1, &[(0, 0, 1)])), Some(&[(0, 0)]));
    c
}

#[test]
fn all_pairs_are_restated() {
    let mut certificate = all_pairs();
    // Its cost is 1 only because the unlisted pair of t and w is at 1.
    list(&mut certificate, 0, (2, 4), "1", None, Some(&[(0, 0)]));
    assert_eq!(
        accepted(&certificate).to_string(),
        "bisimilar: t, t2\nd(t, s) = 1/4 (0.25)\nd(u, v) = 1/4 (0.25)\n\
         every other pair of classes is at distance 1\npairs of states: 1 at 0, 11 at 1, 3 between\n\
         verified, without a deduction\n"
    );
}

#[test]
fn a_pair_left_out_of_all_pairs() {
    for (place, reason) in [(0, "d(t, s) is left out"), (1, "d(u, v) is left out")] {
        let mut certificate = all_pairs();
        certificate.evidence.tables[0].remove(place);
        rejected(&certificate, reason);
    }
    rejected(&Certificate { discount: q("1/2"), ..all_pairs() }, "d(u, w) is left out");
    let shared: [fn(&Builder) -> TermId; 2] = [|b| b.stop(), |b| b.pre("a", b.name("X"))];
    for shared in shared {
        let b = Builder::new();
        let [m, n] = [("m", "M"), ("n", "N")]
            .map(|(state, name)| b.define(state, b.mix(shared(&b), "1/2", b.name(name))));
        let mut certificate = b.certificate(&[m, n, b.name("X")], Vec::new());
        certificate.claims = Claims::AllPairs { width: q("1") };
        rejected(&certificate, "d(m, n) is left out");
    }
}

#[test]
fn a_listed_pair_is_not_at_1_before_its_own_table() {
    let mut certificate = all_pairs();
    let inner = certificate.evidence.tables[0].remove(0);
    certificate.evidence.tables[0].clear();
    certificate.evidence.tables.push(vec![inner]);
    list(&mut certificate, 0, (2, 3), "1", None, Some(&[(0, 0)]));
    rejected(&certificate, "d(u, v): the potentials are worth less");
}

#[test]
fn the_width_of_all_pairs() {
    let mut certificate = all_pairs();
    certificate.evidence.tables[0][1].basis = None;
    for (width, reason) in
        [("1/5", "the interval of d(u, v) is wider than claimed"), ("-1", "the width is negative")]
    {
        certificate.claims = Claims::AllPairs { width: q(width) };
        rejected(&certificate, reason);
    }
    certificate.claims = Claims::AllPairs { width: q("1/4") };
    assert_eq!(accepted(&certificate).results[1].lower, 0);
}

#[test]
fn the_summary_counts_no_pair_at_1_as_between() {
    let mut certificate = all_pairs();
    certificate.claims = Claims::AllPairs { width: q("1") };
    // Both intervals now reach 1, but neither distance does.
    certificate.evidence.tables[0].iter_mut().for_each(|entry| entry.coupling = None);
    let counts = accepted(&certificate).all_pairs.unwrap();
    assert_eq!((counts.one, counts.between), (11, 3));
    list(&mut certificate, 0, (2, 4), "999/1000", None, Some(&[(0, 0)]));
    rejected(&certificate, "d(u, w) is 1, but would be counted as less");
}

#[test]
fn a_named_state_in_no_class() {
    let mut certificate = all_pairs();
    certificate.evidence.classes.pop();
    rejected(&certificate, "asked about is in no class");
}
