//! `f64` as a scalar of the engine's simplex, so that the baseline has the same tuned kernel.

use std::cmp::Ordering;

use qmc_engine::internals::{Int, Scalar, gcd};

/// Never NaN. Masses are whole numbers and costs are put on a grid, so sums of them are exact and pivoting ends.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Float(pub f64);

impl Float {
    /// The nearest multiple of 2^-44 to a number in [0, 1].
    pub fn on_grid(number: f64) -> Float {
        Float(number + 256.0 - 256.0)
    }
}

impl Eq for Float {}

impl Ord for Float {
    fn cmp(&self, other: &Float) -> Ordering {
        (self.0 > other.0).cmp(&(self.0 < other.0))
    }
}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Float) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<i64> for Float {
    fn from(whole: i64) -> Float {
        Float(whole as f64)
    }
}

impl Scalar for Float {
    fn from_int(number: &Int) -> Float {
        Float(number.ratio(&Int::one()))
    }

    fn to_int(&self) -> Int {
        Int::from(self.0 as i128)
    }

    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }

    fn is_negative(&self) -> bool {
        self.0 < 0.0
    }

    fn plus(&self, other: &Float) -> Float {
        Float(self.0 + other.0)
    }

    fn minus(&self, other: &Float) -> Float {
        Float(self.0 - other.0)
    }

    fn times(&self, other: &Float) -> Float {
        Float(self.0 * other.0)
    }

    fn add_product(&mut self, a: &Float, b: &Float) {
        self.0 += a.0 * b.0;
    }

    fn over(&self, divisor: &Float) -> Float {
        Float((self.0 / divisor.0).floor())
    }

    fn gcd(&self, other: &Float) -> Float {
        Float(gcd(self.0 as u64, other.0 as u64) as f64)
    }

    fn ratio(&self, divisor: &Float) -> f64 {
        self.0 / divisor.0
    }

    fn scaled(&self, factor: f64) -> Float {
        Float(self.0 * factor)
    }
}
