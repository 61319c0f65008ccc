//! Why a certificate is refused, and the limit on the work that it may cause.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use malachite::{Integer, Rational, base::num::logic::traits::SignificantBits};
use qmc_certs::{DecodeError, Fraction};

/// Why a certificate was not verified.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rejection {
    /// The bytes are not a certificate.
    Malformed(DecodeError),
    /// A check failed. The text names the place and the condition.
    Invalid(String),
    /// A stated limit was reached, which says nothing about the claims.
    Limit(String),
}

pub type Checked<T = ()> = Result<T, Rejection>;

impl Rejection {
    pub(crate) fn at(self, place: impl fmt::Display) -> Rejection {
        match self {
            Rejection::Invalid(reason) => Rejection::Invalid(format!("{place}: {reason}")),
            other => other,
        }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Rejection::Malformed(error) => error.fmt(f),
            Rejection::Invalid(reason) | Rejection::Limit(reason) => f.write_str(reason),
        }
    }
}

impl std::error::Error for Rejection {}

macro_rules! invalid {
    ($($reason:tt)*) => { $crate::rejection::Rejection::Invalid(format!($($reason)*)) };
}

macro_rules! require {
    ($condition:expr, $($reason:tt)*) => {
        if !$condition {
            return Err($crate::rejection::invalid!($($reason)*));
        }
    };
}

pub(crate) use {invalid, require};

/// Follows an index that the certificate gives.
pub fn lookup<'a, T>(items: &'a [T], index: u32, kind: &str) -> Checked<&'a T> {
    items.get(index as usize).ok_or_else(|| invalid!("{kind} {index} is out of range"))
}

/// Checks that one more id fits. The unit tests lower the limit, to reach it.
pub fn room(count: usize, kind: &str) -> Checked {
    const BITS: u32 = if cfg!(test) { 12 } else { 31 };
    let full = || Rejection::Limit(format!("there are more than 2^{BITS} {kind}"));
    if count < 1 << BITS { Ok(()) } else { Err(full()) }
}

/// The work left. A unit is about one term built or one operation on small fractions.
pub struct Budget(AtomicU64);

impl Budget {
    pub fn new(units: u64) -> Budget {
        Budget(AtomicU64::new(units))
    }

    pub fn spend(&self, units: u64) -> Checked {
        if units > 0 && self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(units)).is_err() {
            return Err(Rejection::Limit("the work limit was reached; --work-limit raises it".into()));
        }
        Ok(())
    }

    /// The units that one operation takes on numbers of this size.
    pub fn effort(bits: u64) -> u64 {
        Budget::product(bits, bits)
    }

    /// The units that multiplying or dividing a long number by a shorter one takes, given their bits.
    pub fn product(long: u64, short: u64) -> u64 {
        1 + long / 256 * (short / 64).isqrt().max(1)
    }

    /// Pays for writing a piece of text.
    pub fn text(&self, text: &str) -> Checked {
        self.spend(1 + text.len() as u64 / 16)
    }

    /// Pays for a number that has just been computed.
    pub fn number(&self, number: Rational) -> Checked<Rational> {
        self.spend(Budget::effort(number.significant_bits())).map(|()| number)
    }

    pub fn fraction(&self, Fraction { numerator, denominator }: &Fraction) -> Checked<Rational> {
        self.ratio(&numerator.0, &denominator.0)
    }

    pub fn ratio(&self, numerator: &Integer, denominator: &Integer) -> Checked<Rational> {
        require!(*denominator > 0, "a denominator is zero or negative");
        self.spend(Budget::effort(numerator.significant_bits() + denominator.significant_bits()))?;
        Ok(Rational::from_integers_ref(numerator, denominator))
    }
}
