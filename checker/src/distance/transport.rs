//! One entry of a table. A coupling that costs at most the value shows `Ψ(u) ≤ u` there, and feasible potentials
//! worth at least the value show `ℓ ≤ Ψ(ℓ)`. Every cost is scaled to an integer, so no fraction is ever reduced.

use std::ops::{Add, Div, Mul, Sub};

use malachite::base::num::{arithmetic::traits::Lcm, logic::traits::SignificantBits};
use malachite::{Integer, base::num::conversion::traits::ExactFrom};
use qmc_certs::{Cell, Coupling, Entry, Evidence};

use super::quotient::Outcome;
use super::tables::{Side, Tables, Value};
use crate::rejection::{Budget, Checked, Rejection, invalid, lookup, require};

const MOST_CELLS: usize = 1 << 24;

/// A cell that costs the discount times the value, or 1 if there is none.
pub type Priced<'a> = (Cell, Option<Value<'a>>);

/// Exact integers: `i128` where nothing can overflow it.
trait Number:
    Clone + Ord + From<u8> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn of(integer: &Integer) -> Self;
}

impl Number for i128 {
    fn of(integer: &Integer) -> i128 {
        i128::exact_from(integer)
    }
}

impl Number for Integer {
    fn of(integer: &Integer) -> Integer {
        integer.clone()
    }
}

struct Transport<'a> {
    rows: [&'a [Outcome]; 2],
    denominators: [&'a Integer; 2],
    value: Value<'a>,
    discount: &'a (Integer, Integer),
    /// A multiple of the denominator of every value used.
    scale: Integer,
    coupling: Option<(&'a Coupling, &'a [Priced<'a>])>,
    /// The cells of the basis, and all those whose outcomes show the same action.
    basis: Option<(&'a [Priced<'a>], &'a [Priced<'a>])>,
}

impl<'a> Tables<'a> {
    pub(super) fn check_entry(&self, entry: &'a Entry, cells: &mut Vec<Priced<'a>>) -> Checked {
        let Evidence { couplings, bases, .. } = self.evidence;
        let coupling = entry.coupling.map(|index| lookup(couplings, index, "coupling")).transpose()?;
        let basis = entry.basis.map(|index| lookup(bases, index, "basis")).transpose()?;
        let (budget, discount) = (self.printer.budget, &self.discount);
        let denominators = [entry.left, entry.right].map(|it| &self.quotient.denominators[it.0 as usize]);
        let rows = [entry.left, entry.right].map(|class| &self.quotient.rows[class.0]);
        let price = |side, cell: Cell| -> Checked<Priced<'a>> {
            let (x, y) = (lookup(rows[0], cell.row, "row")?, lookup(rows[1], cell.column, "column")?);
            Ok((cell, (x.action == y.action).then(|| self.bound(side, x.target, y.target))))
        };
        cells.clear();
        if let Some(Coupling { denominator, cells: weighted }) = coupling {
            require!(denominator.0 > 0, "the coupling's denominator is zero or negative");
            for (cell, weight) in weighted {
                require!(weight.0 > 0 && weight.0 <= denominator.0, "a coupled weight is outside (0, 1]");
                cells.push(price(Side::Upper, *cell)?);
            }
        }
        let coupled = cells.len();
        if let Some(basis) = basis {
            basis.iter().try_for_each(|&cell| price(Side::Lower, cell).map(|priced| cells.push(priced)))?;
            for (row, x) in (0..).zip(rows[0]) {
                let first = rows[1].partition_point(|y| y.action < x.action);
                let agreeing = rows[1][first..].iter().take_while(|y| y.action == x.action);
                for (column, y) in (first as u32..).zip(agreeing) {
                    cells.push((Cell { row, column }, Some(self.bound(Side::Lower, x.target, y.target))));
                }
                if cells.len() > MOST_CELLS {
                    return Err(Rejection::Limit("a pair has more than 2^24 cells to check".into()));
                }
            }
        }
        let (value, (coupled, priced)) = (self.value(entry), cells.split_at(coupled));
        let mut scale = value.1.clone();
        for (_, denominator) in cells.iter().filter_map(|cell| cell.1) {
            if *denominator != 1 && *denominator != scale {
                scale = scale.unsigned_abs_ref().lcm(denominator.unsigned_abs_ref()).into();
                budget.spend(Budget::effort(scale.significant_bits()) / 16)?;
            }
        }
        // Costs are at most 1, a potential sums at most `count` of them, and each is weighed by two rows or a coupling.

        let [p, q] = denominators.map(SignificantBits::significant_bits);
        let one = scale.significant_bits() + self.discount.1.significant_bits();
        let c = coupling.map_or(0, |coupling| coupling.denominator.0.significant_bits());
        let count = (cells.len() + rows[0].len() + rows[1].len()) as u64;
        let bits = (one + p + q).max(c + one.max(p).max(q)) + count.significant_bits() + 2;
        budget.spend(count.saturating_mul(Budget::effort(bits)) / 64)?;
        let coupling = coupling.map(|coupling| (coupling, coupled));
        let basis = basis.map(|basis| priced.split_at(basis.len()));
        let transport = Transport { rows, denominators, value, discount, scale, coupling, basis };
        if bits < 128 { transport.check::<i128>() } else { transport.check::<Integer>() }
    }
}

