//! A naive solver that shares no method and no arithmetic layer with the engine: closures for binders, dense
//! elimination, bisimilarity by repeated signatures, and couplings by shortest augmenting paths.

mod semantics;
mod transport;

use std::collections::BTreeMap;

use malachite::Rational;
use malachite::base::num::basic::traits::{One, Zero};

use crate::generate::{File, Term};
use crate::pipeline::exact;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Step(&'static str, usize),
    Name(&'static str),
    Stop,
}

type Row = BTreeMap<Outcome, Rational>;

/// The distance of each of the pairs, whose terms may mention the file's states.
pub fn distances(file: &File, pairs: &[[Term; 2]]) -> Vec<Rational> {
    let (rows, roots) = quotient(file, pairs.as_flattened());
    let mut unknowns: Vec<(usize, usize)> = Vec::new();
    let note = |unknowns: &mut Vec<_>, a: usize, b: usize| {
        if a != b && !unknowns.contains(&(a.min(b), a.max(b))) {
            unknowns.push((a.min(b), a.max(b)));
        }
    };
    roots.chunks(2).for_each(|pair| note(&mut unknowns, pair[0], pair[1]));
    let mut next = 0;
    while let Some(&(a, b)) = unknowns.get(next) {
        for (x, y) in rows[a].keys().flat_map(|x| rows[b].keys().map(move |y| (x, y))) {
            if let Some((m, n)) = successors(x, y) {
                note(&mut unknowns, m, n);
            }
        }
        next += 1;
    }
    let place = |a: usize, b: usize| unknowns.iter().position(|&pair| pair == (a.min(b), a.max(b)));
    let values = iterate(&rows, &unknowns, &place, &exact(&file.discount));
    roots
        .chunks(2)
        .map(|pair| place(pair[0], pair[1]).map_or(Rational::ZERO, |at| values[at].clone()))
        .collect()
}

/// A number for each term, the same exactly for bisimilar ones.
pub fn classes(file: &File, terms: &[Term]) -> Vec<usize> {
    quotient(file, terms).1
}

fn successors(x: &Outcome, y: &Outcome) -> Option<(usize, usize)> {
    match (x, y) {
        (Outcome::Step(a, m), Outcome::Step(b, n)) if a == b => Some((*m, *n)),
        _ => None,
    }
}

/// The row of each class, and the class of each term.
fn quotient(file: &File, terms: &[Term]) -> (Vec<Row>, Vec<usize>) {
    let (rows, roots) = semantics::chain(file, terms);
    let mut class = vec![0; rows.len()];
    loop {
        let mut signatures: Vec<(usize, Row)> = Vec::new();
        let refined = rows.iter().zip(&class).map(|(row, &old)| {
            let mut signature = (old, Row::new());
            for (&outcome, weight) in row {
                let outcome =
                    if let Outcome::Step(a, m) = outcome { Outcome::Step(a, class[m]) } else { outcome };
                *signature.1.entry(outcome).or_default() += weight;
            }
            number(&mut signatures, signature)
        });
        let refined: Vec<_> = refined.collect();
        if refined == class {
            let rows = signatures.into_iter().map(|(_, row)| row).collect();
            return (rows, roots.into_iter().map(|root| class[root]).collect());
        }
        class = refined;
    }
}

fn number<T: PartialEq>(known: &mut Vec<T>, item: T) -> usize {
    known.iter().position(|other| *other == item).unwrap_or_else(|| {
        known.push(item);
        known.len() - 1
    })
}

/// Policy iteration from the distance 1. On a quotient the fixed point is unique.
fn iterate(
    rows: &[Row],
    unknowns: &[(usize, usize)],
    place: &dyn Fn(usize, usize) -> Option<usize>,
    discount: &Rational,
) -> Vec<Rational> {
    let count = unknowns.len();
    let mut values = vec![Rational::ONE; count];
    loop {
        let equation = |&(a, b): &(usize, usize)| {
            let cost = |x: &Outcome, y: &Outcome| match successors(x, y) {
                Some((m, n)) => place(m, n).map_or(Rational::ZERO, |at| discount * &values[at]),
                None => Rational::from(u8::from(x != y)),
            };
            let mut equation = vec![Rational::ZERO; count + 1];
            for (x, y, weight) in transport::cheapest(&rows[a], &rows[b], cost) {
                match successors(&x, &y) {
                    Some((m, n)) => place(m, n).into_iter().for_each(|at| equation[at] += discount * &weight),
                    None if x != y => equation[count] += weight,
                    None => {}
                }
            }
            equation
        };
        let mut equations: Vec<_> = unknowns.iter().map(equation).collect();
        eliminate(&mut equations);
        let next: Vec<_> = equations.iter().map(|equation| equation[count].clone()).collect();
        if next == values {
            return values;
        }
        values = next;
    }
}

/// Finds the least solution of `x[i] = Σ rows[i][j]·x[j]`, where the columns past the last row are constants.
/// Afterwards only those columns are non-zero.
fn eliminate(rows: &mut [Vec<Rational>]) {
    for pivot in 0..rows.len() {
        let mut solved = std::mem::take(&mut rows[pivot]);
        let leaving = Rational::ONE - std::mem::take(&mut solved[pivot]);
        for entry in solved.iter_mut().filter(|entry| **entry != 0) {
            *entry /= &leaving;
        }
        for row in rows.iter_mut().filter(|row| row.get(pivot).is_some_and(|factor| *factor != 0)) {
            let factor = std::mem::take(&mut row[pivot]);
            for (entry, part) in row.iter_mut().zip(&solved).filter(|(_, part)| **part != 0) {
                *entry += &factor * part;
            }
        }
        rows[pivot] = solved;
    }
}
