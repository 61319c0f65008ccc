//! The two ways from a pair graph to evidence: exact values, and intervals.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use qmc_certs::Evidence;

use super::coarse::{Coarse, Table};
use super::evidence::{Writer, entry};
use super::exact::{Chosen, Exact, Policy, Solved};
use super::graph::PairGraph;
use super::rows::Rows;
use super::scalar::Scalar;
use super::select::select;
use super::transport::Transport;
use super::value::Value;
use crate::number::{Int, Rational};
use crate::observer::Observer;

/// The precision of the coarse bounds that support exact values. They then fit a word in the certificate.
const PRECISION: u64 = 62;
/// How much wider the margin for ties becomes after it proved too narrow.
const WIDENING: f64 = 65536.0;

pub struct Stages<'a> {
    pub graph: &'a PairGraph,
    pub rows: &'a Rows<Int>,
    pub discount: &'a Rational,
    /// All pairs must be listed, since the claim is that the others are at 1.
    pub complete: bool,
    pub observer: &'a dyn Observer,
}

impl Stages<'_> {
    /// Whether costs, potentials and a coupling's total cost all fit `i128` at this precision.
    fn fits_words(&self, precision: u64) -> bool {
        let widths = 2 * u64::from(self.rows.widest().max(1).ilog2() + 2);
        let masses = self.rows.total_bits();
        masses < 64 && precision + self.discount.bits() + masses.max(widths) + 3 <= 126
    }

    pub fn exact(&self) -> Evidence {
        if self.fits_words(PRECISION) { self.exact_in::<i128>() } else { self.exact_in::<Int>() }
    }

    /// Bounds at most `width` apart on the roots, if floats can find them.
    pub fn intervals(&self, width: &Rational) -> Option<Evidence> {
        let needed = width.denominator().bits().saturating_sub(width.numerator().bits());
        // The gap is a few units for each step that the two chains take together.
        [20, 40, 60].into_iter().find_map(|spare| match needed + spare {
            precision if self.fits_words(precision) => self.intervals_in::<i128>(width, precision),
            precision => self.intervals_in::<Int>(width, precision),
        })
    }

    fn exact_in<T: Scalar>(&self) -> Evidence {
        let Stages { graph, rows, discount, observer, .. } = *self;
        observer.phase("bounds");
        let mut coarse = Coarse::<T>::new(graph, rows, discount, PRECISION);
        coarse.estimates_error = graph.roots.len() < graph.pairs.len();
        let lower = coarse.lower(observer);
        observer.phase("exact");
        let unit = Arc::new(coarse.unit.to_int());
        let bound = |pair: usize| Value { numerator: lower.values[pair].to_int(), denominator: unit.clone() };
        let (mut margin, noticed) = (lower.error, AtomicBool::new(false));
        let (chosen, solved, coupled) = loop {
            let chosen = Chosen::new(&select(&coarse, &lower, margin));
            let exact = Exact {
                graph,
                rows,
                discount,
                chosen,
                lower: &bound,
                bases: &lower.bases,
                observer,
                noticed: &noticed,
            };
            let solved = exact.solve();
            let mut closed = true;
            let coupled =
                graph.reach(graph.roots.clone(), |pair, next| match exact.chosen.place(pair as u32) {
                    Some(place) => next.extend(
                        solved[place].policy.masses.iter().map(|&(at, _)| graph.cells[pair][at as usize]),
                    ),
                    None => closed = false,
                });
            if closed {
                break (exact.chosen, solved, coupled);
            }
            margin *= WIDENING;
        };
        observer.phase("evidence");
        let mut writer = Writer::new(rows);
        let needed = match self.complete {
            true => (0..graph.pairs.len() as u32).collect(),
            false => {
                chosen.pairs.iter().flat_map(|&pair| &graph.cells[pair as usize]).copied().collect::<Vec<_>>()
            }
        };
        let needed = needed.into_iter().filter(|&cell| chosen.place(cell).is_none()).collect();
        self.write_lower(&mut writer, &coarse.unit, lower, needed);
        let entries = chosen.pairs.iter().zip(solved).map(|(&number, Solved { value, basis, policy })| {
            let pair = graph.pairs[number as usize];
            let coupling = coupled[number as usize].then(|| writer.coupling(pair, policy));
            entry(
                pair,
                value.numerator,
                writer.denominator(value.denominator),
                coupling,
                Some(writer.basis(pair, &basis)),
            )
        });
        let entries = entries.collect();
        writer.table(entries);
        writer.finish()
    }

    fn intervals_in<T: Scalar>(&self, width: &Rational, precision: u64) -> Option<Evidence> {
        let Stages { graph, rows, discount, observer, .. } = *self;
        observer.phase("bounds");
        let coarse = Coarse::<T>::new(graph, rows, discount, precision);
        let lower = coarse.lower(observer);
        let upper = coarse.upper(&lower, observer);
        let allowed = (width * &Rational::from(coarse.unit.to_int())).floor();
        if graph
            .roots
            .iter()
            .any(|&root| upper.values[root as usize].minus(&lower.values[root as usize]).to_int() > allowed)
        {
            return None;
        }
        observer.phase("evidence");
        let (mut writer, mut transport, mut entries) = (Writer::new(rows), Transport::default(), Vec::new());
        let unit = writer.denominator(Arc::new(coarse.unit.to_int()));
        graph.reach(graph.roots.clone(), |number, next| {
            let (pair, value) = (graph.pairs[number], &upper.values[number]);
            // An upper bound of 1 goes without saying.
            if *value < coarse.unit {
                let total = coarse.rows.pose(pair, &mut transport);
                transport.start(&lower.bases[number]);
                next.extend(transport.coupling().map(|(place, _)| graph.cells[number][place]));
                let policy = Policy::new(
                    total.to_int(),
                    transport.coupling().map(|(place, flow)| (place, flow.to_int())),
                );
                entries.push(entry(pair, value.to_int(), unit, Some(writer.coupling(pair, policy)), None));
            }
        });
        let needed =
            if self.complete { (0..graph.pairs.len() as u32).collect() } else { graph.roots.clone() };
        self.write_lower(&mut writer, &coarse.unit, lower, needed);
        writer.table(entries);
        Some(writer.finish())
    }

    /// Writes the table of coarse lower bounds: the far pairs, the `needed` ones, and those that they rest on.
    fn write_lower<T: Scalar>(&self, writer: &mut Writer, unit: &T, lower: Table<T>, needed: Vec<u32>) {
        let graph = self.graph;
        // A lower bound of 0 goes without saying.
        let listed = |pair: usize| self.complete || !lower.values[pair].is_zero();
        let reached = graph
            .reach(needed, |pair, next| next.extend(if listed(pair) { &graph.cells[pair] } else { &[] }));
        let numbers = (0..graph.pairs.len()).filter(|&pair| reached[pair] && listed(pair));
        let mut entries = Vec::with_capacity(numbers.clone().count() + graph.far.len());
        let (unit, one) = (Arc::new(unit.to_int()), Arc::new(Int::one()));
        let mut denominator = None;
        for number in numbers {
            let denominator = *denominator.get_or_insert_with(|| writer.denominator(unit.clone()));
            let basis = writer.basis(graph.pairs[number], &lower.bases[number]);
            entries.push(entry(
                graph.pairs[number],
                lower.values[number].to_int(),
                denominator,
                None,
                Some(basis),
            ));
        }
        if !graph.far.is_empty() {
            let (denominator, basis) = (writer.denominator(one), writer.empty_basis());
            entries.extend(
                graph.far.iter().map(|&pair| entry(pair, Int::one(), denominator, None, Some(basis))),
            );
        }
        drop(lower);
        writer.table(entries);
    }
}
