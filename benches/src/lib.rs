//! The benchmarks' models, and the uncertified baseline that the engine is measured against.

pub mod baseline;
pub mod cases;
pub mod families;
mod float;
pub mod table;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
