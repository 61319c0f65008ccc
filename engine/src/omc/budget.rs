//! The limit on copying states, which a few lines of substitutions can make exponential.

use crate::error::{Error, Result};

const BASE: usize = 5_000_000;
const PER_NODE: usize = 20;

pub struct Budget(usize);

impl Budget {
    /// For a file whose terms have this many nodes.
    pub fn new(nodes: usize) -> Budget {
        Budget(BASE + PER_NODE * nodes)
    }

    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.0 = self.0.checked_sub(steps).ok_or_else(|| {
            Error::limit(format!(
                "copying the states that `rec` and `:=` reach into is past the limit of {BASE} steps \
                 and {PER_NODE} per subterm"
            ))
            .help("each different substitution copies the states that it reaches; nest fewer of them")
        })?;
        Ok(())
    }
}
