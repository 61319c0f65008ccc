//! The engine's integration tests. They form one binary, as linking is most of what a test binary costs.

mod corpus;
mod support;
