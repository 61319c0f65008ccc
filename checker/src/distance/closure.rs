//! Why the unlisted pairs are at distance 1: any two of their outcomes either differ at once, or lead,
//! undiscounted, to another unlisted pair. Searching backwards from the listed pairs finds any exception.

use qmc_certs::{ClassId, Entry};

use super::chain::Action;
use super::tables::{Tables, check_each};
use crate::collections::Lists;
use crate::rejection::{Checked, require};

impl Tables<'_> {
    pub(super) fn check_closure(&self) -> Checked {
        // Outcomes that cost less than 1 wherever they lead are filed under one extra class.
        let (anywhere, discounted) = (self.quotient.rows.len() as u32, self.discount.0 < self.discount.1);
        let edges = self.quotient.rows.iter().map(|(source, outcome)| match outcome.action {
            Action::Label(_) if !discounted => (outcome.target.0, (outcome.action, source)),
            _ => (anywhere, (outcome.action, source)),
        });
        let mut edges: Vec<_> = edges.collect();
        edges.sort_unstable();
        edges.dedup();
        let incoming = Lists::grouped(anywhere as usize + 1, edges.into_iter());
        let check_predecessors = |x: u32, y: u32| {
            let (few, many) = if incoming[x].len() <= incoming[y].len() { (x, y) } else { (y, x) };
            let (few, many, mut work) = (&incoming[few], &incoming[many], 0);
            for &(action, p) in few {
                let first = many.partition_point(|edge| edge.0 < action);
                for &(_, q) in many[first..].iter().take_while(|edge| edge.0 == action) {
                    let (p, q) = (ClassId(p), ClassId(q));
                    require!(p == q || self.is_listed(p, q), "{} is left out", self.caption(p, q));
                    work += 1;
                }
            }
            self.printer.budget.spend((work + few.len() as u64) / 64)
        };
        (0..=anywhere).try_for_each(|class| check_predecessors(class, class))?;
        let check = |entry: &Entry, (): &mut ()| check_predecessors(entry.left.0, entry.right.0);
        self.evidence.tables.iter().try_for_each(|entries| check_each(entries, check))
    }
}
