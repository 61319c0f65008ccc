//! The certificate's classes with their rows, as integers over one denominator for each row.

use malachite::base::num::arithmetic::traits::{DivExact, Lcm};
use malachite::base::num::{basic::traits::One, logic::traits::SignificantBits};
use malachite::{Integer, Natural};
use qmc_certs::{ClassId, Evidence, TermId};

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

impl Quotient {
    /// Checks that no two classes are bisimilar, and that they cover their own successors and the terms `asked`.
    /// Also returns the class of each of those terms.
    pub fn new(
        mut terms: Terms,
        evidence: &Evidence,
        mut asked: Vec<TermId>,
    ) -> Checked<(Self, Vec<ClassId>)> {
        let (terms, mut classes, representatives) =
            (&mut terms, evidence.classes.clone(), &evidence.representatives);
        let hinted = representatives.len();
        let within =
            hinted <= terms.bodies.len() && representatives.iter().all(|it| (it.0 as usize) < hinted);
        require!(within, "a representative is out of range");
        // With each state replaced by its representative, most terms coincide and the chain is small. If each body
        // is then bisimilar to its representative's, the new states solve the old definitions, whose solution is
        // unique because they are guarded.
        if hinted > 0 {
            let shared = terms.share(|state| *representatives.get(state.0 as usize).unwrap_or(&state))?;
            classes.iter_mut().chain(&mut asked).for_each(|term| *term = shared[term.0 as usize]);
        }
        let bodies = terms.bodies[..hinted].to_vec();
        let mut chain = Chain::new(terms, classes.iter().chain(&asked).chain(&bodies).copied())?;
        let blocks = bisimulation::blocks(&mut chain, terms.budget)?;
        let block = |term: TermId| blocks[chain.state(terms, term) as usize] as usize;
        for (state, other) in representatives.iter().enumerate() {
            let same = block(bodies[state]) == block(bodies[other.0 as usize]);
            require!(same, "definition {state} is not bisimilar to its representative");
        }
        let mut class_of = vec![None; blocks.len()];
        for (class, &term) in (0..).zip(&classes) {
            let other = class_of[block(term)].get_or_insert(ClassId(class)).0;
            require!(other == class, "classes {other} and {class} are bisimilar");
        }
        let class_of = |state: u32| class_of[blocks[state as usize] as usize];
        let mut quotient = Quotient { rows: Lists::new(), denominators: Vec::new() };
        let mut row = Vec::new();
        for (class, &term) in classes.iter().enumerate() {
            for &(action, target, weight) in &chain.rows[chain.state(terms, term)] {
                let target = if let Action::Label(_) = action { class_of(target) } else { Some(ClassId(0)) };
                let target = target.ok_or_else(|| invalid!("a successor of class {class} is in no class"))?;
                row.push(((action, target), chain.weights.values[weight as usize].clone()));
            }
            merge(&mut row);
            let mut scale = Natural::ONE;
            for (_, weight) in &row {
                scale = scale.lcm(weight.denominator_ref());
                terms.budget.spend(Budget::effort(scale.significant_bits()))?;
            }
            for ((action, target), weight) in row.drain(..) {
                terms.budget.spend(Budget::effort(scale.significant_bits()))?;
                let weight = (&scale).div_exact(weight.denominator_ref()) * weight.into_numerator();
                quotient.rows.items.push(Outcome { action, target, weight: weight.into() });
            }
            quotient.rows.close();
            quotient.denominators.push(scale.into());
        }
        let classes: Option<_> = asked.iter().map(|&term| class_of(chain.state(terms, term))).collect();
        Ok((quotient, classes.ok_or_else(|| invalid!("a state that is asked about is in no class"))?))
    }
}
