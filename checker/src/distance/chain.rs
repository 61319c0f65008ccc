//! The Markov chain of some terms. A term's row is the least solution of: a choice mixes two rows, a state has
//! its body's row, and a `rec` has its unfolding's. Gaussian elimination finds it: mass that returns to a `rec`
//! before any label is shared out among the rest, and mass that can never leave stops.

use std::collections::{BinaryHeap, HashMap};

use malachite::{Rational, base::num::basic::traits::One};
use qmc_certs::{LabelId, NameId, Term, TermId};

use crate::collections::{Interner, Lists, merge};
use crate::rejection::{Checked, require};
use crate::terms::{Terms, parts};

/// What an outcome shows, in the order of a row.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Action {
    Label(LabelId),
    Name(NameId),
    #[default]
    Stop,
}

/// The state that names and stop lead to. Its row alone is empty.
const SINK: u32 = 0;

pub struct Chain {
    /// The state of each root.
    pub roots: Vec<u32>,
    /// Action, target and weight. Each row but the sink's adds up to 1, and every weight is positive.
    pub rows: Lists<(Action, u32, u32)>,
    pub weights: Interner<Rational>,
}

impl Chain {
    /// The states that the closed terms `roots` reach.
    pub fn new(terms: &mut Terms, roots: impl Iterator<Item = TermId>) -> Checked<Chain> {
        let (mut states, mut known) = (States::default(), HashMap::new());
        let roots = roots.map(|root| states.of(terms, root)).collect();
        let mut chain = Chain { roots, rows: Lists::new(), weights: Interner::default() };
        chain.rows.close();
        while let Some(&term) = states.found.get(chain.rows.len() - 1) {
            let mut stop = Rational::ONE;
            for (leaf, mass) in leaves(terms, term, &mut known)? {
                let (action, target) = match terms[leaf] {
                    Term::Prefix(label, next) => (Action::Label(label), states.of(terms, next)),
                    Term::Name(name) => (Action::Name(name), SINK),
                    _ => unreachable!("a closed term's leaves are prefixes and names"),
                };
                stop = terms.budget.number(stop - &mass)?;
                chain.rows.items.push((action, target, chain.weights.intern(mass)));
            }
            chain.rows.items.extend((stop > 0).then(|| (Action::Stop, SINK, chain.weights.intern(stop))));
            chain.rows.close();
        }
        Ok(chain)
    }
}

/// Numbers the terms that are states from 1, as they are found.
#[derive(Default)]
struct States {
    numbers: Vec<u32>,
    found: Vec<TermId>,
}

impl States {
    fn of(&mut self, terms: &Terms, term: TermId) -> u32 {
        let term = resolve(terms, term);
        self.numbers.resize(terms.count(), SINK);
        if self.numbers[term.0 as usize] == SINK {
            self.found.push(term);
            self.numbers[term.0 as usize] = self.found.len() as u32;
        }
        self.numbers[term.0 as usize]
    }
}

/// A named state and its body are one state.
fn resolve(terms: &Terms, term: TermId) -> TermId {
    if let Term::State(state) = terms[term] { terms.bodies[state.0 as usize] } else { term }
}

type Masses = Vec<(TermId, Rational)>;

/// Where the mass of `root` ends up: on prefixes and names. `known` has the equation of each state and `rec` met
/// so far, `None` while it is being solved. An equation mentions only unknowns that were solved after it.
fn leaves(terms: &mut Terms, root: TermId, known: &mut HashMap<TermId, Option<Masses>>) -> Checked<Masses> {
    let start = |term| (BinaryHeap::from([(term, Rational::ONE)]), Masses::new());
    let (mut pending, mut settled) = start(root);
    let mut suspended = Vec::new();
    loop {
        // The latest term goes first, so a shared subterm has all its mass before it is taken apart.
        while let Some((term, mut mass)) = pending.pop() {
            while pending.peek().is_some_and(|next| next.0 == term) {
                mass = terms.budget.number(mass + pending.pop().expect("it was just seen").1)?;
            }
            match terms[term] {
                _ if mass == 0 => {}
                Term::Choice(weight, left, right) => {
                    let share = terms.budget.number(&mass * terms.weight(weight))?;
                    pending.extend([(right, mass - &share), (left, share)]);
                }
                Term::State(_) | Term::Rec(_) => match known.get(&term) {
                    Some(None) => settled.push((term, mass)),
                    Some(Some(equation)) => {
                        for (next, share) in equation {
                            pending.push((*next, terms.budget.number(&mass * share)?));
                        }
                    }
                    None => {
                        known.insert(term, None);
                        pending.push((term, mass));
                        suspended.push((term, pending, settled));
                        (pending, settled) = start(match terms[term] {
                            Term::Rec(body) => terms.open(body, term)?,
                            _ => resolve(terms, term),
                        });
                    }
                },
                _ => settled.push((term, mass)),
            }
        }
        merge(&mut settled);
        let Some((unknown, outer_pending, outer_settled)) = suspended.pop() else { return Ok(settled) };
        if let Some(place) = settled.iter().position(|(term, _)| *term == unknown) {
            // If nothing leaves, nothing is left to divide.
            let leaving = Rational::ONE - settled.remove(place).1;
            for (_, mass) in &mut settled {
                *mass = terms.budget.number(&*mass / &leaving)?;
            }
        }
        known.insert(unknown, Some(settled));
        (pending, settled) = (outer_pending, outer_settled);
    }
}

/// Checks that every cycle of definitions passes a label, by a depth-first search that stops at labels.
pub fn require_guarded_definitions(terms: &Terms) -> Checked {
    let (mut entered, mut left) = (vec![false; terms.count()], vec![false; terms.count()]);
    let mut stack = Vec::new();
    for (index, &body) in terms.bodies.iter().enumerate() {
        stack.push((body, false));
        while let Some((term, leaving)) = stack.pop() {
            let place = term.0 as usize;
            left[place] |= leaving || matches!(terms[term], Term::Prefix(..));
            if !left[place] {
                require!(!entered[place], "definition {index} leads to a cycle that passes no label");
                entered[place] = true;
                stack.push((term, true));
                stack.extend(parts(terms[term]).map(|part| (part, false)));
                stack.extend(matches!(terms[term], Term::State(_)).then(|| (resolve(terms, term), false)));
            }
        }
    }
    Ok(())
}
