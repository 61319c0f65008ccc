//! Small models that several tests share.

use crate::support::Scratch;

/// `d(t, s) = 1/4`, and `u` is bisimilar to `t`.
const LOOPS: &str = "t = rec X. (a.X +[1/2] Z)\ns = rec Y. (a.Y +[1/3] Z)\nu = a.t +[1/2] Z\nfar = b.stop\n";

/// One toss; a coin with another `p` is at the distance of the two.
const COIN: &str = "dtmc
const double p = 0.5;
module coin
    s : [0..2];
    [] s=0 -> p : (s'=1) + 1-p : (s'=2);
endmodule
label \"heads\" = s=1;
label \"done\" = s>0;
";

const LABELS: &str = "0=\"init\" 1=\"deadlock\" 2=\"heads\" 3=\"done\"\n0: 0\n1: 2 3\n2: 3\n";

/// A folder with `loops.omc`, `coin.pm`, and the coin for p = 1/2 and 1/3 as `half.tra` and `third.tra`.
pub fn folder() -> Scratch {
    Scratch::with(&[
        ("loops.omc", LOOPS),
        ("coin.pm", COIN),
        ("half.tra", "3 4\n0 1 1/2\n0 2 1/2\n1 1 1\n2 2 1\n"),
        ("half.lab", LABELS),
        ("third.tra", "3 4\n0 1 1/3\n0 2 2/3\n1 1 1\n2 2 1\n"),
        ("third.lab", LABELS),
    ])
}

/// The distances that `solve` finds with these arguments, which the checker must confirm.
#[track_caller]
pub fn verified(scratch: &Scratch, args: &str) -> Vec<String> {
    crate::support::solve_and_verify(scratch.folder(), &crate::support::words(args), false)
}
