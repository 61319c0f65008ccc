//! Each rule: what it concludes, and each way of breaking it.

use qmc_certs::Step::*;
use qmc_certs::*;
use qmc_check::{Options, verify};

use crate::build::*;

const P: [TheoremId; 12] = {
    let (mut ids, mut index) = ([TheoremId(0); 12], 0);
    while index < ids.len() {
        ids[index] = TheoremId(index as u32);
        index += 1;
    }
    ids
};

/// The steps, in a certificate whose own claim is trivial and concluded by `conclusion`.
fn with_steps(b: &Builder, steps: Vec<Step>, conclusion: usize) -> Certificate {
    let z = b.name("Z");
    let mut certificate = b.certificate(&[z], vec![claim(z, z, "0", "0")]);
    certificate.deduction = Some(Deduction { steps, conclusions: vec![TheoremId(conclusion as u32)] });
    certificate
}

fn theorem_count(steps: &[Step]) -> usize {
    let yields = |step: &Step| match step {
        FixSystem(rows) => rows.len(),
        Arch(_, rows) => rows.len(),
        _ => 1,
    };
    steps.iter().map(yields).sum()
}

/// The last theorem is about `left` and `right`: Triang accepts it between the two.
#[track_caller]
fn concludes(b: &Builder, mut steps: Vec<Step>, left: TermId, right: TermId) {
    let count = theorem_count(&steps);
    let [last, before, after, joined] = [0, 1, 2, 3].map(|ahead| TheoremId((count - 1 + ahead) as u32));
    steps.extend([Refl(left), Refl(right), Triang(before, last), Triang(joined, after), Refl(b.name("Z"))]);
    assert!(accepted(&with_steps(b, steps, count + 4)).deduction);
}

#[track_caller]
fn refuses(b: &Builder, steps: Vec<Step>, reason: &str) {
    let place = format!("step {}: {reason}", steps.len() - 1);
    rejected(&with_steps(b, steps, 0), &place);
}

/// The last theorem is `t ≡ t` with exactly this bound. `classes` are those of `t`, itself first.
#[track_caller]
fn bounds(b: &Builder, steps: Vec<Step>, classes: &[TermId], discount: &str, bound: &str) {
    let mut certificate = b.certificate(classes, vec![claim(classes[0], classes[0], "0", bound)]);
    let conclusions = vec![TheoremId(theorem_count(&steps) as u32 - 1)];
    (certificate.discount, certificate.deduction) = (q(discount), Some(Deduction { steps, conclusions }));
    accepted(&certificate);
}

fn max(p: TheoremId, amount: &str) -> Step {
    Max(p, Box::new(q(amount)))
}

fn arch(denominator: i64, rows: &[(usize, usize, i64)]) -> Step {
    let row = |&(assumption, derived, n): &(usize, usize, i64)| ArchRow {
        assumption: P[assumption],
        derived: P[derived],
        numerator: int(n),
    };
    Arch(Box::new(int(denominator)), rows.iter().map(row).collect())
}

fn xyz() -> (Builder, TermId, TermId, TermId) {
    let b = Builder::new();
    let [x, y, z] = ["X", "Y", "Z"].map(|name| b.name(name));
    (b, x, y, z)
}

#[test]
fn metric_rules() {
    let (b, x, y, z) = xyz();
    concludes(&b, vec![Top(x, y), Symm(P[0])], y, x);
    concludes(&b, vec![Top(x, y), Top(y, z), Triang(P[0], P[1])], x, z);
    bounds(&b, vec![Top(x, x), Symm(P[0])], &[x], "1", "1");
    bounds(&b, vec![Refl(x), max(P[0], "1/4"), max(P[1], "1/4"), Triang(P[1], P[2])], &[x], "1", "3/4");
    bounds(&b, vec![Refl(x), max(P[0], "1/4"), Triang(P[0], P[1]), Triang(P[2], P[0])], &[x], "1", "1/4");
    refuses(&b, vec![Top(x, y), Triang(P[0], P[0])], "Triang: the middle terms differ");
    refuses(&b, vec![Top(x, y), max(P[0], "-1")], "Max: the amount is not positive");
    refuses(&b, vec![Top(x, y), max(P[0], "0")], "Max: the amount is not positive");
    refuses(&b, vec![Top(x, y), max(P[0], "1/0")], "Max: a denominator is zero");
}

