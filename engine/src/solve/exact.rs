//! Exact policy iteration on the chosen pairs, with all others held at their coarse lower bounds.
//!
//! The result is a lower bound on the distance in any case. If the couplings reach only chosen pairs from the roots,
//! it is an upper bound there too.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::explore::{APART, FAR, SAME};
use super::graph::{Block, PairGraph};
use super::rows::Rows;
use super::transport::Transport;
use super::value::{Value, common};
use crate::components::components;
use crate::jagged::Jagged;
use crate::linear::System;
use crate::number::{Int, Rational};
use crate::observer::Observer;

/// A cycle whose values may take more bits than this in all is worth a notice.
const MANY_BITS: f64 = 2e9;

/// A coupling in lowest terms: masses on the places of a pair's cells.
#[derive(Clone, Debug, Default)]
pub struct Policy {
    pub total: Int,
    pub masses: Vec<(u32, Int)>,
}

impl Policy {
    pub fn new(total: Int, masses: impl Iterator<Item = (usize, Int)>) -> Policy {
        let mut masses: Vec<_> = masses.map(|(place, mass)| (place as u32, mass)).collect();
        masses.sort_unstable_by_key(|&(place, _)| place);
        let shared = masses
            .iter()
            .fold(total.clone(), |shared, (_, mass)| if shared.is_one() { shared } else { shared.gcd(mass) });
        if shared.is_one() {
            return Policy { total, masses };
        }
        masses.iter_mut().for_each(|(_, mass)| *mass = mass.div_exact(&shared));
        Policy { total: total.div_exact(&shared), masses }
    }
}

/// A chosen pair's value, with a basis that is optimal under the values and the coupling that it gives.
pub struct Solved {
    pub value: Value,
    pub basis: Vec<u32>,
    pub policy: Policy,
}

pub struct Exact<'a> {
    pub graph: &'a PairGraph,
    pub rows: &'a Rows<Int>,
    pub discount: &'a Rational,
    pub chosen: Chosen,
    /// The coarse table.
    pub lower: &'a (dyn Fn(usize) -> Value + Sync),
    pub bases: &'a Jagged<u32>,
    pub observer: &'a dyn Observer,
    pub noticed: &'a AtomicBool,
}

/// The chosen pairs in order, and for each pair how many of them come before it.
pub struct Chosen {
    pub pairs: Vec<u32>,
    ranks: Vec<u32>,
}

impl Chosen {
    pub fn new(marks: &[bool]) -> Chosen {
        let mut chosen = Chosen { pairs: Vec::new(), ranks: Vec::with_capacity(marks.len() + 1) };
        for (pair, &marked) in (0..).zip(marks.iter().chain([&false])) {
            chosen.ranks.push(chosen.pairs.len() as u32);
            chosen.pairs.extend(marked.then_some(pair));
        }
        chosen
    }

    /// Where a cell's pair is among the chosen.
    pub fn place(&self, cell: u32) -> Option<usize> {
        match self.ranks.get(cell as usize..)? {
            &[rank, next, ..] if rank != next => Some(rank as usize),
            _ => None,
        }
    }

    fn within(&self, block: &Block) -> &[u32] {
        &self.pairs[self.ranks[block.pairs.start] as usize..self.ranks[block.pairs.end] as usize]
    }
}

/// The chosen pairs of earlier levels, and then those of the cycle in hand, from place `first` on.
#[derive(Clone, Copy)]
struct Known<'a> {
    earlier: &'a [Solved],
    first: usize,
    own: &'a [Solved],
}

