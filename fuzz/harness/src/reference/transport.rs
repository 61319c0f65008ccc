//! The cheapest coupling of two rows, by sending mass along shortest paths.

use malachite::Rational;
use malachite::base::num::basic::traits::Zero;

use super::{Outcome, Row};

pub(super) fn cheapest(
    left: &Row,
    right: &Row,
    cost: impl Fn(&Outcome, &Outcome) -> Rational,
) -> Vec<(Outcome, Outcome, Rational)> {
    // The left outcomes are the first nodes, and the right ones follow.
    let outcomes: Vec<_> = left.keys().chain(right.keys()).copied().collect();
    let mut unmatched: Vec<_> = left.values().chain(right.values()).cloned().collect();
    let (split, count) = (left.len(), outcomes.len());
    let cells: Vec<_> = (0..split).flat_map(|x| (split..count).map(move |y| (x, y))).collect();
    let costs: Vec<_> = cells.iter().map(|&(x, y)| cost(&outcomes[x], &outcomes[y])).collect();
    let mut flows = vec![Rational::ZERO; cells.len()];
    while let Some(source) = (0..split).find(|&x| unmatched[x] > 0) {
        let (mut length, mut via) = (vec![None; count], vec![0; count]);
        length[source] = Some(Rational::ZERO);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (cell, &(x, y)) in cells.iter().enumerate() {
                let back = (flows[cell] > 0).then(|| (y, x, -&costs[cell]));
                for (from, to, step) in [(x, y, costs[cell].clone())].into_iter().chain(back) {
                    let through = length[from].as_ref().map(|before| before + step);
                    if through.is_some() && (length[to].is_none() || through < length[to]) {
                        (length[to], via[to], changed) = (through, cell, true);
                    }
                }
            }
        }
        let sink =
            (split..count).filter(|&y| unmatched[y] > 0).min_by_key(|&y| &length[y]).expect("equal totals");
        // The path's cells from the sink, which gain and lose in turn.
        let (mut path, mut node) = (Vec::new(), sink);
        while node != source {
            path.push(via[node]);
            node = cells[via[node]].0 + cells[via[node]].1 - node;
        }
        let losing = path.iter().skip(1).step_by(2).map(|&cell| &flows[cell]);
        let amount = losing.fold((&unmatched[source]).min(&unmatched[sink]), Ord::min).clone();
        for (place, cell) in path.into_iter().enumerate() {
            flows[cell] += if place % 2 == 0 { amount.clone() } else { -&amount };
        }
        unmatched[source] -= &amount;
        unmatched[sink] -= &amount;
    }
    cells.into_iter().zip(flows).map(|((x, y), flow)| (outcomes[x], outcomes[y], flow)).collect()
}
