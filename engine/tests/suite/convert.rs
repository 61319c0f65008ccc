//! `qmc-engine convert`

use crate::models::{folder, verified};

#[test]
fn every_format_keeps_the_behaviour() {
    let scratch = folder();
    for flags in ["", "--minimize", "--observe done --observe heads"] {
        for ending in ["omc", "tra", "DRN"] {
            let name = format!("out{}.{ending}", flags.len());
            scratch.run(&format!("convert coin.pm --const p=1/3 {flags} -o {name}")).ok();
            assert_eq!(verified(&scratch, &format!("{name} half.tra")), ["1/6"], "{flags} {name}");
        }
    }
    scratch.run("convert loops.omc --to dot").ok().prints("digraph");
}

#[test]
fn minimizing_merges_states_and_keeps_the_queries() {
    let scratch = folder();
    scratch.write("m.omc", scratch.read("loops.omc") + "discount 1/2\ninit u\nassert distance(u, s) == 1/5");
    scratch.run("convert m.omc --minimize -o small.omc").ok();
    assert_eq!(scratch.run("info small.omc --json").ok().json()["states"], 4);
    assert_eq!(verified(&scratch, "small.omc"), ["1/5"]);
    assert_eq!(verified(&scratch, "small.omc m.omc"), ["0"]);
    scratch.run("convert coin.pm --observe done --minimize -o small.tra").ok().says("observed: done");
    scratch.run("info small.tra").ok().prints("states: 2\n").prints("labels: done\n");
}

#[test]
fn a_term_is_one_definition() {
    let scratch = folder();
    scratch.run("convert loops.omc --term --init s -o term.omc").ok();
    assert_eq!(scratch.read("term.omc").matches('=').count(), 1);
    assert_eq!(verified(&scratch, "term.omc loops.omc"), ["1/4"]);
}

#[test]
fn several_initial_states_are_kept_or_chosen_from() {
    let scratch = folder();
    scratch.write("many.pm", scratch.read("coin.pm") + "init s<2 endinit");
    scratch.run("convert many.pm -o many.drn").ok();
    scratch.run("info many.drn").ok().prints("initial states: 2");
    scratch.run("convert many.pm").exits(2).says("--init STATE");
    for name in ["one.omc", "one.drn"] {
        scratch.run(&format!("convert many.pm --init s=0 -o {name}")).ok();
        assert_eq!(verified(&scratch, &format!("{name} third.tra")), ["1/6"]);
    }
}

#[test]
fn unclear_conversions_are_refused() {
    let scratch = folder();
    scratch.write("bare.tra", scratch.read("half.tra"));
    scratch.write("stale.sta", "(x)\n0:(1)\n");
    for (args, cause) in [
        ("coin.pm -o out.txt", "--to"),
        ("coin.pm --to tra", "several files"),
        ("coin.pm --to tra -o out.lab", "several files"),
        ("coin.pm --term -o out.drn", "--term"),
        ("half.tra -o half.tra", "is an input"),
        ("third.tra.gz -o third.tra", "third.lab is an input"),
        ("half.tra -o stale.tra", "stale.sta"),
        ("bare.tra --minimize -o out.drn", "nothing to observe"),
    ] {
        scratch.run(&format!("convert {args}")).exits(2).says(cause);
    }
    assert!(!scratch.path("stale.tra").exists());
    scratch.run("convert bare.tra -o bare.drn").ok();
}
