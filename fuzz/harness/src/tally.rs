//! Counts of what was exercised, which show that a quiet run was not an empty one.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;

use crate::Target;

const INPUTS_PER_REPORT: u64 = 1000;

#[derive(Default)]
pub struct Tally(BTreeMap<(&'static str, &'static str), u64>);

impl Tally {
    pub fn add(&mut self, subject: &'static str, event: &'static str) {
        *self.0.entry((subject, event)).or_default() += 1;
    }

    pub fn count(&self, subject: &'static str, event: &'static str) -> u64 {
        self.0.get(&(subject, event)).copied().unwrap_or(0)
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|((subject, event), count)| write!(f, "{subject} {event} {count}; "))
    }
}

/// Runs one input for libFuzzer, and now and then prints the tally so far.
pub fn drive(target: Target, bytes: &[u8]) {
    thread_local! {
        static TALLY: RefCell<Tally> = {
            // Coverage is repeatable only on one thread.
            let pool = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread();
            pool.build_global().expect("the first pool");
            RefCell::default()
        };
    }
    TALLY.with_borrow_mut(|tally| {
        target(bytes, tally);
        tally.add("inputs", "run");
        if tally.count("inputs", "run").is_multiple_of(INPUTS_PER_REPORT) {
            eprintln!("tally: {tally}");
        }
    });
}
