//! From the evidence to the claims: what the tables and the deduction must say for each claim to stand.

use std::collections::HashMap;

use malachite::{Rational, base::num::basic::traits::Zero};
use qmc_certs::{
    Certificate, Claim, Claims, ClassId, Deduction, DefinitionId, Model, Relation, Term, TermId,
};

use crate::distance::quotient::Quotient;
use crate::distance::tables::{Side, Tables};
use crate::kernel::Kernel;
use crate::omc::Printer;
use crate::rejection::{Budget, Checked, invalid, require};
use crate::report::{AllPairs, Distance, Report};
use crate::terms::Terms;

/// What the deduction must conclude: two terms and a bound.
type Goal = ([Subject; 2], Rational);

#[derive(Clone, Copy)]
enum Subject {
    Term(TermId),
    State(DefinitionId),
}

struct Context<'a> {
    certificate: &'a Certificate,
    tables: &'a Tables<'a>,
    printer: &'a Printer<'a>,
    budget: &'a Budget,
}

/// The definitions that have a name.
pub fn named(model: &Model) -> impl Iterator<Item = DefinitionId> {
    (0..).zip(&model.definitions).filter(|(_, state)| !state.name.is_empty()).map(|(id, _)| DefinitionId(id))
}

/// The terms that the claims are about: two for each claim, or the body of each named state.
pub fn subjects(Certificate { model, claims, .. }: &Certificate, terms: &Terms) -> Checked<Vec<TermId>> {
    match claims {
        Claims::Pairs { claims, .. } => claims
            .iter()
            .flat_map(|claim| [claim.left, claim.right])
            .map(|term| terms.closed(term, model))
            .collect(),
        Claims::AllPairs { .. } => Ok(named(model).map(|state| terms.bodies[state.0 as usize]).collect()),
    }
}

pub fn check(certificate: &Certificate, mut terms: Terms) -> Checked<Report> {
    let (model, evidence, budget) = (&certificate.model, &certificate.evidence, terms.budget);
    let discount = crate::discount(&certificate.discount, budget)?;
    let subjects = subjects(certificate, &terms).map_err(|error| error.at("the claims"))?;
    require!(!subjects.is_empty(), "the certificate claims nothing");
    for (class, &term) in evidence.classes.iter().enumerate() {
        terms.closed(term, model).map_err(|error| error.at(format!("class {class}")))?;
    }
    let (quotient, classes) = Quotient::new(&mut terms, &evidence.classes, &subjects)?;
    let (printer, closed) = (Printer::new(model), matches!(certificate.claims, Claims::AllPairs { .. }));
    let name = |class: ClassId| printer.caption(evidence.classes[class.0 as usize]);
    let tables = Tables::check(evidence, &quotient, &discount, closed, budget, &name)?;
    let context = Context { certificate, tables: &tables, printer: &printer, budget };
    let deduction = certificate.deduction.is_some();
    let mut report = Report { discount, results: Vec::new(), all_pairs: None, deduction, notes: Vec::new() };
    let mut goals = Vec::new();
    match &certificate.claims {
        Claims::Pairs { claims, .. } => {
            for (index, (claim, classes)) in claims.iter().zip(classes.chunks(2)).enumerate() {
                let place = || {
                    format!(
                        "claim {index}, d({}, {})",
                        printer.caption(claim.left),
                        printer.caption(claim.right)
                    )
                };
                let result =
                    context.claim(claim, classes[0], classes[1]).map_err(|error| error.at(place()))?;
                goals.push(([claim.left, claim.right].map(Subject::Term), result.upper.clone()));
                report.results.push(result);
            }
        }
        Claims::AllPairs { width } => {
            context.all_pairs(&budget.fraction(width)?, &classes, &mut report, &mut goals)?
        }
    }
    if let Some(deduction) = &certificate.deduction {
        check_deduction(deduction, Kernel::new(terms, model, report.discount.clone()), &goals)?;
    }
    Ok(report)
}