#[test]
fn arguments_must_exist_and_be_closed() {
    let (b, x, ..) = xyz();
    refuses(&b, vec![Symm(P[0])], "Symm: theorem 0 is out of range");
    refuses(&b, vec![Refl(x), Triang(P[0], P[2])], "Triang: theorem 2 is out of range");
    refuses(&b, vec![Refl(TermId(99))], "Refl: term 99 is out of range");
    refuses(&b, vec![Refl(x), Pref(LabelId(0), P[0])], "Pref: label 0 is out of range");
    refuses(&b, vec![Refl(x), IB(WeightId(0), P[0], P[0])], "IB: weight 0 is out of range");
    refuses(&b, vec![Refl(x), Cong(NameId(3), P[0])], "Cong: name 3 is out of range");
    refuses(&b, vec![Def(DefinitionId(0))], "Def: definition 0 is out of range");
    let loose = b.var(0);
    for step in [Refl(loose), Top(x, loose), Assum(loose, x), SC(b.mix(x, "1/2", loose))] {
        rejected(&with_steps(&b, vec![step], 0), "has a variable that no rec binds");
    }
}

#[test]
fn barycentric_axioms() {
    let (b, x, y, z) = xyz();
    let axiom = |rule: fn(TermId) -> Step, left, right| concludes(&b, vec![rule(left)], left, right);
    axiom(B1, b.mix(x, "2/2", y), x);
    axiom(B2, b.mix(x, "1/3", b.name("X")), x);
    axiom(SC, b.mix(x, "1/3", y), b.mix(y, "4/6", x));
    axiom(SA, b.mix(b.mix(x, "1/2", y), "1/3", z), b.mix(x, "1/6", b.mix(y, "1/5", z)));
    refuses(&b, vec![B1(b.mix(x, "99/100", y))], "B1: the weight is not 1");
    refuses(&b, vec![B2(b.mix(x, "1/2", y))], "B2: the two summands differ");
    refuses(&b, vec![SC(x)], "SC: a choice is expected");
    refuses(&b, vec![SA(b.mix(x, "1/2", y))], "SA: a choice is expected");
    for (e, f) in [("1", "1/2"), ("1/2", "1"), ("1", "1")] {
        refuses(&b, vec![SA(b.mix(b.mix(x, e, y), f, z))], "SA: a weight is 1");
    }
}

#[test]
fn prefix_and_interpolation() {
    let (b, x, y, z) = xyz();
    let (a, third) = (b.label("a"), b.weight("1/3"));
    concludes(&b, vec![Top(x, y), Pref(a, P[0])], b.pre("a", x), b.pre("a", y));
    concludes(&b, vec![Top(x, y), Top(y, z), IB(third, P[0], P[1])], b.mix(x, "1/3", y), b.mix(y, "1/3", z));
    for discount in ["1", "9/10"] {
        bounds(&b, vec![Top(x, x), Pref(a, P[0])], &[b.pre("a", x), x], discount, discount);
    }
    let steps = vec![Top(x, x), Refl(y), max(P[1], "1/4"), IB(third, P[0], P[2])];
    bounds(&b, steps, &[b.mix(x, "1/3", y)], "1", "1/2");
}

#[test]
fn unfolding_captures_nothing() {
    let (b, x, ..) = xyz();
    let left = b.rec(b.mix(b.var(0), "1/2", b.rec(b.mix(b.var(0), "1/3", b.var(1)))));
    concludes(&b, vec![Unfold(left)], left, b.mix(left, "1/2", b.rec(b.mix(b.var(0), "1/3", left))));
    refuses(&b, vec![Unfold(x)], "Unfold: a rec is expected");
}

#[test]
fn unguard() {
    let (b, x, y, _) = xyz();
    let left = b.rec(b.mix(b.pre("a", b.var(0)), "1/2", b.var(0)));
    concludes(&b, vec![Unguard(left)], left, b.rec(b.pre("a", b.var(0))));
    refuses(&b, vec![Unguard(b.rec(b.mix(x, "0", b.var(0))))], "Unguard: the weight is 0");
    refuses(&b, vec![Unguard(b.rec(b.mix(x, "1/2", y)))], "Unguard: the second summand is not the bound");
    refuses(&b, vec![Unguard(b.rec(x))], "Unguard: a choice is expected");
}

