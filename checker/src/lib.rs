//! The independent checker of qmc certificates.
