//! Small `.omc` files whose distances a separate solver found, and files to refuse.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::support::{Scratch, root, run_in, solve_and_verify, words};

const SOLVED: [(&str, &str); 11] = [
    ("binding.omc", "0 1 0 0 1/2"),
    ("colours.omc", "1/5 776/5157 256/1719 66149/917946 1"),
    ("dice.omc", "10244/283125"),
    ("dice.omc --discount 1/2", "102091/28162500"),
    ("discounted.omc", "5/21 81/100 10/19"),
    ("layout.omc", "1/2 1/2"),
    ("least.omc", "0 1 1/6"),
    ("loops.omc", "1/4 1/4"),
    ("recursion.omc", "1/10 1 1/10 1"),
    ("tiny.omc", "1 1/2 1/499999999999999999999999999999"),
    ("unguarded.omc", "0 0 1 0 0 1/2 0"),
];

/// The file, the exit code, the place and cause, and the mend.
const REFUSED: [(&str, i32, &str, &str); 11] = [
    ("comma.omc", 2, ":1:11: a decimal comma", "write 0.5"),
    ("cycle.omc", 2, ":1:1: `m` and `n` reach each other with no label between", "with `rec`"),
    ("discount.omc", 2, ":1:10: the discount must be above 0 and at most 1", "discount 9/10"),
    ("empty.omc", 2, ": the file defines nothing", "define a state"),
    ("exponent.omc", 3, ":1:11: a number past the limit", "exponents up to 100000"),
    ("infinite.omc", 2, ":1:9: this captures `X` in `n`, which leads back to `m`", "outside the cycle"),
    ("over.omc", 2, ":1:5: the weights add up to 7/6", "lower them"),
    ("twice.omc", 2, ":2:1: `m` is defined twice", "first defined on line 1"),
    ("typo.omc", 2, ":1:12: `sendr` is not defined", "did you mean `sender`?"),
    ("weight.omc", 2, ":1:11: the weight 3/2 is above 1", "from 0 to 1"),
    ("zero.omc", 2, ":1:11: division by zero", "must be positive"),
];

fn folder() -> PathBuf {
    root().join("engine/tests/data/cases")
}

#[test]
fn each_case_is_exact_and_proved() {
    for (args, distances) in SOLVED {
        assert_eq!(solve_and_verify(&folder(), &words(args), true), words(distances), "{args}");
    }
}

#[test]
fn each_case_matches_its_file_and_survives_conversion() {
    for (name, distances) in SOLVED.into_iter().filter(|(args, _)| !args.contains(' ')) {
        let text = std::fs::read_to_string(folder().join(name)).unwrap();
        let scratch = Scratch::with(&[("m.omc", &text)]);
        scratch.run("solve m.omc --cert m.cert").ok();
        let mut options = qmc_check::Options::default();
        options.model = Some(text.into_bytes());
        let report = qmc_check::verify_bytes(&std::fs::read(scratch.path("m.cert")).unwrap(), &options);
        assert_eq!(report.map(|report| report.notes), Ok(Vec::new()), "{name}");
        for flags in ["", "--minimize"] {
            scratch.run(&format!("convert m.omc -o out.omc {flags}")).ok();
            assert_eq!(
                scratch.run("solve out.omc --json").ok().distances(),
                words(distances),
                "{name} {flags}"
            );
        }
    }
}

#[test]
fn each_bad_case_is_refused_for_its_cause() {
    for (name, code, cause, mend) in REFUSED {
        let run = run_in(&folder().join("bad"), ["solve", name]).exits(code);
        assert_eq!(run.says(&format!("{name}{cause}")).says(mend).stdout, "");
    }
}

#[test]
fn no_case_is_left_out() {
    let files = |folder: &Path| -> BTreeSet<String> {
        let names = folder.read_dir().unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
        names.filter(|name| name.ends_with(".omc")).collect()
    };
    assert_eq!(files(&folder()), SOLVED.iter().map(|case| words(case.0).remove(0)).collect());
    assert_eq!(files(&folder().join("bad")), REFUSED.iter().map(|case| case.0.to_owned()).collect());
}
