//! Which pairs are at distance 1: those where any two outcomes either differ at once, or lead, undiscounted, to
//! another such pair. Searching backwards from the pairs that agree at once finds all the others.

use std::collections::HashSet;

use qmc_certs::{ClassId, Entry};

use super::chain::Action;
use super::tables::{Tables, check_each};
use crate::collections::Lists;
use crate::rejection::{Checked, require};

type Pair = (ClassId, ClassId);
type Incoming = Lists<(Action, u32)>;

impl Tables<'_> {
    /// The steps into each class. One extra class has the outcomes that cost less than 1 wherever they lead.
    fn incoming(&self) -> Incoming {
        let (anywhere, discounted) = (self.quotient.rows.len() as u32, self.discount.0 < self.discount.1);
        let edges = self.quotient.rows.iter().map(|(source, outcome)| match outcome.action {
            Action::Label(_) if !discounted => (outcome.target.0, (outcome.action, source)),
            _ => (anywhere, (outcome.action, source)),
        });
        let mut edges: Vec<_> = edges.collect();
        edges.sort_unstable();
        edges.dedup();
        Lists::grouped(anywhere as usize + 1, edges.into_iter())
    }

    /// Visits each two different classes, the smaller first, that one action takes to the pair.
    fn before(&self, incoming: &Incoming, (x, y): Pair, mut visit: impl FnMut(Pair) -> Checked) -> Checked {
        let (x, y, mut work) = (&incoming[x.0], &incoming[y.0], 0);
        let (few, many) = if x.len() <= y.len() { (x, y) } else { (y, x) };
        for &(action, p) in few {
            let first = many.partition_point(|edge| edge.0 < action);
            for &(_, q) in many[first..].iter().take_while(|edge| edge.0 == action).filter(|it| it.1 != p) {
                visit((ClassId(p.min(q)), ClassId(p.max(q))))?;
                work += 1;
            }
        }
        self.printer.budget.spend((work + few.len() as u64) / 64)
    }

    /// Checks that every pair below distance 1 is listed.
    pub(super) fn check_closure(&self) -> Checked {
        let incoming = self.incoming();
        let listed = |(p, q)| {
            require!(self.is_listed(p, q), "{} is left out", self.caption(p, q));
            Ok(())
        };
        diagonal(&incoming).try_for_each(|pair| self.before(&incoming, pair, listed))?;
        let check = |entry: &Entry, (): &mut ()| self.before(&incoming, (entry.left, entry.right), listed);
        self.evidence.tables.iter().try_for_each(|entries| check_each(entries, check))
    }

    /// The pairs of different classes below distance 1. By closure, they are no more than those listed.
    pub fn below_one(&self) -> Checked<HashSet<Pair>> {
        let (incoming, mut found) = (self.incoming(), HashSet::new());
        let mut stack: Vec<_> = diagonal(&incoming).collect();
        while let Some(pair) = stack.pop() {
            self.before(&incoming, pair, |pair| {
                stack.extend(found.insert(pair).then_some(pair));
                Ok(())
            })?;
        }
        Ok(found)
    }
}

fn diagonal(incoming: &Incoming) -> impl Iterator<Item = Pair> {
    (0..incoming.len() as u32).map(|class| (ClassId(class), ClassId(class)))
}