#[test]
fn fix() {
    let (b, x, y, _) = xyz();
    let (forever, def) = (b.rec(b.pre("a", b.var(0))), Def(DefinitionId(0)));
    let m = b.define("m", b.pre("a", b.state(0)));
    concludes(&b, vec![def.clone(), Fix(P[0], forever)], m, forever);
    refuses(&b, vec![def.clone(), Fix(P[0], b.rec(b.pre("b", b.var(0))))], "Fix: the premise is not");
    refuses(&b, vec![def, Fix(P[0], x)], "Fix: a rec is expected");
    let inexact = "Fix: a premise has a bound other than 0, or an open assumption";
    refuses(&b, vec![Top(x, b.pre("a", x)), Fix(P[0], forever)], inexact);
    refuses(&b, vec![Assum(x, b.pre("a", x)), Fix(P[0], forever)], inexact);
    let unguarded = [
        b.var(0),
        b.mix(b.var(0), "1/2", y),
        b.mix(y, "1/2", b.var(0)),
        b.mix(b.var(0), "1", y),
        b.mix(y, "0", b.var(0)),
        b.rec(b.var(1)),
    ];
    for body in unguarded {
        refuses(&b, vec![Refl(x), Fix(P[0], b.rec(body))], "Fix: the variable is not guarded");
    }
    // A summand of weight 0 guards, and an inner rec's own variable needs no guard.
    let (right, left) = (b.rec(b.mix(x, "1", b.var(0))), b.rec(b.mix(b.var(0), "0", x)));
    concludes(&b, vec![B1(b.mix(x, "1", x)), Symm(P[0]), Fix(P[1], right)], x, right);
    concludes(&b, vec![B2(b.mix(x, "0", x)), Symm(P[0]), Fix(P[1], left)], x, left);
    concludes(&b, vec![Refl(b.stop()), Fix(P[0], b.rec(b.stop()))], b.stop(), b.rec(b.stop()));
}

#[test]
fn cong() {
    let (b, x, y, z) = xyz();
    let (id, body) = (b.name_id("X"), b.rec(b.mix(x, "1/2", b.mix(b.var(0), "1/2", y))));
    let bound = b.rec(b.mix(b.var(1), "1/2", b.mix(b.var(0), "1/2", y)));
    concludes(
        &b,
        vec![B1(b.mix(x, "1", body)), Cong(id, P[0])],
        b.rec(b.mix(b.var(0), "1", bound)),
        b.stop(),
    );
    // The name is bound whether its id is the largest of the term's or not.
    let sum = |middle, last| b.mix(x, "1/2", b.mix(b.pre("a", middle), "1/2", last));
    for (name, body) in [("Y", sum(b.var(0), z)), ("Z", sum(y, b.var(0)))] {
        concludes(&b, vec![Refl(sum(y, z)), Cong(b.name_id(name), P[0])], b.rec(body), b.rec(body));
    }
    let inexact = "Cong: a premise has a bound other than 0, or an open assumption";
    refuses(&b, vec![Refl(x), max(P[0], "1/1000"), Cong(id, P[1])], inexact);
    refuses(&b, vec![Assum(x, z), Refl(y), IB(b.weight("0"), P[0], P[1]), Cong(id, P[2])], inexact);
    // Otherwise Def, Cong and Unfold would prove a.X equal to rec X. a.X.
    b.define("", b.rec(b.pre("a", b.mix(z, "1", x))));
    refuses(&b, vec![Def(DefinitionId(0)), Cong(id, P[0])], "Cong: name 0 is free in a definition");
}

