//! The bound of a theorem, and the condition under which Arch may close a block of assumptions.

use malachite::{Rational, base::num::basic::traits::Zero};

use crate::collections::merge;
use crate::rejection::{Budget, Checked, require};

/// `constant + Σ coefficient·variable`, sorted by variable, with nothing negative. A variable is the number of
/// its Assum theorem, and stays listed when its coefficient is 0: the assumption is still open.
#[derive(Clone, Debug, Default)]
pub struct Bound {
    pub constant: Rational,
    pub variables: Vec<(u32, Rational)>,
}

impl Bound {
    pub fn of(constant: Rational) -> Bound {
        Bound { constant, variables: Vec::new() }
    }

    pub fn is_zero(&self) -> bool {
        self.constant == 0 && self.variables.is_empty()
    }

    /// `Σ factor·bound`.
    pub fn sum(summands: &[(&Rational, &Bound)], budget: &Budget) -> Checked<Bound> {
        let mut sum = Bound::default();
        for &(factor, bound) in summands {
            sum.constant = budget.number(sum.constant + factor * &bound.constant)?;
            for (variable, coefficient) in &bound.variables {
                sum.variables.push((*variable, budget.number(factor * coefficient)?));
            }
        }
        merge(&mut sum.variables);
        Ok(sum)
    }
}

/// Checks that `Aᵏ` tends to 0, where `rows` are those of `F(x) = Ax + b` and variable i belongs to row i.
pub fn require_contraction(rows: &[Bound], budget: &Budget) -> Checked {
    let mut users = vec![Vec::new(); rows.len()];
    let mut leaking = Vec::new();
    for (row, bound) in rows.iter().enumerate() {
        let mut total = Rational::ZERO;
        for (variable, coefficient) in bound.variables.iter().filter(|(_, coefficient)| *coefficient > 0) {
            users[*variable as usize].push(row);
            total = budget.number(total + coefficient)?;
        }
        require!(total <= 1, "the coefficients of row {row} add up to more than 1");
        leaking.extend((total < 1).then_some(row));
    }
    let mut leaks = vec![false; rows.len()];
    while let Some(row) = leaking.pop() {
        leaks[row] = true;
        leaking.append(&mut users[row]);
    }
    for (row, leaks) in leaks.into_iter().enumerate() {
        require!(leaks, "row {row} reaches no row whose coefficients add up to less than 1");
    }
    Ok(())
}

/// Checks `F(ε) ≤ ε`, where ε is `parts` over `whole`. Scaling by that keeps the denominators short.
pub fn require_no_growth(rows: &[Bound], parts: &[Rational], whole: &Rational, budget: &Budget) -> Checked {
    for (row, bound) in rows.iter().enumerate() {
        let mut image = &bound.constant * whole;
        for (variable, coefficient) in &bound.variables {
            image = budget.number(image + coefficient * &parts[*variable as usize])?;
        }
        require!(image <= parts[row], "F(ε) exceeds ε in row {row}");
    }
    Ok(())
}
