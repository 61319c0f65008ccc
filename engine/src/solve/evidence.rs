//! Writes the tables of the certificate. Denominators, couplings and bases that repeat are stored once.

use std::sync::Arc;

use indexmap::IndexSet;
use qmc_certs::{Cell, ClassId, Coupling, Entry, Evidence};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::exact::Policy;
use super::explore::Pair;
use super::rows::Rows;
use super::transport::basis_cells;
use crate::number::Int;

pub struct Writer<'a> {
    rows: &'a Rows<Int>,
    denominators: IndexSet<Arc<Int>, FxBuildHasher>,
    couplings: IndexSet<Coupling, FxBuildHasher>,
    /// By the two widths followed by the tree.
    basis_numbers: FxHashMap<Vec<u32>, u32>,
    key: Vec<u32>,
    evidence: Evidence,
}

impl<'a> Writer<'a> {
    pub fn new(rows: &'a Rows<Int>) -> Writer<'a> {
        let (denominators, couplings, basis_numbers, key, evidence) = Default::default();
        Writer { rows, denominators, couplings, basis_numbers, key, evidence }
    }

    pub fn denominator(&mut self, denominator: Arc<Int>) -> u32 {
        match self.denominators.last() {
            Some(last) if *last == denominator => self.denominators.len() as u32 - 1,
            _ => self.denominators.insert_full(denominator).0 as u32,
        }
    }

    pub fn coupling(&mut self, pair: Pair, policy: Policy) -> u32 {
        let columns = self.rows.width(pair.1) as u32;
        let cell = |(place, mass): (u32, Int)| {
            (Cell { row: place / columns, column: place % columns }, mass.into_certificate())
        };
        let cells = policy.masses.into_iter().map(cell).collect();
        self.couplings.insert_full(Coupling { denominator: policy.total.into_certificate(), cells }).0 as u32
    }

    pub fn basis(&mut self, pair: Pair, basis: &[u32]) -> u32 {
        let (rows, columns) = (self.rows.width(pair.0), self.rows.width(pair.1));
        self.key.clear();
        self.key.extend([rows as u32, columns as u32]);
        self.key.extend_from_slice(basis);
        self.numbered(|| basis_cells(basis, rows, columns))
    }

    /// The basis with no cells, which proves the value 1 where every cell costs 1.
    pub fn empty_basis(&mut self) -> u32 {
        self.key.clear();
        self.numbered(Vec::new)
    }

    fn numbered(&mut self, cells: impl FnOnce() -> Vec<Cell>) -> u32 {
        if let Some(&number) = self.basis_numbers.get(&self.key) {
            return number;
        }
        let number = self.evidence.bases.len() as u32;
        self.evidence.bases.push(cells());
        self.basis_numbers.insert(self.key.clone(), number);
        number
    }

    /// Adds a table, unless it is empty.
    pub fn table(&mut self, mut entries: Vec<Entry>) {
        entries.par_sort_unstable_by_key(|entry| u64::from(entry.left.0) << 32 | u64::from(entry.right.0));
        self.evidence.tables.extend(Some(entries).filter(|entries| !entries.is_empty()));
    }

    pub fn finish(self) -> Evidence {
        let denominators =
            self.denominators.into_iter().map(|shared| Arc::unwrap_or_clone(shared).into_certificate());
        Evidence {
            denominators: denominators.collect(),
            couplings: self.couplings.into_iter().collect(),
            ..self.evidence
        }
    }
}

pub fn entry(
    pair: Pair,
    numerator: Int,
    denominator: u32,
    coupling: Option<u32>,
    basis: Option<u32>,
) -> Entry {
    let (left, right, numerator) = (ClassId(pair.0), ClassId(pair.1), numerator.into_certificate());
    Entry { left, right, numerator, denominator, coupling, basis }
}
