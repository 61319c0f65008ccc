//! The tables of bounds on pairs of classes: their form, what they say of a pair, and a check of every entry.

use std::{num::NonZero, thread};

use malachite::base::num::basic::traits::{One, Zero};
use malachite::{Integer, Rational};
use qmc_certs::{Certificate, Claims, ClassId, Entry, Evidence};

use super::quotient::Quotient;
use crate::collections::Lists;
use crate::omc::Printer;
use crate::rejection::{Checked, Rejection, lookup, require};

const MOST_TABLES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Lower,
    Upper,
}

/// A numerator and a positive denominator, for a number in [0, 1].
pub type Value<'a> = (&'a Integer, &'a Integer);
const ZERO: Value = (&Integer::ZERO, &Integer::ONE);
const ONE: Value = (&Integer::ONE, &Integer::ONE);

pub struct Tables<'a> {
    pub evidence: &'a Evidence,
    pub(super) quotient: &'a Quotient,
    pub(super) discount: (Integer, Integer),
    pub(super) printer: &'a Printer<'a>,
    /// For each table and left class, the right classes, in the places of their entries.
    rights: Vec<Lists<u32>>,
    /// Whether the pairs that no table lists are at distance 1.
    closed: bool,
    /// How many tables count.
    visible: usize,
}

impl<'a> Tables<'a> {
    /// Checks all the tables, and for all pairs that those unlisted are at distance 1.
    pub fn check(
        certificate: &'a Certificate,
        quotient: &'a Quotient,
        discount: &Rational,
        printer: &'a Printer,
    ) -> Checked<Self> {
        let (evidence, closed) =
            (&certificate.evidence, matches!(certificate.claims, Claims::AllPairs { .. }));
        if evidence.tables.len() > MOST_TABLES {
            return Err(Rejection::Limit(format!("there are more than {MOST_TABLES} tables")));
        }
        let discount = (discount.numerator_ref().into(), discount.denominator_ref().into());
        let mut tables = Tables { evidence, quotient, discount, printer, rights: vec![], closed, visible: 0 };
        for (number, entries) in evidence.tables.iter().enumerate() {
            for (index, entry) in entries.iter().enumerate() {
                let checked = tables.check_form(entry, entries[..index].last());
                checked.map_err(|error| error.at(format!("table {number}, entry {index}")))?;
            }
            let pairs = entries.iter().map(|entry| (entry.left.0, entry.right.0));
            tables.rights.push(Lists::grouped(evidence.classes.len(), pairs));
        }
        if closed {
            tables.check_closure()?;
        }
        for (number, entries) in evidence.tables.iter().enumerate() {
            tables.visible += 1;
            check_each(entries, |entry, scratch| {
                let place = || format!("table {number}, {}", tables.caption(entry.left, entry.right));
                tables.check_entry(entry, scratch).map_err(|error| error.at(place()))
            })?;
        }
        Ok(tables)
    }

    pub(super) fn caption(&self, a: ClassId, b: ClassId) -> String {
        self.printer.pair(self.evidence.classes[a.0 as usize], self.evidence.classes[b.0 as usize])
    }

    fn check_form(&self, entry: &Entry, previous: Option<&Entry>) -> Checked {
        lookup(&self.evidence.classes, entry.right.0, "class")?;
        require!(entry.left < entry.right, "the left class is not below the right");
        let ordered = previous.is_none_or(|last| (last.left, last.right) < (entry.left, entry.right));
        require!(ordered, "the pair is repeated or out of order");
        let denominator = &lookup(&self.evidence.denominators, entry.denominator, "denominator")?.0;
        require!(*denominator > 0, "a denominator is zero or negative");
        require!(entry.numerator.0 >= 0 && entry.numerator.0 <= *denominator, "the value is outside [0, 1]");
        Ok(())
    }

    pub(super) fn value(&self, entry: &'a Entry) -> Value<'a> {
        (&entry.numerator.0, &self.evidence.denominators[entry.denominator as usize].0)
    }

    fn find(&self, table: usize, a: ClassId, b: ClassId) -> Option<&'a Entry> {
        let (left, right, rights) = (a.min(b).0, a.max(b).0, &self.rights[table]);
        // The classes are distinct, so in a nearly full list the two ends leave few places to search.
        let (list, start) = (&rights[left], rights.starts[left as usize]);
        let (before, after) = (right.checked_sub(*list.first()?)?, list.last()?.checked_sub(right)?);
        let (from, to) = (list.len().saturating_sub(after as usize + 1), list.len().min(before as usize + 1));
        Some(&self.evidence.tables[table][start + from + list[from..to].binary_search(&right).ok()?])
    }

    pub(super) fn is_listed(&self, a: ClassId, b: ClassId) -> bool {
        (0..self.rights.len()).any(|table| self.find(table, a, b).is_some())
    }

    /// The latest bound on that side, or else the one that needs no entry.
    pub(super) fn bound(&self, side: Side, a: ClassId, b: ClassId) -> Value<'a> {
        if a == b {
            return ZERO;
        }
        let proves = |entry: &&Entry| [entry.basis, entry.coupling][side as usize].is_some();
        match ((0..self.visible).rev().find_map(|table| self.find(table, a, b).filter(proves)), side) {
            (Some(entry), _) => self.value(entry),
            (None, Side::Lower) if !self.closed || self.is_listed(a, b) => ZERO,
            (None, _) => ONE,
        }
    }

    /// Both bounds, in lowest terms.
    pub fn interval(&self, a: ClassId, b: ClassId) -> Checked<(Rational, Rational)> {
        let [lower, upper] = [Side::Lower, Side::Upper].map(|side| self.bound(side, a, b));
        let least = self.printer.budget.ratio(lower.0, lower.1)?;
        let most =
            if lower == upper { least.clone() } else { self.printer.budget.ratio(upper.0, upper.1)? };
        Ok((least, most))
    }
}

/// Checks the entries on every core. The rejection is that of the first bad entry, however many cores there are.
pub(super) fn check_each<'a, Scratch: Default>(
    entries: &'a [Entry],
    check: impl Fn(&'a Entry, &mut Scratch) -> Checked + Sync,
) -> Checked {
    const BATCH: usize = 256;
    let cores = thread::available_parallelism().map_or(1, NonZero::get).min(1 + entries.len() / BATCH);
    let work = |core: usize| {
        let mut scratch = Scratch::default();
        entries.chunks(BATCH).enumerate().skip(core).step_by(cores).find_map(|(number, batch)| {
            batch.iter().try_for_each(|entry| check(entry, &mut scratch)).err().map(|error| (number, error))
        })
    };
    let first = thread::scope(|scope| {
        let others: Vec<_> = (1..cores).map(|core| scope.spawn(move || work(core))).collect();
        let others = others.into_iter().filter_map(|other| other.join().expect("no check panics"));
        work(0).into_iter().chain(others).min_by_key(|(number, _)| *number)
    });
    first.map_or(Ok(()), |(_, error)| Err(error))
}
