//! Exact distances, not in lowest terms: a gcd for each would cost far more than computing it.

use std::borrow::Cow;
use std::sync::Arc;

use crate::number::Int;

#[derive(Clone, Debug)]
pub struct Value {
    pub numerator: Int,
    pub denominator: Arc<Int>,
}

impl Value {
    /// `numerator / (denominator * factor)`. It is reduced whenever its length passes a power of two, which keeps a
    /// long run of steps with short true values short.
    pub fn extended(numerator: Int, denominator: &Arc<Int>, factor: &Int) -> Value {
        if factor.is_one() {
            return Value { numerator, denominator: denominator.clone() };
        }
        let longer = &**denominator * factor;
        if longer.bits() > 128 && longer.bits().ilog2() == denominator.bits().ilog2() {
            return Value { numerator, denominator: Arc::new(longer) };
        }
        let shared = numerator.gcd(&longer);
        Value { numerator: numerator.div_exact(&shared), denominator: Arc::new(longer.div_exact(&shared)) }
    }

    /// The numerator over a multiple of the denominator.
    pub fn over(&self, multiple: &Arc<Int>) -> Cow<'_, Int> {
        if self.denominator == *multiple {
            Cow::Borrowed(&self.numerator)
        } else {
            Cow::Owned(multiple.div_exact(&self.denominator) * &self.numerator)
        }
    }
}

/// The least common multiple. Neighbouring pairs' denominators differ by short factors, which makes this quick.
pub fn common<'a>(mut denominators: impl Iterator<Item = &'a Arc<Int>>) -> Arc<Int> {
    let first = denominators.next().cloned().unwrap_or_else(|| Arc::new(Int::one()));
    denominators.fold(first, |multiple, denominator| {
        if multiple == *denominator {
            return multiple;
        }
        match multiple.gcd(denominator) {
            shared if shared == **denominator => multiple,
            shared if shared == *multiple => denominator.clone(),
            shared => Arc::new(denominator.div_exact(&shared) * &multiple),
        }
    })
}
