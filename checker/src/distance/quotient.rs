//! The certificate's classes with their rows, as integers over one denominator for each row.

use malachite::base::num::arithmetic::traits::{DivExact, Lcm};
use malachite::base::num::{basic::traits::One, logic::traits::SignificantBits};
use malachite::{Integer, Natural};
use qmc_certs::{ClassId, Evidence, Term, TermId};

use super::bisimulation;
use super::chain::{Action, Chain};
use crate::collections::{Lists, merge};
use crate::rejection::{Budget, Checked, invalid, require};
use crate::terms::Terms;

pub struct Outcome {
    pub action: Action,
    /// Class 0 for a name or stop, so that two equal ones meet on the diagonal.
    pub target: ClassId,
    pub weight: Integer,
}

pub struct Quotient {
    pub rows: Lists<Outcome>,
    pub denominators: Vec<Integer>,
}

/// The chain whose roots are the classes, the terms `asked`, and the bodies of the states that have representatives.
///
/// With each state replaced by its representative, most terms coincide and the chain is small. If each body is
/// then bisimilar to its representative's, the new states solve the old definitions, whose solution is unique
/// because they are guarded.
fn chain(
    mut terms: Terms,
    Evidence { classes, representatives, .. }: &Evidence,
    asked: &[TermId],
) -> Checked<Chain> {
    let (hinted, mut roots) = (representatives.len(), [classes, asked].concat());
    require!(hinted <= terms.bodies.len(), "there are more representatives than definitions");
    require!(representatives.iter().all(|it| (it.0 as usize) < hinted), "a representative is out of range");
    // Sharing also lets an unfolding meet the class that equals it, or each class would unfold a chain of its own.
    let unfolds = |node: &Term| matches!(*node, Term::Rec(body) if terms[body] != Term::Bound(0));
    if hinted > 0 || terms.model.terms.iter().any(unfolds) {
        let shared = terms.share(|state| *representatives.get(state.0 as usize).unwrap_or(&state))?;
        roots.iter_mut().for_each(|term| *term = shared[term.0 as usize]);
        roots.extend(&terms.bodies[..hinted]);
    }
    Chain::new(&mut terms, roots.into_iter())
}

impl Quotient {
    /// Checks that no two classes are bisimilar, and that they cover their own successors and the terms `asked`.
    /// Also returns the class of each of those terms.
    pub fn new(terms: Terms, evidence: &Evidence, asked: &[TermId]) -> Checked<(Self, Vec<ClassId>)> {
        let (budget, mut chain) = (terms.budget, chain(terms, evidence, asked)?);
        let blocks = bisimulation::blocks(&mut chain, budget)?;
        let (classes, others) = chain.roots.split_at(evidence.classes.len());
        let (asked, bodies) = others.split_at(asked.len());
        for (state, other) in evidence.representatives.iter().enumerate() {
            let same = blocks[bodies[state] as usize] == blocks[bodies[other.0 as usize] as usize];
            require!(same, "definition {state} is not bisimilar to its representative");
        }
        let mut class_of = vec![None; blocks.len()];
        for (class, &state) in (0..).zip(classes) {
            let other = class_of[blocks[state as usize] as usize].get_or_insert(ClassId(class)).0;
            require!(other == class, "classes {other} and {class} are bisimilar");
        }
        let class_of = |state: u32| class_of[blocks[state as usize] as usize];
        let mut quotient = Quotient { rows: Lists::new(), denominators: Vec::new() };
        let mut row = Vec::new();
        for (class, &state) in classes.iter().enumerate() {
            for &(action, target, weight) in &chain.rows[state] {
                let target = if let Action::Label(_) = action { class_of(target) } else { Some(ClassId(0)) };
                let target = target.ok_or_else(|| invalid!("a successor of class {class} is in no class"))?;
                row.push(((action, target), chain.weights.values[weight as usize].clone()));
            }
            merge(&mut row);
            let mut scale = Natural::ONE;
            for (_, weight) in &row {
                scale = scale.lcm(weight.denominator_ref());
                budget.spend(Budget::effort(scale.significant_bits()))?;
            }
            for ((action, target), weight) in row.drain(..) {
                budget.spend(Budget::effort(scale.significant_bits()))?;
                let weight = (&scale).div_exact(weight.denominator_ref()) * weight.into_numerator();
                quotient.rows.items.push(Outcome { action, target, weight: weight.into() });
            }
            quotient.rows.close();
            quotient.denominators.push(scale.into());
        }
        let classes: Option<_> = asked.iter().map(|&state| class_of(state)).collect();
        Ok((quotient, classes.ok_or_else(|| invalid!("a state that is asked about is in no class"))?))
    }
}
