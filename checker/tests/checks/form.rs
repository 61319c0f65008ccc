//! Models that are not well formed.

use qmc_certs::*;

use crate::build::*;

fn with_term(node: Term) -> Certificate {
    forged(|c| c.model.terms.push(node))
}

#[test]
fn a_cyclic_term() {
    let next = loops().model.terms.len() as u32;
    for node in [
        Term::Rec(TermId(next)),
        Term::Prefix(LabelId(0), TermId(next + 1)),
        Term::Choice(WeightId(0), TermId(next), TermId(0)),
        Term::Choice(WeightId(0), TermId(0), TermId(next)),
    ] {
        rejected(&with_term(node), &format!("term {next}: it mentions itself or a later term"));
    }
}

#[test]
fn an_index_out_of_range() {
    rejected(&with_term(Term::Name(NameId(1))), "name 1 is out of range");
    rejected(&with_term(Term::State(DefinitionId(2))), "definition 2 is out of range");
    rejected(&with_term(Term::Prefix(LabelId(1), TermId(0))), "label 1 is out of range");
    rejected(&with_term(Term::Choice(WeightId(2), TermId(0), TermId(0))), "weight 2 is out of range");
    rejected(&forged(|c| c.model.definitions[1].body = TermId(99)), "definition 1: term 99 is out of range");
    rejected(&forged(|c| c.evidence.classes[1] = TermId(99)), "term 99 is out of range");
    rejected(&forged(|c| claims(c)[0].right = TermId(u32::MAX)), "term 4294967295 is out of range");
}

#[test]
fn a_variable_that_nothing_binds() {
    let reason = "term 0 has a variable that no rec binds";
    rejected(&forged(|c| c.model.definitions[0].body = TermId(0)), reason);
    rejected(&forged(|c| c.evidence.classes[0] = TermId(0)), reason);
    rejected(&forged(|c| claims(c)[0].left = TermId(0)), reason);
    for index in [1, u32::MAX] {
        rejected(&forged(|c| c.model.terms[0] = Term::Bound(index)), "has a variable that no rec binds");
    }
}

#[test]
fn a_weight_that_is_no_probability() {
    for weight in ["-1/2", "3/2"] {
        rejected(&forged(|c| c.model.weights[1] = q(weight)), "weight 1: a weight is outside [0, 1]");
    }
    for weight in ["1/0", "0/0", "-1/-3"] {
        rejected(&forged(|c| c.model.weights[1] = q(weight)), "weight 1: a denominator is zero or negative");
    }
}

#[test]
fn a_discount_out_of_range() {
    for discount in ["0", "-1/2", "11/10"] {
        rejected(&forged(|c| c.discount = q(discount)), "the discount is outside (0, 1]");
        rejected(&forged(|c| c.model.declared_discount = q(discount)), "the discount is outside (0, 1]");
    }
    rejected(&forged(|c| c.discount = q("1/0")), "the discount: a denominator is zero");
}

#[test]
fn two_ids_for_one_string() {
    rejected(&forged(|c| c.model.labels.push("a".into())), "the label \"a\" is listed twice");
    rejected(&forged(|c| c.model.names.push("Z".into())), "the name \"Z\" is listed twice");
    rejected(&forged(|c| c.model.definitions[1].name = "t".into()), "the state \"t\" is listed twice");
    accepted(&forged(|c| c.model.definitions.iter_mut().for_each(|state| state.name.clear())));
}

#[test]
fn a_cycle_of_definitions_without_a_label() {
    let bodies: [fn(&Builder) -> TermId; 4] = [
        |b| b.state(0),
        |b| b.mix(b.state(0), "1/2", b.stop()),
        |b| b.mix(b.stop(), "1", b.state(0)),
        |b| b.rec(b.state(0)),
    ];
    for body in bodies {
        let b = Builder::new();
        b.define("m", b.state(1));
        let n = b.define("n", body(&b));
        rejected(&b.certificate(&[n], vec![claim(n, n, "0", "0")]), "a cycle that passes no label");
    }
}