impl Transport<'_> {
    fn check<N: Number>(&self) -> Checked {
        let (scale, discount, unit) = (N::of(&self.scale), N::of(&self.discount.0), N::of(&self.discount.1));
        let scaled = |(numerator, denominator): Value| match denominator {
            _ if *numerator == 0 || *denominator == self.scale => N::of(numerator),
            _ => N::of(numerator) * (scale.clone() / N::of(denominator)),
        };
        let (one, value) = (scale.clone() * unit.clone(), scaled(self.value) * unit);
        let cost = |price: Option<Value>| price.map_or_else(|| one.clone(), |d| scaled(d) * discount.clone());
        self.check_coupling(cost, &value)?;
        self.check_potentials(cost, &value)
    }

    fn check_coupling<N: Number>(&self, cost: impl Fn(Option<Value>) -> N, value: &N) -> Checked {
        let Some((coupling, cells)) = self.coupling else { return Ok(()) };
        let mut marginals = self.rows.map(|row| vec![N::from(0); row.len()]);
        let (mut total, whole) = (N::from(0), N::of(&coupling.denominator.0));
        for (&(cell, price), (_, weight)) in cells.iter().zip(&coupling.cells) {
            let weight = N::of(&weight.0);
            for (marginal, place) in marginals.iter_mut().zip([cell.row as usize, cell.column as usize]) {
                marginal[place] = marginal[place].clone() + weight.clone();
            }
            total = total + weight * cost(price);
        }
        for (side, (kind, marginal)) in ["row", "column"].into_iter().zip(marginals).enumerate() {
            for (place, (sum, outcome)) in marginal.into_iter().zip(self.rows[side]).enumerate() {
                let right = sum * N::of(self.denominators[side]) == N::of(&outcome.weight) * whole.clone();
                require!(right, "the coupling has the wrong marginal in {kind} {place}");
            }
        }
        require!(total <= value.clone() * whole, "the coupling costs more than the upper bound");
        Ok(())
    }

    fn check_potentials<N: Number>(&self, cost: impl Fn(Option<Value>) -> N, value: &N) -> Checked {
        let Some((basis, agreeing)) = self.basis else { return Ok(()) };
        let [mut f, mut g] = self.rows.map(|row| vec![None::<N>; row.len()]);
        for &(Cell { row, column }, price) in basis {
            match (&mut f[row as usize], &mut g[column as usize]) {
                (f @ None, g @ None) => (*f, *g) = (Some(N::from(0)), Some(cost(price))),
                (Some(set), new @ None) | (new @ None, Some(set)) => *new = Some(cost(price) - set.clone()),
                _ => return Err(invalid!("cell ({row}, {column}) of the basis sets no potential")),
            }
        }
        let f: Vec<N> = f.into_iter().map(|f| f.unwrap_or_else(|| N::from(0))).collect();
        let g: Vec<N> = g.into_iter().map(|g| g.unwrap_or_else(|| cost(None))).collect();
        // The other cells cost 1, and no cell costs more, so the two largest potentials stand for them all.
        let largest = |all: &[N]| (0..).zip(all).max_by_key(|place| place.1).map_or(0, |place| place.0);
        let dearest = (Cell { row: largest(&f), column: largest(&g) }, None);
        for &(Cell { row, column }, price) in agreeing.iter().chain([&dearest]) {
            let feasible = f[row as usize].clone() + g[column as usize].clone() <= cost(price);
            require!(feasible, "the potentials violate the dual constraint of cell ({row}, {column})");
        }
        let worth = |row: &[Outcome], potentials: Vec<N>| {
            row.iter().zip(potentials).map(|(x, f)| N::of(&x.weight) * f).fold(N::from(0), Add::add)
        };
        let [p, q] = self.denominators.map(N::of);
        let total = worth(self.rows[0], f) * q.clone() + worth(self.rows[1], g) * p.clone();
        require!(total >= value.clone() * (p * q), "the potentials are worth less than the lower bound");
        Ok(())
    }
}
