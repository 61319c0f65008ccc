//! The table of terms.

use std::ops::Index;

use indexmap::IndexSet;
use qmc_certs::{Definition, DefinitionId, LabelId, NameId, Term, TermId};
use rustc_hash::FxBuildHasher;

use crate::number::{Numbers, Rational};

/// Each term mentions only earlier ones, but for named states, whose bodies are in `definitions`.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    pub labels: IndexSet<String, FxBuildHasher>,
    pub names: IndexSet<String, FxBuildHasher>,
    pub weights: Numbers,
    pub definitions: Vec<Definition>,
    nodes: IndexSet<Term, FxBuildHasher>,
    loose: Vec<u32>,
}

impl Terms {
    pub fn label(&mut self, text: &str) -> LabelId {
        LabelId(intern(&mut self.labels, text))
    }

    pub fn name(&mut self, text: &str) -> NameId {
        NameId(intern(&mut self.names, text))
    }

    pub fn add(&mut self, term: Term) -> TermId {
        let (index, new) = self.nodes.insert_full(term);
        if new {
            self.loose.push(match term {
                Term::Name(_) | Term::State(_) => 0,
                Term::Bound(index) => index + 1,
                Term::Prefix(_, next) => self.loose(next),
                Term::Choice(_, first, second) => self.loose(first).max(self.loose(second)),
                Term::Rec(body) => self.loose(body).saturating_sub(1),
            });
        }
        TermId(index as u32)
    }

    pub fn choice(&mut self, weight: Rational, first: TermId, second: TermId) -> TermId {
        let weight = self.weights.intern(weight);
        self.add(Term::Choice(weight, first, second))
    }

    /// `rec X. X`
    pub fn stop(&mut self) -> TermId {
        let variable = self.add(Term::Bound(0));
        self.add(Term::Rec(variable))
    }

    pub fn is_stop(&self, term: TermId) -> bool {
        matches!(self[term], Term::Rec(body) if self[body] == Term::Bound(0))
    }

    /// How many enclosing binders the term needs: 0 if it has no loose bound variable.
    pub fn loose(&self, term: TermId) -> u32 {
        self.loose[term.0 as usize]
    }

    pub fn definition(&self, id: DefinitionId) -> &Definition {
        &self.definitions[id.0 as usize]
    }

    /// In the order of their ids.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Term> {
        self.nodes.iter().copied()
    }
}

fn intern(table: &mut IndexSet<String, FxBuildHasher>, text: &str) -> u32 {
    table.get_index_of(text).unwrap_or_else(|| table.insert_full(text.into()).0) as u32
}

impl Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.nodes[id.0 as usize]
    }
}