impl Exact<'_> {
    /// One result for each chosen pair.
    pub fn solve(&self) -> Vec<Solved> {
        let mut solved = Vec::with_capacity(self.chosen.pairs.len());
        self.graph.sweep(
            &mut solved,
            self.observer,
            |block| !self.chosen.within(block).is_empty(),
            |earlier, transport, block| {
                let known = Known { earlier, first: self.chosen.ranks[block.pairs.start] as usize, own: &[] };
                let pairs = self.chosen.within(block);
                if block.cyclic {
                    return self.cycle(known, pairs, transport);
                }
                let solve = |&pair: &u32| {
                    let (basis, policy, _) = self.improve(known, pair, &self.bases[pair as usize], transport);
                    Solved { value: self.cost(known, pair, &policy), basis, policy }
                };
                pairs.iter().map(solve).collect()
            },
            |solved, mut part: Vec<Solved>| solved.append(&mut part),
        );
        solved
    }

    /// The value of the pair that a cell leads to, if it leads to one.
    fn value<'a>(&self, known: Known<'a>, cell: u32) -> Option<Cow<'a, Value>> {
        (cell < FAR).then(|| match self.chosen.place(cell) {
            Some(place) if place < known.first => Cow::Borrowed(&known.earlier[place].value),
            Some(place) => Cow::Borrowed(&known.own[place - known.first].value),
            None => Cow::Owned((self.lower)(cell as usize)),
        })
    }

    /// Adds the cells' costs to `costs`, and returns their denominator less that of the discount.
    fn costs(&self, known: Known, cells: impl Iterator<Item = u32>, costs: &mut Vec<Int>) -> Arc<Int> {
        let cells: Vec<_> = cells.map(|cell| (cell, self.value(known, cell))).collect();
        let denominator = common(cells.iter().filter_map(|(_, value)| Some(&value.as_ref()?.denominator)));
        let (kept, whole) = (self.discount.numerator(), self.discount.denominator());
        costs.extend(cells.iter().map(|(cell, value)| match (*cell, value) {
            (_, Some(value)) => &*value.over(&denominator) * &kept,
            (SAME, _) => Int::zero(),
            (APART, _) => &*denominator * &whole,
            _ => &*denominator * &kept,
        }));
        denominator
    }

    /// An optimal basis and coupling, and whether that is cheaper than the coupling of `basis`.
    fn improve(
        &self,
        known: Known,
        pair: u32,
        basis: &[u32],
        transport: &mut Transport<Int>,
    ) -> (Vec<u32>, Policy, bool) {
        let total = self.rows.pose(self.graph.pairs[pair as usize], transport);
        transport.start(basis);
        if !transport.is_forced() {
            transport.costs.clear();
            self.costs(known, self.graph.cells[pair as usize].iter().copied(), &mut transport.costs);
        }
        let improved = transport.optimise();
        (transport.basis().to_vec(), policy_of(total, transport), improved)
    }

    /// The cost of the cells that `counted` accepts, times the policy's total and the discount's denominator.
    fn partial_cost(&self, known: Known, pair: u32, policy: &Policy, counted: impl Fn(u32) -> bool) -> Value {
        let cells = &self.graph.cells[pair as usize];
        let masses = || {
            policy
                .masses
                .iter()
                .map(|(place, mass)| (cells[*place as usize], mass))
                .filter(|&(cell, _)| counted(cell))
        };
        let (mut costs, mut numerator) = (Vec::new(), Int::zero());
        let denominator = self.costs(known, masses().map(|(cell, _)| cell), &mut costs);
        masses().zip(&costs).for_each(|((_, mass), cost)| numerator.add_product(mass, cost));
        Value { numerator, denominator }
    }

    fn cost(&self, known: Known, pair: u32, policy: &Policy) -> Value {
        let Value { numerator, denominator } = self.partial_cost(known, pair, policy, |_| true);
        Value::extended(numerator, &denominator, &(self.discount.denominator() * &policy.total))
    }

    fn cycle(&self, known: Known, pairs: &[u32], transport: &mut Transport<Int>) -> Vec<Solved> {
        let unset = Value { numerator: Int::zero(), denominator: Arc::new(Int::one()) };
        let start = |&pair: &u32| {
            let total = self.rows.pose(self.graph.pairs[pair as usize], transport);
            transport.start(&self.bases[pair as usize]);
            Solved {
                value: unset.clone(),
                basis: transport.basis().to_vec(),
                policy: policy_of(total, transport),
            }
        };
        let mut own: Vec<Solved> = pairs.iter().map(start).collect();
        let mut stale = vec![true; pairs.len()];
        while stale.contains(&true) {
            self.evaluate(known, pairs, &mut own, &mut stale);
            let known = Known { own: &own, ..known };
            let better: Vec<_> = (pairs.par_iter().zip(&own).with_min_len(32))
                .map_init(Transport::default, |transport, (&pair, solved)| {
                    self.improve(known, pair, &solved.basis, transport)
                })
                .collect();
            for ((solved, stale), better) in own.iter_mut().zip(&mut stale).zip(better) {
                (solved.basis, solved.policy, *stale) = better;
            }
        }
        own
    }

    /// Gives a cycle's pairs the values of their policies, where those have changed or lead to one that has.
    fn evaluate(&self, known: Known, pairs: &[u32], own: &mut [Solved], stale: &mut [bool]) {
        let inside = |cell: u32| self.chosen.place(cell)?.checked_sub(known.first);
        let mut successors = Jagged::default();
        for (&pair, solved) in pairs.iter().zip(&*own) {
            let cells = solved
                .policy
                .masses
                .iter()
                .map(|&(place, _)| self.graph.cells[pair as usize][place as usize]);
            successors.push(cells.filter_map(inside).map(|next| next as u32));
        }
        for component in components(&successors).iter() {
            let mut members: Vec<usize> = component.iter().map(|&member| member as usize).collect();
            if !members
                .iter()
                .any(|&member| stale[member] || successors[member].iter().any(|&next| stale[next as usize]))
            {
                continue;
            }
            members.sort_unstable();
            let known = Known { own, ..known };
            let values = match members[..] {
                [only] if !successors[only].contains(&(only as u32)) => {
                    vec![self.cost(known, pairs[only], &own[only].policy)]
                }
                _ => self
                    .solve_system(known, pairs, &members, |cell| members.binary_search(&inside(cell)?).ok()),
            };
            for (&member, value) in members.iter().zip(values) {
                (own[member].value, stale[member]) = (value, true);
            }
        }
    }

    /// The values of one component of the policy's graph. On a quotient every policy leaves it, so they are unique.
    fn solve_system(
        &self,
        known: Known,
        pairs: &[u32],
        members: &[usize],
        unknown: impl Fn(u32) -> Option<usize>,
    ) -> Vec<Value> {
        let policies = || members.iter().map(|&member| (pairs[member], &known.own[member].policy));
        let constants: Vec<_> = policies()
            .map(|(pair, policy)| self.partial_cost(known, pair, policy, |cell| unknown(cell).is_none()))
            .collect();
        let scale = common(constants.iter().map(|constant| &constant.denominator));
        let (kept, whole) = (self.discount.numerator(), self.discount.denominator());
        let mut system = System::default();
        for ((pair, policy), constant) in policies().zip(&constants) {
            let cells = &self.graph.cells[pair as usize];
            for (place, mass) in &policy.masses {
                if let Some(column) = unknown(cells[*place as usize]) {
                    system.push_term(column, mass * &kept);
                }
            }
            system.finish_row(&policy.total * &whole, constant.over(&scale).into_owned());
        }
        let (size, bits) = (members.len(), system.estimated_bits());
        if size as f64 * bits as f64 > MANY_BITS && !self.noticed.swap(true, Ordering::Relaxed) {
            self.observer.notice(&format!(
                "a cycle of {size} pairs may have exact values of up to {bits} bits each, which would take long and \
                 need much memory; --epsilon 1e-9 gives a certified interval far sooner"
            ));
        }
        let solution = system.solve();
        let denominator = Arc::new(solution.denominator * &scale);
        solution
            .numerators
            .into_iter()
            .map(|numerator| Value { numerator, denominator: denominator.clone() })
            .collect()
    }
}

fn policy_of(total: Int, transport: &Transport<Int>) -> Policy {
    Policy::new(total, transport.coupling().map(|(place, flow)| (place, flow.clone())))
}
