//! Terms as `.omc` text.

use qmc_certs::{Term, TermId};

use super::Terms;

impl Terms {
    /// The term for a person to read, cut short with `...` after about `limit` characters.
    pub fn caption(&self, term: TermId, _limit: usize) -> String {
        match self[term] {
            Term::State(id) => self.definition(id).name.clone(),
            _ => format!("#{}", term.0),
        }
    }
}
