//! The plain data of a qmc certificate and its encodings. There is no mathematics here, and a value of
//! these types proves nothing until `qmc-check` has verified it.

mod data;
mod file;
mod wire;

pub use data::*;
pub use file::DecodeError;
