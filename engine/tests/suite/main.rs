//! The engine's integration tests. They form one binary, as linking is most of what a test binary costs.

mod convert;
mod cases;
mod corpus;
#[cfg(unix)]
mod docs;
mod exports;
mod library;
mod models;
#[cfg(unix)]
mod process;
mod solve;
mod support;
mod sweep;
