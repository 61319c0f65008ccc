//! One entry of a table. A coupling that costs at most the value shows `Ψ(u) ≤ u` there, and feasible potentials
//! worth at least the value show `ℓ ≤ Ψ(ℓ)`. Every cost is scaled to an integer, so no fraction is ever reduced.

use std::borrow::Cow;
use std::ops::{AddAssign, Mul, Sub};

use malachite::Integer;
use malachite::base::num::arithmetic::traits::{AddMulAssign, DivExact, DivisibleBy, Lcm};
use malachite::base::num::{conversion::traits::ExactFrom, logic::traits::SignificantBits};
use qmc_certs::{Cell, Coupling, Entry, Evidence};

use super::quotient::Outcome;
use super::tables::{Side, Tables, Value};
use crate::rejection::{Budget, Checked, invalid, lookup, require};

/// Further cells of one pair cost a whole unit of work each, for the memory that they take.
const CHEAP_CELLS: usize = 1 << 24;
/// Further costs are worked out at each use, since each is as long as the scale.
const KEPT_COSTS: usize = 256;

/// A cell that costs the discount times the value in that place, or 1 if there is none.
pub type Priced = (Cell, Option<usize>);

/// Exact integers: `i128` where nothing can overflow it.
trait Number: Clone + Default + Ord + for<'a> Mul<&'a Self, Output = Self>
where
    Self: for<'a> AddAssign<&'a Self> + for<'a> Sub<&'a Self, Output = Self>,
{
    fn of(integer: &Integer) -> Self;
    fn add_product(&mut self, a: &Integer, b: &Self);
    /// The value times a multiple of its denominator.
    fn scaled(value: Value, scale: &Integer) -> Self;
}

impl Number for i128 {
    fn of(integer: &Integer) -> i128 {
        i128::exact_from(integer)
    }

    fn add_product(&mut self, a: &Integer, b: &i128) {
        *self += i128::of(a) * b;
    }

    fn scaled((numerator, denominator): Value, scale: &Integer) -> i128 {
        i128::of(scale) / i128::of(denominator) * i128::of(numerator)
    }
}

impl Number for Integer {
    fn of(integer: &Integer) -> Integer {
        integer.clone()
    }

    fn add_product(&mut self, a: &Integer, b: &Integer) {
        self.add_mul_assign(b, a);
    }

    fn scaled((numerator, denominator): Value, scale: &Integer) -> Integer {
        numerator * scale.div_exact(denominator)
    }
}

