//! The public library, beyond its doc tests.

use qmc_engine::{Answer, ChainBuilder, DeductionMode, Error, ErrorKind, Fraction, Model, Question};

use crate::models::folder;

#[test]
fn the_library_and_the_program_write_the_same_certificate() {
    let scratch = folder();
    scratch.run("solve coin.pm third.tra --const p=0.9 --observe heads --discount 1/2 --cert out.cert").ok();
    let coin =
        Model::open(scratch.path("coin.pm")).unwrap().with_constant("p", Fraction::new(9, 10)).unwrap();
    let third = Model::open(scratch.path("third.tra")).unwrap();
    let answer =
        Question::between(&coin, &third).observe("heads").discount(Fraction::new(1, 2)).solve().unwrap();
    assert_eq!(
        (answer.distances()[0].exact(), answer.observed()),
        (Some(&Fraction::new(17, 60)), &["heads".to_owned()][..])
    );
    assert_eq!(
        answer.certificate(DeductionMode::Auto).unwrap(),
        std::fs::read(scratch.path("out.cert")).unwrap()
    );
}

#[test]
fn a_built_chain_may_use_any_label_and_may_stop() {
    let mut chain = ChainBuilder::new();
    let (label, half) = ("say \"hi\" \\ # ;", Fraction::new(1, 2));
    chain.step("init", label, "end", half.clone()).step("b", label, "end", Fraction::new(1, 1));
    chain.step("c", label, "end", half.clone()).step("c", label, "end", half.clone());
    let answer = Question::about(&chain.build().unwrap()).all_pairs().solve().unwrap();
    assert_eq!(answer.classes().unwrap(), [vec!["init"], vec!["end"], vec!["b", "c"]]);
    let found: Vec<_> =
        answer.distances().iter().map(|found| (&*found.left, &*found.right, &found.upper)).collect();
    assert_eq!(found, [("init", "end", &half), ("init", "b", &half)]);
}

#[test]
fn a_bad_chain_is_refused_with_its_cause() {
    let one = || Fraction::new(1, 1);
    let new = ChainBuilder::new;
    for (chain, cause) in [
        (&new(), "no states"),
        (new().step("a b", "l", "c", one()), "not an identifier"),
        (new().step("a", "l", "stop", one()), "not an identifier"),
        (new().step("a", "l\n", "a", one()), "line break"),
        (new().step("a", "l", "a", Fraction::new(-1, 2)), "negative"),
        (new().step("a", "l", "a", one()).exit("a", "Z", one()), "sum to 2"),
        (new().exit("a", "z", one()), "capital"),
        (new().exit("A", "A", one()), "names no state"),
    ] {
        let error = chain.build().unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn errors_have_kinds_and_warnings_are_kept() {
    let scratch = folder();
    let coin = Model::open(scratch.path("coin.pm")).unwrap();
    let kind = |question: Question| question.solve().unwrap_err().kind();
    assert_eq!(Model::open(scratch.path("missing.omc")).unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(coin.with_constant("q", 1).unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(kind(Question::about(&coin).discount(Fraction::new(2, 1))), ErrorKind::Input);
    assert_eq!(kind(Question::about(&coin).epsilon(Fraction::new(0, 1))), ErrorKind::Input);
    assert_eq!(kind(Question::about(&coin).max_states(2)), ErrorKind::Limit);
    assert_eq!(
        kind(Question::about(&coin).observe("s=9").observe("s=1").discount(Fraction::new(1, 2)).max_pairs(0)),
        ErrorKind::Limit
    );
    assert!(Question::about(&coin).observe("s=9").solve().unwrap().notes()[0].contains("every state shows"));
}

/// These may cross threads, or this does not compile.
const _: fn() = || {
    fn shared<T: Send + Sync>() {}
    shared::<(Model, Question, Answer, Error)>();
};
