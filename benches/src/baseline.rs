//! Uncertified value iteration in `f64`, on the engine's quotient and pair graph and with its threads.
//!
//! A pair on no cycle is evaluated once, in closed form where its rows have at most two outcomes. A cycle alternates
//! a warm-started simplex on every pair with Gauss-Seidel sweeps that keep the couplings. As in most float tools, it
//! stops when a step changes no value by more than the tolerance, which does not bound the error.

use std::convert::Infallible;

use qmc_engine::internals::{
    APART, Block, DEFAULT_MAX_PAIRS, FAR, Jagged, PairGraph, Problem, Rows, SAME, Silent, Transport,
    pair_graph, quotient,
};
use rayon::prelude::*;

use crate::Result;
use crate::float::Float;

const TOLERANCE: f64 = 1e-9;
/// Sweeps with fixed couplings go on until their change is this share of the last simplex step's.
const SETTLED: f64 = 0.03;
const CHUNK: usize = 512;

pub struct Estimate {
    pub pairs: usize,
    /// Of the first pair asked about that is neither bisimilar nor unable to agree.
    pub distance: Option<f64>,
}

pub fn estimate(problem: &Problem) -> Result<Estimate> {
    let quotient = quotient(&problem.chain);
    let graph = pair_graph(problem, &quotient, DEFAULT_MAX_PAIRS, &Silent)?;
    let iteration = Iteration {
        graph: &graph,
        rows: Rows::new(&quotient.chain).convert(),
        discount: problem.discount.to_f64(),
    };
    let mut values = Vec::with_capacity(graph.pairs.len());
    let Ok::<_, Infallible>(()) = graph.sweep(
        &mut values,
        &Silent,
        |_| true,
        |known, transport, block| match block.cyclic {
            true => Ok(iteration.cycle(known, block)),
            false => Ok(block.pairs.clone().map(|pair| iteration.once(known, pair, transport)).collect()),
        },
        |values, mut part: Vec<f64>| values.append(&mut part),
    );
    Ok(Estimate {
        pairs: graph.pairs.len() + graph.far.len(),
        distance: graph.roots.first().map(|&root| values[root as usize]),
    })
}

struct Iteration<'a> {
    graph: &'a PairGraph,
    rows: Rows<Float>,
    discount: f64,
}

/// The couplings of some pairs of a cycle, as rows `x = Σ weight·x + constant`.
#[derive(Default)]
struct Chunk {
    bases: Jagged<u32>,
    weights: Jagged<(u32, f64)>,
    constants: Vec<f64>,
}

impl Iteration<'_> {
    fn cost(&self, cell: u32, value: impl Fn(usize) -> f64) -> f64 {
        match cell {
            SAME => 0.0,
            APART => 1.0,
            FAR => self.discount,
            next => self.discount * value(next as usize),
        }
    }

    /// Leaves an optimal coupling in `transport`, and returns its total mass.
    fn couple(
        &self,
        pair: usize,
        value: impl Fn(usize) -> f64,
        basis: &[u32],
        transport: &mut Transport<Float>,
    ) -> f64 {
        transport.costs.clear();
        transport
            .costs
            .extend(self.graph.cells[pair].iter().map(|&cell| Float::on_grid(self.cost(cell, &value))));
        let total = self.rows.pose(self.graph.pairs[pair], transport);
        transport.start(basis);
        transport.optimise();
        total.0
    }

    fn once(&self, known: &[f64], pair: usize, transport: &mut Transport<Float>) -> f64 {
        let ((left, right), cells) = (self.graph.pairs[pair], &self.graph.cells[pair]);
        let cost = |place: usize| self.cost(cells[place], |next| known[next]);
        match (self.rows.row(left), self.rows.row(right)) {
            (([_], _), (masses, total)) | ((masses, total), ([_], _)) => {
                masses.iter().enumerate().map(|(place, mass)| mass.0 * cost(place)).sum::<f64>() / total.0
            }
            (([p, _], p_total), ([q, _], q_total)) => {
                let (p, q, [a, b, c, d]) = (p.0 / p_total.0, q.0 / q_total.0, [0, 1, 2, 3].map(cost));
                let corner = if a + d < b + c { p.min(q) } else { (p + q - 1.0).max(0.0) };
                corner * a + (p - corner) * b + (q - corner) * c + (1.0 - p - q + corner) * d
            }
            _ => {
                let total = self.couple(pair, |next| known[next], &[], transport);
                transport.cost().0 / total
            }
        }
    }

    fn cycle(&self, known: &[f64], block: &Block) -> Vec<f64> {
        let mut values = vec![0.0; block.pairs.len()];
        let mut chunks: Vec<Chunk> = (0..values.len().div_ceil(CHUNK)).map(|_| Chunk::default()).collect();
        loop {
            let recouple =
                |(number, chunk): (usize, &mut Chunk)| self.recouple(known, block, &values, number, chunk);
            chunks.par_iter_mut().enumerate().for_each(recouple);
            let change = sweep(&chunks, &mut values);
            if change <= TOLERANCE {
                return values;
            }
            while sweep(&chunks, &mut values) > (SETTLED * change).max(TOLERANCE / 2.0) {}
        }
    }

    fn recouple(&self, known: &[f64], block: &Block, values: &[f64], number: usize, chunk: &mut Chunk) {
        let (first, before, mut transport) =
            (block.pairs.start, std::mem::take(chunk).bases, Transport::default());
        let value = |pair: usize| pair.checked_sub(first).map_or_else(|| known[pair], |own| values[own]);
        for (at, pair) in block.pairs.clone().skip(number * CHUNK).take(CHUNK).enumerate() {
            let total =
                self.couple(pair, value, if before.count() == 0 { &[] } else { &before[at] }, &mut transport);
            chunk.bases.push(transport.basis().iter().copied());
            let mut constant = 0.0;
            chunk.weights.push(transport.coupling().filter_map(|(place, flow)| {
                let (cell, weight) = (self.graph.cells[pair][place], flow.0 / total);
                if block.pairs.contains(&(cell as usize)) {
                    return Some((cell - first as u32, weight * self.discount));
                }
                constant += weight * transport.costs[place].0;
                None
            }));
            chunk.constants.push(constant);
        }
    }
}

/// One Gauss-Seidel sweep. Returns the largest change.
fn sweep(chunks: &[Chunk], values: &mut [f64]) -> f64 {
    let (mut change, mut pair) = (0.0f64, 0);
    for chunk in chunks {
        for (row, &constant) in chunk.weights.iter().zip(&chunk.constants) {
            let value =
                row.iter().fold(constant, |sum, &(next, weight)| sum + weight * values[next as usize]);
            change = change.max((value - values[pair]).abs());
            values[pair] = value;
            pair += 1;
        }
    }
    change
}