impl Context<'_> {
    fn bounds(&self, a: ClassId, b: ClassId) -> Checked<(Rational, Rational)> {
        let [lower, upper] = [Side::Lower, Side::Upper].map(|side| self.tables.bound(side, a, b));
        let least = self.budget.ratio(lower.0, lower.1)?;
        let most = if lower == upper { least.clone() } else { self.budget.ratio(upper.0, upper.1)? };
        Ok((least, most))
    }

    fn claim(&self, claim: &Claim, a: ClassId, b: ClassId) -> Checked<Distance> {
        let (lower, upper) = (self.budget.fraction(&claim.lower)?, self.budget.fraction(&claim.upper)?);
        let (least, most) = self.bounds(a, b)?;
        require!(lower >= 0 && upper <= 1, "a bound is outside [0, 1]");
        require!(lower <= least, "the lower bound is above what the tables prove");
        require!(upper >= most, "the upper bound is below what the tables prove");
        let (left, right) = (self.printer.caption(claim.left), self.printer.caption(claim.right));
        let mut result = Distance { left, right, lower, upper, assertion: None, holds: None };
        if let Some((relation, limit)) = &claim.assertion {
            let limit = self.budget.fraction(limit)?;
            let (from, to) = (result.lower.cmp(&limit), result.upper.cmp(&limit));
            let holds = |order: std::cmp::Ordering| match relation {
                Relation::Less => order.is_lt(),
                Relation::AtMost => order.is_le(),
                Relation::Equal => order.is_eq(),
                Relation::AtLeast => order.is_ge(),
                Relation::Greater => order.is_gt(),
            };
            let straddles = from.is_lt() && to.is_gt();
            require!(holds(from) == holds(to) && !straddles, "the interval leaves the assertion undecided");
            (result.assertion, result.holds) = (Some((*relation, limit)), Some(holds(from)));
        }
        Ok(result)
    }

    /// `classes` has the class of each named state.
    fn all_pairs(
        &self,
        width: &Rational,
        classes: &[ClassId],
        report: &mut Report,
        goals: &mut Vec<Goal>,
    ) -> Checked {
        require!(*width >= 0, "the width is negative");
        let (mut places, mut firsts, mut members) = (HashMap::new(), Vec::new(), Vec::<Vec<String>>::new());
        for (state, &class) in named(&self.certificate.model).zip(classes) {
            let place = *places.entry(class).or_insert(firsts.len());
            if let Some(&(_, first)) = firsts.get(place) {
                goals.push(([Subject::State(state), first], Rational::ZERO));
            } else {
                firsts.push((class, Subject::State(state)));
                members.push(Vec::new());
            }
            members[place].push(self.printer.state(state));
        }
        let entries = self.certificate.evidence.tables.iter().flatten();
        let listed = entries.filter_map(|entry| places.get(&entry.left).zip(places.get(&entry.right)));
        let mut listed: Vec<(usize, usize)> = listed.map(|(&i, &j)| (i.min(j), i.max(j))).collect();
        listed.sort_unstable();
        listed.dedup();
        let mut between = 0;
        for (i, j) in listed {
            let (left, right) = (members[i][0].clone(), members[j][0].clone());
            let (lower, upper) = self.bounds(firsts[i].0, firsts[j].0)?;
            require!(
                lower == upper || &upper - &lower <= *width,
                "pair ({left}, {right}): its interval is wider than claimed"
            );
            if lower < 1 {
                between += members[i].len() as u64 * members[j].len() as u64;
                goals.extend(report.deduction.then(|| ([firsts[i].1, firsts[j].1], upper.clone())));
                report.results.push(Distance { left, right, lower, upper, assertion: None, holds: None });
            }
        }
        let pairs = |count: usize| count as u64 * (count as u64 - 1) / 2;
        let zero = members.iter().map(|class| pairs(class.len())).sum();
        report.all_pairs =
            Some(AllPairs { classes: members, zero, one: pairs(classes.len()) - zero - between, between });
        Ok(())
    }
}

fn check_deduction(deduction: &Deduction, mut kernel: Kernel, goals: &[Goal]) -> Checked {
    for (index, step) in deduction.steps.iter().enumerate() {
        kernel.apply(step).map_err(|error| error.at(format!("step {index}")))?;
    }
    let (given, needed) = (deduction.conclusions.len(), goals.len());
    require!(given == needed, "the deduction has {given} conclusions for {needed} claims");
    for (index, (&conclusion, (subjects, bound))) in deduction.conclusions.iter().zip(goals).enumerate() {
        let theorem = kernel.theorem(conclusion).map_err(|error| error.at(format!("conclusion {index}")))?;
        let [left, right] = subjects.map(|subject| match subject {
            Subject::Term(term) => kernel.term(term),
            Subject::State(state) => kernel.terms().add(Term::State(state)),
        });
        require!(
            theorem.sides() == (left?, right?),
            "conclusion {index} is about other terms than its claim"
        );
        let proved =
            theorem.closed_bound().ok_or_else(|| invalid!("conclusion {index} has an open assumption"))?;
        require!(proved == bound, "conclusion {index} has another bound than its claim");
    }
    Ok(())
}