#[test]
fn fix_for_systems() {
    let (b, x, y, z) = xyz();
    // Two copies of the cycle a, b.
    let states =
        [("a", 1), ("b", 0), ("a", 3), ("b", 2)].map(|(l, next)| b.define("", b.pre(l, b.state(next))));
    let equation = |name, body, first: usize, second: usize| Equation {
        name: b.name_id(name),
        body,
        first: P[first],
        second: P[second],
    };
    let with = |system: &[Equation]| {
        let defs = (0..4).map(|index| Def(DefinitionId(index)));
        defs.chain([max(P[3], "1/2"), Refl(x), Refl(z), FixSystem(system.to_vec())]).collect()
    };
    let (first, second) = (equation("X", b.pre("a", y), 0, 2), equation("Y", b.pre("b", x), 1, 3));
    concludes(&b, with(&[first, second]), states[1], states[3]);
    concludes(&b, with(&[second, first]), states[0], states[2]);
    let refused = |system: &[Equation], reason| refuses(&b, with(system), &format!("FixSystem: {reason}"));
    refused(&[], "the system is empty");
    refused(&[first, first], "row 1 repeats a name");
    refused(&[first], "a premise of row 0 does not fit");
    refused(&[first, Equation { body: b.pre("a", x), ..second }], "a premise of row 1 does not fit");
    refused(&[first, Equation { second: P[1], ..second }], "a premise of row 0 does not fit");
    refused(&[first, Equation { first: P[3], ..second }], "a premise of row 0 does not fit");
    refused(&[first, Equation { second: P[4], ..second }], "a premise has a bound other than 0");
    refused(&[first, Equation { first: P[4], ..second }], "a premise has a bound other than 0");
    refused(&[equation("X", x, 5, 6)], "a name of the system is not guarded");
    refused(&[equation("X", y, 5, 6), equation("Y", x, 5, 6)], "a name of the system is not guarded");
    b.define("", y);
    refused(&[first, second], "name 1 is free in a definition");
}

/// Theorem 0 assumes `X ≡_x X`, and theorem 6 is `X ≡_(e·x + (1-e)·rest) X`.
fn affine(b: &Builder, e: &str, rest: Step) -> Vec<Step> {
    let x = b.name("X");
    let mut steps = vec![Assum(x, x), rest, IB(b.weight(e), P[0], P[1]), B2(b.mix(x, e, x)), Symm(P[3])];
    steps.extend([Triang(P[4], P[2]), Triang(P[5], P[3])]);
    steps
}

#[test]
fn arch_closes_a_contraction() {
    let (b, x, y, _) = xyz();
    let with = |e, rest, more: &[Step]| [affine(&b, e, rest), more.to_vec()].concat();
    // F(x) = x/3 + 1/6.
    let close = |whole, part| with("1/3", Refl(x), &[max(P[6], "1/6"), arch(whole, &[(0, 7, part)])]);
    bounds(&b, close(4, 1), &[x], "1", "1/4");
    bounds(&b, close(6, 2), &[x], "1", "1/3");
    refuses(&b, close(5, 1), "Arch: F(ε) exceeds ε in row 0");
    refuses(&b, close(1, -1), "Arch: F(ε) exceeds ε in row 0");
    refuses(&b, close(0, 0), "Arch: a denominator is zero or negative");
    refuses(&b, close(-4, 1), "Arch: a denominator is zero or negative");
    // The first row leaks only through the second.
    let steps = with("1/2", Top(x, x), &[Assum(x, x), arch(1, &[(7, 0, 1), (0, 6, 1)])]);
    bounds(&b, steps, &[x], "1", "1");
    let steps = with("1/2", Top(x, x), &[Assum(x, x), arch(2, &[(7, 0, 2), (0, 6, 1)])]);
    refuses(&b, steps, "Arch: F(ε) exceeds ε in row 1");
    let stuck = "reaches no row whose coefficients add up to less than 1";
    refuses(&b, vec![Assum(x, y), arch(1, &[(0, 0, 0)])], &format!("Arch: row 0 {stuck}"));
    // A coefficient of 0 does not lead anywhere.
    let steps = with("1", Assum(x, x), &[Refl(x), arch(1, &[(1, 7, 0), (0, 6, 0)])]);
    refuses(&b, steps, &format!("Arch: row 1 {stuck}"));
    let doubled = vec![Assum(x, x), Triang(P[0], P[0]), arch(1, &[(0, 1, 0)])];
    refuses(&b, doubled, "Arch: the coefficients of row 0 add up to more than 1");
}

