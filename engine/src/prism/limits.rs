//! How much work and memory a build may take.

#[derive(Clone, Copy)]
pub struct Limits {
    pub states: usize,
    pub transitions: usize,
    /// Operators, operands and branches, once the modules are copied.
    pub size: usize,
    /// The ways in which modules that share actions combine their branches in one state.
    pub combinations: usize,
    /// Interval operations that may pass without an initial state being found.
    pub search_steps: usize,
}

impl Limits {
    pub fn new(states: usize) -> Limits {
        Limits {
            states,
            transitions: states.max(1_000_000).saturating_mul(20),
            size: 10_000_000,
            combinations: 1 << 22,
            search_steps: 50_000_000,
        }
    }
}
