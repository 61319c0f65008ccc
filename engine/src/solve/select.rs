//! Chooses the pairs that need exact values: those that an optimal coupling may reach from the roots.
//!
//! A coarse bound is a little below the distance, so the cheapest coupling under the bounds may be dearer in truth
//! than one that nearly ties with it. Making the pairs not yet chosen cheaper by a margin brings those ties out.

use super::coarse::{Coarse, Table};
use super::scalar::Scalar;
use super::transport::Transport;

/// `margin` is how many units the bounds are taken to be off by. Past 1, every pair that the roots reach is chosen.
pub fn select<T: Scalar>(coarse: &Coarse<T>, lower: &Table<T>, margin: f64) -> Vec<bool> {
    let graph = coarse.graph;
    if margin >= coarse.unit.ratio(&T::from(1)) {
        return graph.reach(graph.roots.clone(), |pair, next| next.extend(&graph.cells[pair]));
    }
    let mut chosen = vec![false; graph.pairs.len()];
    graph.roots.iter().for_each(|&root| chosen[root as usize] = true);
    let (mut waiting, mut transport, mut basis) = (graph.roots.clone(), Transport::default(), Vec::new());
    while let Some(pair) = waiting.pop().map(|pair| pair as usize) {
        let cells = &graph.cells[pair];
        basis.clear();
        basis.extend_from_slice(&lower.bases[pair]);
        // Each cell round a cycle of the simplex adds its own error.
        let rebate = T::from(basis.len() as i64).scaled(margin);
        while cells.iter().any(|&cell| chosen.get(cell as usize) == Some(&false)) {
            let value = |next: usize| {
                if chosen[next] { lower.values[next].clone() } else { lower.values[next].minus(&rebate) }
            };
            coarse.pose(pair, &mut transport, value);
            transport.start(&basis);
            transport.optimise();
            let before = waiting.len();
            for (place, _) in transport.coupling() {
                if let Some(mark @ false) = chosen.get_mut(cells[place] as usize) {
                    *mark = true;
                    waiting.push(cells[place]);
                }
            }
            if waiting.len() == before {
                break;
            }
            basis.clear();
            basis.extend_from_slice(transport.basis());
        }
    }
    chosen
}