struct Transport<'a> {
    rows: [&'a [Outcome]; 2],
    denominators: [&'a Integer; 2],
    coupling: Option<(&'a Coupling, &'a [Priced])>,
    /// All the cells whose outcomes show the same action, and those of the basis.
    basis: Option<(&'a [Priced], &'a [Priced])>,
}

impl<'a> Tables<'a> {
    /// The last argument is only room to work in.
    pub(super) fn check_entry(
        &self,
        entry: &'a Entry,
        (cells, values): &mut (Vec<Priced>, Vec<Value<'a>>),
    ) -> Checked {
        let (Evidence { couplings, bases, .. }, budget) = (self.evidence, self.printer.budget);
        let coupling = entry.coupling.map(|index| lookup(couplings, index, "coupling")).transpose()?;
        let basis = entry.basis.map(|index| lookup(bases, index, "basis")).transpose()?;
        let denominators = [entry.left, entry.right].map(|it| &self.quotient.denominators[it.0 as usize]);
        let rows = [&self.quotient.rows[entry.left.0], &self.quotient.rows[entry.right.0]];
        cells.clear();
        values.clear();
        for (row, x) in (0..).zip(rows[0]).filter(|_| basis.is_some()) {
            let first = rows[1].partition_point(|y| y.action < x.action);
            let agreeing = rows[1][first..].iter().take_while(|y| y.action == x.action);
            for (column, y) in (first as u32..).zip(agreeing) {
                budget.spend(u64::from(cells.len() >= CHEAP_CELLS))?;
                cells.push((Cell { row, column }, Some(values.len())));
                values.push(self.bound(Side::Lower, x.target, y.target));
            }
        }
        let agreeing = cells.len();
        let mut price = |side, cell: Cell| -> Checked {
            let (x, y) = (lookup(rows[0], cell.row, "row")?, lookup(rows[1], cell.column, "column")?);
            let lower = cells[..agreeing].binary_search_by_key(&cell, |priced| priced.0).ok();
            let upper =
                (side == Side::Upper && x.action == y.action).then(|| self.bound(side, x.target, y.target));
            // In an exact table the two bounds are mostly one value, which is then scaled once.
            let new = upper.filter(|&upper| lower.is_none_or(|place| values[place] != upper));
            cells.push((cell, if new.is_some() { Some(values.len()) } else { lower }));
            values.extend(new);
            Ok(())
        };
        basis.into_iter().flatten().try_for_each(|&cell| price(Side::Lower, cell))?;
        if let Some(Coupling { denominator, cells }) = coupling {
            require!(denominator.0 > 0, "the coupling's denominator is zero or negative");
            for (cell, weight) in cells {
                require!(weight.0 > 0 && weight.0 <= denominator.0, "a coupled weight is outside (0, 1]");
                price(Side::Upper, *cell)?;
            }
        }
        let value = self.value(entry);
        let mut scale = value.1.clone();
        // Dividing the scale is slow only where both the divisor and the quotient are long.
        let shorter =
            |all: u64, part: &Integer| part.significant_bits().min(all.abs_diff(part.significant_bits()));
        for &(_, denominator) in values.iter().filter(|other| !std::ptr::eq(other.1, value.1)) {
            let all = scale.significant_bits();
            budget.spend(Budget::product(all, shorter(all, denominator)) / 64)?;
            if !(&scale).divisible_by(denominator) {
                scale = scale.unsigned_abs_ref().lcm(denominator.unsigned_abs_ref()).into();
                budget.spend(Budget::effort(scale.significant_bits()) / 16)?;
            }
        }
        // Costs are at most 1, a potential sums at most `count` of them, and each is weighed by two rows or a coupling.
        let (p, q) = (denominators[0].significant_bits(), denominators[1].significant_bits());
        let one = scale.significant_bits() + self.discount.1.significant_bits();
        let c = coupling.map_or(0, |coupling| coupling.denominator.0.significant_bits());
        let count = (cells.len() + rows[0].len() + rows[1].len()) as u64;
        let bits = (one + p + q).max(c + one.max(p).max(q)) + count.significant_bits() + 2;
        let short = values.iter().map(|other| shorter(one, other.1)).max().unwrap_or(0);
        let each = Budget::product(bits, short + self.discount.1.significant_bits());
        budget.spend((agreeing as u64).saturating_mul(each) / 64)?;
        budget.spend((count - agreeing as u64).saturating_mul(Budget::effort(bits)) / 64)?;
        let (dual, coupled) = cells.split_at(agreeing + basis.map_or(0, Vec::len));
        let (coupling, basis) = (coupling.map(|it| (it, coupled)), basis.map(|_| dual.split_at(agreeing)));
        let check = if bits < 128 { Transport::check::<i128> } else { Transport::check::<Integer> };
        check(&Transport { rows, denominators, coupling, basis }, value, values, &scale, &self.discount)
    }
}

impl Transport<'_> {
    /// `scale` is a multiple of the denominator of every value.
    fn check<N: Number>(
        &self,
        value: Value,
        values: &[Value],
        scale: &Integer,
        discount: &(Integer, Integer),
    ) -> Checked {
        let scaled = |(numerator, denominator): Value| match denominator {
            _ if denominator == scale || *numerator == 0 => N::of(numerator),
            _ => N::scaled((numerator, denominator), scale),
        };
        let (discount, unit) = (N::of(&discount.0), N::of(&discount.1));
        let (one, value) = (N::of(scale) * &unit, scaled(value) * &unit);
        let discounted = |&value: &Value| scaled(value) * &discount;
        let kept: Vec<N> = values.iter().take(KEPT_COSTS).map(discounted).collect();
        let cost = |price: Option<usize>| match price {
            Some(place) if place >= KEPT_COSTS => Cow::Owned(discounted(&values[place])),
            _ => Cow::Borrowed(price.map_or(&one, |place| &kept[place])),
        };
        self.check_coupling(cost, &value)?;
        self.check_potentials(cost, &value)
    }

    fn check_coupling<'c, N: Number + 'c>(
        &self,
        cost: impl Fn(Option<usize>) -> Cow<'c, N>,
        value: &N,
    ) -> Checked {
        let Some((coupling, cells)) = self.coupling else { return Ok(()) };
        let mut sums = vec![N::default(); self.rows[0].len() + self.rows[1].len()];
        let marginals: [_; 2] = sums.split_at_mut(self.rows[0].len()).into();
        let (mut total, whole) = (N::default(), N::of(&coupling.denominator.0));
        for (&(cell, price), (_, weight)) in cells.iter().zip(&coupling.cells) {
            total.add_product(&weight.0, &cost(price));
            let weight = N::of(&weight.0);
            marginals[0][cell.row as usize] += &weight;
            marginals[1][cell.column as usize] += &weight;
        }
        for (side, (kind, marginal)) in ["row", "column"].into_iter().zip(marginals).enumerate() {
            for (place, (sum, outcome)) in marginal.iter().zip(self.rows[side]).enumerate() {
                let right = N::of(self.denominators[side]) * sum == N::of(&outcome.weight) * &whole;
                require!(right, "the coupling has the wrong marginal in {kind} {place}");
            }
        }
        require!(total <= whole * value, "the coupling costs more than the upper bound");
        Ok(())
    }

    fn check_potentials<'c, N: Number + 'c>(
        &self,
        cost: impl Fn(Option<usize>) -> Cow<'c, N>,
        value: &N,
    ) -> Checked {
        let Some((agreeing, basis)) = self.basis else { return Ok(()) };
        let mut potentials = vec![None::<N>; self.rows[0].len() + self.rows[1].len()];
        let (f, g) = potentials.split_at_mut(self.rows[0].len());
        for &(Cell { row, column }, price) in basis {
            match (&mut f[row as usize], &mut g[column as usize], cost(price).into_owned()) {
                (f @ None, g @ None, cost) => (*f, *g) = (Some(N::default()), Some(cost)),
                (Some(set), new @ None, cost) | (new @ None, Some(set), cost) => *new = Some(cost - set),
                _ => return Err(invalid!("cell ({row}, {column}) of the basis sets no potential")),
            }
        }
        let (zero, one) = (N::default(), cost(None));
        let f = |row: u32| f[row as usize].as_ref().unwrap_or(&zero);
        let g = |column: u32| g[column as usize].as_ref().unwrap_or(&one);
        // The other cells cost 1, and no cell costs more, so the two largest potentials stand for them all.
        let row = (0..self.rows[0].len() as u32).max_by_key(|&row| f(row)).unwrap_or(0);
        let column = (0..self.rows[1].len() as u32).max_by_key(|&column| g(column)).unwrap_or(0);
        for &(Cell { row, column }, price) in agreeing.iter().chain([&(Cell { row, column }, None)]) {
            let feasible = *f(row) <= cost(price).into_owned() - g(column);
            require!(feasible, "the potentials violate the dual constraint of cell ({row}, {column})");
        }
        let (mut left, mut right) = (N::default(), N::default());
        (0..).zip(self.rows[0]).for_each(|(row, x)| left.add_product(&x.weight, f(row)));
        (0..).zip(self.rows[1]).for_each(|(column, y)| right.add_product(&y.weight, g(column)));
        let (p, q) = (N::of(self.denominators[0]), N::of(self.denominators[1]));
        let enough = left * &q >= (q * value - &right) * &p;
        require!(enough, "the potentials are worth less than the lower bound");
        Ok(())
    }
}
