//! The paper's terms, with named states. Bound variables are de Bruijn indices and equal terms share one id,
//! so comparing ids decides equality up to renaming.

mod arena;
mod print;
mod rewrite;

pub use arena::Terms;