#[test]
fn nothing_escapes_an_arch_block() {
    let (b, x, y, _) = xyz();
    refuses(&b, vec![arch(1, &[])], "Arch: the block is empty");
    refuses(
        &b,
        vec![Assum(x, x), Refl(x), arch(1, &[(0, 1, 0), (0, 1, 0)])],
        "Arch: an assumption is listed twice",
    );
    refuses(&b, vec![Refl(x), arch(1, &[(0, 0, 0)])], "Arch: row 0 does not start from an assumption");
    refuses(
        &b,
        vec![Assum(x, x), Symm(P[0]), Refl(x), arch(1, &[(1, 2, 0)])],
        "Arch: row 0 does not start from",
    );
    for derived in [Refl(x), Refl(y), Top(y, x)] {
        refuses(&b, vec![Assum(x, y), derived, arch(1, &[(0, 1, 1)])], "Arch: row 0 derives other terms");
    }
    for e in ["1/2", "1"] {
        let steps = [affine(&b, e, Assum(x, x)), vec![arch(1, &[(0, 6, 0)])]].concat();
        refuses(&b, steps, "Arch: row 0 rests on an assumption outside the block");
    }
}

#[test]
fn the_conclusions_are_the_claims() {
    let (b, x, _, z) = xyz();
    let steps = vec![
        Refl(z),
        Top(z, x),
        Top(x, z),
        Top(z, z),
        Assum(z, z),
        arch(1, &[(4, 0, 0)]),
        Triang(P[5], P[4]),
    ];
    let concluding = |conclusion| with_steps(&b, steps.clone(), conclusion);
    accepted(&concluding(5));
    rejected(&concluding(1), "conclusion 0 is not about its claim's terms");
    rejected(&concluding(2), "conclusion 0 is not about its claim's terms");
    rejected(&concluding(3), "conclusion 0 is not at its claim's bound");
    rejected(&concluding(4), "conclusion 0 has an open assumption");
    rejected(&concluding(6), "conclusion 0 has an open assumption");
    rejected(&concluding(7), "conclusion 0: theorem 7 is out of range");
    for count in [0, 2] {
        let mut certificate = concluding(0);
        certificate.deduction.as_mut().unwrap().conclusions.resize(count, P[0]);
        rejected(&certificate, &format!("the deduction has {count} conclusions for 1 claims"));
    }
}

#[test]
fn the_conclusions_of_all_pairs() {
    let b = Builder::new();
    let [m, n] = [("m", "M"), ("n", "N")]
        .map(|(state, name)| b.define(state, b.mix(b.name("Z"), "1/2", b.name(name))));
    b.define("alias", m);
    let (z, half) = (b.name("Z"), b.weight("1/2"));
    let mut steps: Vec<_> = (0..3).map(|index| Def(DefinitionId(index))).collect();
    steps.extend([Refl(z), Top(b.name("M"), b.name("N")), IB(half, P[3], P[4])]);
    steps.extend([Triang(P[0], P[5]), Symm(P[1]), Triang(P[6], P[7])]);
    let mut certificate = b.certificate(&[n, m], Vec::new());
    certificate.claims = Claims::AllPairs { width: q("0") };
    list(&mut certificate, 0, (0, 1), "1/2", Some(coupling(2, &[(0, 0, 1), (1, 1, 1)])), Some(&[(0, 0)]));
    let concluding = |conclusions: &[TheoremId]| Certificate {
        deduction: Some(Deduction { steps: steps.clone(), conclusions: conclusions.to_vec() }),
        ..certificate.clone()
    };
    assert!(accepted(&concluding(&[P[2], P[8]])).deduction);
    rejected(&concluding(&[P[8], P[2]]), "conclusion 0 is not about");
    rejected(&concluding(&[P[2], P[6]]), "conclusion 1 is not about");
    rejected(&concluding(&[P[8]]), "1 conclusions for 2 claims");
}

#[test]
fn a_deduction_can_be_required() {
    let mut options = Options::default();
    options.require_deduction = true;
    assert_invalid(verify(&loops(), &options), "there is no deduction");
    assert!(!accepted(&loops()).deduction);
}

#[test]
fn growing_bounds_reach_the_limit() {
    let (b, x, ..) = xyz();
    let weight = b.weight(&format!("1/1{}", "0".repeat(1000)));
    let mut steps = vec![Refl(x), Top(x, x)];
    steps.extend((1..2000).map(|last| IB(weight, TheoremId(last), P[0])));
    limited(&with_steps(&b, steps, 0), Some(1_000_000), "the work limit");
}
