//! `qmc-engine sweep`

use crate::models::folder;
use crate::support::{root, run_in, verify, words};

#[test]
fn a_sweep_is_a_table_of_exact_distances() {
    let scratch = folder();
    let run = scratch
        .run("sweep coin.pm --vary p=1/3:1/6:2/3 --cert-dir new/certs --plot p.svg")
        .ok()
        .says("observed: done, heads");
    assert_eq!(
        run.stdout,
        "p,approx,distance\n1/3,0.166666666666667,1/6\n0.5,0,0\n2/3,0.166666666666667,1/6\n"
    );
    for (name, distance) in [("1_3", "1/6"), ("0.5", "0"), ("2_3", "1/6")] {
        assert_eq!(
            verify(&scratch.path(&format!("new/certs/p={name}.cert")), false).results[0].upper.to_string(),
            distance
        );
    }
    assert_eq!(scratch.read("p.svg").matches("<circle").count(), 3);
    scratch
        .run("sweep third.tra coin.pm --vary p=0.5,1 --at-most 1/2")
        .exits(1)
        .prints("1/6,true\n1,0.666666666666667,2/3,false\n");
    scratch
        .run("sweep coin.pm --const p=1 --vary p=0.25 --epsilon 0.1")
        .ok()
        .prints("p,approx,lower,upper\n0.25,0.75");
}

#[test]
fn each_point_equals_solve_and_shards_add_up() {
    let run = |line: String| run_in(&root().join("examples"), words(&line)).ok();
    let sweep = "sweep retry.pm --const FRAMES=4 --vary loss=0:0.05:0.3";
    let whole = run(format!("{sweep} --json"));
    let points = whole.json()["results"].as_array().unwrap().clone();
    assert_eq!(points.len(), 7);
    for (point, distance) in points.iter().zip(whole.distances()) {
        let value = point["value"].as_str().unwrap();
        let solved =
            run(format!("solve retry.pm retry.pm --const FRAMES=4 --right-const loss={value} --json"));
        assert_eq!(solved.distances(), [distance]);
    }
    let rows = |flags: String| run(format!("{sweep} {flags}")).stdout.split_once('\n').unwrap().1.to_owned();
    for count in [3, 9] {
        let shards: String = (1..=count).map(|index| rows(format!("--shard {index}/{count}"))).collect();
        assert_eq!(shards, rows(format!("--threads {count}")));
    }
}

#[test]
fn a_bad_point_is_named_and_the_points_before_it_are_kept() {
    let scratch = folder();
    let run = scratch.run("sweep coin.pm --vary p=0.5:0.5:3 --plot p.svg").exits(2).says("stopped at p=1.5");
    assert_eq!(run.stdout, "p,approx,distance\n0.5,0,0\n1,0.5,1/2\n");
    assert!(!scratch.path("p.svg").exists());
    scratch.run("sweep coin.pm --vary q=0:1").exits(2).says("constants: p");
    scratch.run("sweep loops.omc --vary p=0:1").exits(2).says("PRISM language");
    scratch.run("sweep coin.pm --vary p=0:1 --all-pairs").exits(2).says("one pair");
    scratch.run("sweep coin.pm --vary p=0:1 --shard 0/2").exits(2).says("counts from 1");
}

#[test]
fn the_manual_shows_the_real_plot() {
    let plot =
        run_in(root(), words("sweep examples/retry.pm --vary loss=0:0.02:0.4 --observe failed --plot -"))
            .ok();
    assert_eq!(plot.stdout, std::fs::read_to_string(root().join("docs/images/sweep.svg")).unwrap());
}
