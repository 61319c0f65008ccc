//! `qmc-engine prove`, and the deduction in `solve --cert`.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Run, Scratch, root, verify};

const LOOPS: &str = "t = rec X. (a.X +[1/2] Z)\ns = rec Y. (a.Y +[1/3] Z)\n";

/// Words that mean something to TeX or to a terminal, or that look like the listing's own.
const AWKWARD: &str = r#"
T1 = "\\input{x} $_^&#%~ </b> '`!`".T1 +[1/2] (größe.X +[1/3] "中文 λ→þ😀".Ω_1)
V1 = "\\input{x} $_^&#%~ </b> '`!`".V1 +[1/3] (größe.X +[1/4] "ESCAPE[2J".Ω_1)
x' = rec Y. (Y +[1/2] a.(rec W. (a.Y +[0.123456789012345678901234567890123] b.W)))
x'' = rec Y. a.(rec W. (a.Y +[1e-40] b.W))
discount 1/2 distance(T1, V1) distance(x', x'')
"#;

fn with(model: &str) -> Scratch {
    Scratch::with(&[("m.omc", &model.replace("ESCAPE", "\u{1b}"))])
}

fn steps(run: &Run) -> Vec<Value> {
    run.json()["steps"].as_array().unwrap().clone()
}

fn rules(run: &Run) -> BTreeSet<String> {
    steps(run).iter().map(|step| step["rule"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn two_loops_read_like_the_papers_closing_example() {
    with(LOOPS)
        .run("prove m.omc --pair t s")
        .ok()
        .prints("t ≡[0] a.t +[1/2] Z")
        .prints("a.t +[1/2] Z ≡[0] a.t +[1/6] (a.t +[2/5] Z)")
        .prints("a.s +[1/3] Z ≡[0] Z +[1/6] (a.s +[2/5] Z)")
        .prints("t ≡[1/3 x + 1/6] s")
        .prints("t ≡[1/4] s");
}

#[test]
fn json_leads_from_each_conclusion_to_its_step() {
    let run = with(LOOPS).run("prove m.omc --pair s t --format json").ok();
    assert_eq!(run.distances(), ["1/4"]);
    let steps = steps(&run);
    assert_eq!(
        run.json()["conclusions"],
        json!([{"left": "s", "right": "t", "bound": "1/4", "step": steps.len()}])
    );
    let last = steps.last().unwrap();
    assert_eq!([&last["rule"], &last["left"], &last["bound"], &last["right"]], ["Arch", "s", "1/4", "t"]);
    assert_eq!(run.json()["abbreviations"][0]["meaning"], "rec X. (a.X +[1/3] Z)");
}

#[test]
fn every_step_shows_just_what_the_certificate_holds() {
    let scratch = with(LOOPS);
    let run = scratch.run("prove m.omc --pair t s --json --every-step --cert c.cert").ok();
    let expected = "Arch Assum B2 Def IB Pref Refl SA SC Symm Top Triang Unfold";
    assert_eq!(rules(&run), expected.split(' ').map(String::from).collect());
    let certificate = qmc_check::decode(&std::fs::read(scratch.path("c.cert")).unwrap()).unwrap();
    assert_eq!(certificate.deduction.unwrap().steps.len(), steps(&run).len());
    scratch.run("solve m.omc --pair t s --cert same.cert").ok();
    assert_eq!(
        std::fs::read(scratch.path("c.cert")).unwrap(),
        std::fs::read(scratch.path("same.cert")).unwrap()
    );
}

/// Each line is a claim in the `.omc` language once the abbreviations are put in, so the solver can test it.
#[test]
fn each_printed_line_is_true() {
    for case in ["loops", "unguarded", "least", "discounted", "dice"] {
        let model =
            std::fs::read_to_string(root().join(format!("engine/tests/data/cases/{case}.omc"))).unwrap();
        let scratch = with(&model);
        let run = scratch.run("prove m.omc --json").ok();
        let (mut lines, mut count) = (model, 0);
        let text = |value: &Value, key: &str| value[key].as_str().unwrap().to_owned();
        for short in run.json()["abbreviations"].as_array().unwrap() {
            lines += &format!("\n{} = {}", text(short, "name"), text(short, "meaning"));
        }
        for step in steps(&run).iter().filter(|step| !text(step, "bound").contains('x')) {
            let [left, right, bound] = ["left", "right", "bound"].map(|key| text(step, key));
            lines += &format!("\nassert distance({left}, {right}) <= {bound}");
            count += 1;
        }
        assert!(count > 10, "{case}");
        scratch.write("lines.omc", lines);
        scratch.run("solve lines.omc").ok();
    }
}

#[test]
fn within_saves_the_derived_bound_and_uses_no_arch() {
    let scratch = with(&format!("{LOOPS} assert distance(t, s) <= 1/4  assert distance(s, t) <= 1/2"));
    for (question, holds) in [("", vec![None, Some(true)]), ("--all-pairs", vec![None])] {
        let run = scratch.run(&format!("prove m.omc {question} --within 1/30 --json --cert c.json")).ok();
        assert!(rules(&run).iter().all(|rule| !rule.contains("Arch") && !rule.contains("Assum")));
        assert_eq!(run.json()["conclusions"][0]["bound"], "5/18");
        let results = verify(&scratch.path("c.json"), true).results;
        assert_eq!([results[0].lower.to_string(), results[0].upper.to_string()], ["1/4", "5/18"]);
        assert_eq!(results.iter().map(|result| result.holds).collect::<Vec<_>>(), holds);
    }
}

#[test]
fn limits_and_bad_flags_say_what_to_do() {
    let scratch = with(LOOPS);
    scratch.run("prove m.omc --within 0").exits(2).says("above 0");
    scratch.run("prove m.omc --max-steps 5").exits(3).says("more than 5 steps").says("--max-steps");
    scratch
        .run("prove m.omc --within 1e-99 --max-steps 200 --cert c.cert")
        .exits(3)
        .says("a larger --within");
    assert!(!scratch.path("c.cert").exists());
}

#[test]
fn a_false_assertion_is_still_proved_as_far_as_it_goes() {
    with(&format!("{LOOPS} assert distance(t, s) < 1/4")).run("prove m.omc").exits(1).prints("<= 1/4 (0.25)");
}

#[test]
fn the_users_words_stay_apart_from_the_listings() {
    let run = with(AWKWARD)
        .run("prove m.omc")
        .ok()
        .prints("where T'1 = ")
        .prints("rec X'. ")
        .prints("V1'")
        .prints("≈1e-40");
    assert!(!run.stdout.contains('\u{1b}'));
}

#[test]
fn terms_that_double_at_each_level_are_printed_short() {
    let doubled = "[X := a.X +[1/2] b.X]".repeat(40);
    let run = with(&format!("distance(rec X. X{doubled}, rec X. (a.X +[1/2] b.X))")).run("prove m.omc").ok();
    let longest = run.stdout.lines().filter(|line| !line.contains(":=")).map(str::len).max().unwrap();
    assert!(longest < 1000, "{longest}");
}

#[test]
fn latex_escapes_what_tex_would_obey() {
    let run =
        with(AWKWARD).run("prove m.omc --format latex").ok().prints(r"\unicode{4E2D}").prints(r"$\lambda$");
    assert!(!run.stdout.contains(r"\input") && !run.stdout.contains(['%', '~', '&', '\u{1b}']));
}

#[test]
#[ignore = "needs pdflatex"]
fn latex_compiles_and_fits_the_page() {
    let sum = |state| (1..=40).map(|i| format!("1/40 * a{i}.{state}{i}")).collect::<Vec<_>>().join(" + ");
    let wide: String = (1..=40).map(|i| format!("m{i} = a.m +[1/{i}] Z  n{i} = a.n +[1/{i}0] Z\n")).collect();
    let wide = format!("discount 0.9 m = {}\nn = {}\n{wide} distance(m, n)", sum("m"), sum("n"));
    let letters: String = ('\u{a1}'..'\u{400}').collect();
    let long = format!("distance(\"{letters}{}\".stop +[1/2] Z, Z)", "long".repeat(100_000));
    let retry = root().join("examples/retry.pm");
    let imported = format!("'{0}' '{0}' --const FRAMES=1 --right-const loss=0.2", retry.display());
    for (model, question) in [
        (LOOPS, "m.omc"),
        (LOOPS, "m.omc --within 1e-30 --every-step"),
        (AWKWARD, "m.omc"),
        ("m = a.m  n = b.n", "m.omc"),
        (&wide, "m.omc"),
        (&long, "m.omc"),
        ("", &imported),
    ] {
        let scratch = with(model);
        scratch.write("proof.tex", scratch.run(&format!("prove {question} --format latex")).ok().stdout);
        let mut latex = Command::new("pdflatex");
        latex.args(["-interaction=nonstopmode", "-halt-on-error", "proof.tex"]).current_dir(scratch.folder());
        Run::from(latex.output().unwrap()).ok().prints("Output written on proof.pdf");
        let log = String::from_utf8_lossy(&std::fs::read(scratch.path("proof.log")).unwrap()).into_owned();
        assert!(!log.contains("Overfull") && !log.contains("Missing character"), "{question}\n{log}");
    }
}
