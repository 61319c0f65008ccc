//! The engine's integration tests. They form one binary, as linking is most of what a test binary costs.

mod cases;
mod convert;
mod corpus;
#[cfg(unix)]
mod docs;
mod explain;
mod exports;
mod library;
mod models;
#[cfg(unix)]
mod process;
mod prove;
mod solve;
mod support;
mod sweep;
