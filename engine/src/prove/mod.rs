//! The prover: a derivation of each upper bound in the paper's deduction system.

mod embed;

pub use embed::{Embedding, Table};
