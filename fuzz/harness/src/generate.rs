//! Random `.omc` files, as trees that the reference can interpret and as text that the engine can read.

use std::fmt;

use qmc_engine::internals::Rational;

use crate::dice::{Dice, tiny};

const LABELS: [&str; 5] = ["a", "a", "a", "b", "\"c \\\" d\""];
/// Few, so that binders shadow each other and meet the free names.
const NAMES: [&str; 4] = ["X", "X", "Y", "Z"];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Stop,
    Name(&'static str),
    State(usize),
    Prefix(&'static str, Box<Term>),
    Choice(Rational, Box<Term>, Box<Term>),
    Sum(Vec<(Rational, Term)>),
    Rec(&'static str, Box<Term>),
    Substitute(Box<Term>, &'static str, Box<Term>),
}

/// State i is called `mi`.
#[derive(Clone, Debug)]
pub struct File {
    pub discount: Rational,
    pub states: Vec<Term>,
    pub queries: Vec<[Term; 2]>,
}

/// Which states a term may mention. Those below `free` may stand anywhere. The others may lead back to the term, so
/// they stand only after a label and outside every binder.
#[derive(Clone, Copy)]
struct Scope {
    free: usize,
    all: usize,
    guarded: bool,
}

impl File {
    pub fn any(dice: &mut Dice) -> File {
        match dice.below(4) {
            0 => File::pair(dice),
            1 => File::program(dice),
            _ => File::chain(dice),
        }
    }

    /// Two terms, usually alike, and no states.
    pub fn pair(dice: &mut Dice) -> File {
        let discount = dice.discount();
        File { discount, states: Vec::new(), queries: vec![pair(dice, 0, 5)] }
    }

    /// Groups of mutually recursive states, whose binders reach into earlier groups.
    pub fn program(dice: &mut Dice) -> File {
        let (discount, mut states) = (dice.discount(), Vec::new());
        for _ in 0..=dice.below(3) {
            let scope = Scope { free: states.len(), all: states.len() + 1 + dice.below(2), guarded: false };
            states.extend((scope.free..scope.all).map(|_| term(dice, scope, 3)));
        }
        let queries = (0..dice.below(3)).map(|_| pair(dice, states.len(), 2)).collect();
        File { discount, states, queries }
    }

    /// Equations with narrow or wide rows, ties, near-copies and extreme weights. No query means all pairs.
    pub fn chain(dice: &mut Dice) -> File {
        let count = 2 + dice.below(6);
        File::chain_of(count, dice)
    }

    pub fn chain_of(count: usize, dice: &mut Dice) -> File {
        let discount = dice.discount();
        let (width, labels, extreme) = (dice.pick(&[3, 2, 4, 12]), dice.pick(&[1, 5, 5]), dice.one_in(4));
        let mut states: Vec<Term> = Vec::new();
        while states.len() < count {
            if !states.is_empty() && dice.one_in(4) {
                let original = dice.pick(&states);
                states.push(vary(dice, &original, count));
                continue;
            }
            let summand = |dice: &mut Dice| match dice.below(12) {
                0..=9 => Term::Prefix(dice.pick(&LABELS[..labels]), Term::State(dice.below(count)).into()),
                10 => Term::Name(dice.pick(&NAMES)),
                _ => Term::Stop,
            };
            states.push(sum(dice, width, extreme, summand));
        }
        let queries = (0..dice.below(3)).map(|_| [(); 2].map(|()| Term::State(dice.below(count)))).collect();
        File { discount, states, queries }
    }

    /// The same states, asked about every ordered pair of them, row by row.
    pub fn with_every_query(&self) -> File {
        let states = || (0..self.states.len()).map(Term::State);
        let queries = states().flat_map(|left| states().map(move |right| [left.clone(), right])).collect();
        File { queries, ..self.clone() }
    }
}

fn pair(dice: &mut Dice, states: usize, depth: usize) -> [Term; 2] {
    let scope = Scope { free: states, all: states, guarded: false };
    let left = term(dice, scope, depth);
    let right = if dice.one_in(5) { term(dice, scope, depth) } else { vary(dice, &left, states) };
    [left, right]
}

fn term(dice: &mut Dice, scope: Scope, depth: usize) -> Term {
    let inner = |dice: &mut Dice, scope| Box::new(term(dice, scope, depth - 1));
    let bound = Scope { all: scope.free, ..scope };
    // Leaves are rare near the root.
    match if depth == 0 { 0 } else { dice.below(if depth > 2 { 25 } else { 32 }) } {
        1..=7 => Term::Prefix(dice.pick(&LABELS), inner(dice, Scope { guarded: true, ..scope })),
        8..=14 => Term::Choice(dice.weight(), inner(dice, scope), inner(dice, scope)),
        15..=20 => Term::Rec(dice.pick(&NAMES), inner(dice, bound)),
        21 | 22 => sum(dice, 3, false, |dice| *inner(dice, scope)),
        23 | 24 => Term::Substitute(inner(dice, bound), dice.pick(&NAMES), inner(dice, scope)),
        _ => match (dice.below(8), if scope.guarded { scope.all } else { scope.free }) {
            (0, _) => Term::Stop,
            (4.., states @ 1..) => Term::State(dice.below(states)),
            _ => Term::Name(dice.pick(&NAMES)),
        },
    }
}

fn sum(dice: &mut Dice, width: usize, extreme: bool, mut summand: impl FnMut(&mut Dice) -> Term) -> Term {
    let (count, spread) = (1 + dice.below(width), dice.pick(&[4, 1, 9]));
    let share = |dice: &mut Dice| {
        let whole = Rational::from(1 + dice.below(spread) as i64);
        if extreme { dice.pick(&[whole.clone(), tiny(), whole + tiny()]) } else { whole }
    };
    let summands: Vec<_> = (0..count).map(|_| (share(dice), summand(dice))).collect();
    let missing = if dice.one_in(5) { share(dice) } else { Rational::ZERO };
    let total = summands.iter().map(|(share, _)| share).sum::<Rational>() + missing;
    Term::Sum(summands.into_iter().map(|(share, term)| (share / &total, term)).collect())
}

/// A near-copy, so that distances are often strictly between 0 and 1, or 0 for a reason.
fn vary(dice: &mut Dice, original: &Term, states: usize) -> Term {
    let inner = |dice: &mut Dice, part: &Term| Box::new(vary(dice, part, states));
    match original {
        Term::Stop | Term::Name(_) if dice.one_in(8) => Term::Name(dice.pick(&NAMES)),
        Term::State(_) if dice.one_in(3) => Term::State(dice.below(states)),
        Term::Stop | Term::Name(_) | Term::State(_) => original.clone(),
        Term::Prefix(label, next) => Term::Prefix(label, inner(dice, next)),
        Term::Choice(weight, a, b) => match dice.below(4) {
            0 => Term::Choice(weight.clone(), inner(dice, a), inner(dice, b)),
            1 => Term::Choice(weight.complement(), inner(dice, b), inner(dice, a)),
            _ => Term::Choice(dice.weight(), inner(dice, a), inner(dice, b)),
        },
        Term::Sum(summands) => {
            let turn = if dice.one_in(3) { 1 } else { 0 };
            let weights = summands.iter().cycle().skip(turn).map(|(weight, _)| weight.clone());
            Term::Sum(weights.zip(summands).map(|(weight, (_, term))| (weight, *inner(dice, term))).collect())
        }
        Term::Rec(name, body) if dice.one_in(4) => {
            Term::Substitute(inner(dice, body), name, original.clone().into())
        }
        Term::Rec(name, body) => Term::Rec(name, inner(dice, body)),
        Term::Substitute(target, name, value) => {
            Term::Substitute(inner(dice, target), name, inner(dice, value))
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Term::Stop => write!(f, "stop"),
            Term::Name(name) => write!(f, "{name}"),
            Term::State(index) => write!(f, "m{index}"),
            Term::Prefix(label, next) => write!(f, "{label}.{next}"),
            Term::Choice(weight, a, b) => write!(f, "({a} +[{weight}] {b})"),
            Term::Sum(summands) => {
                let summands: Vec<_> =
                    summands.iter().map(|(weight, term)| format!("{weight} * {term}")).collect();
                write!(f, "({})", summands.join(" + "))
            }
            Term::Rec(name, body) => write!(f, "(rec {name}. {body})"),
            Term::Substitute(target, name, value) => write!(f, "({target})[{name} := {value}]"),
        }
    }
}

impl fmt::Display for File {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "discount {}", self.discount)?;
        self.states.iter().enumerate().try_for_each(|(index, body)| writeln!(f, "m{index} = {body}"))?;
        self.queries.iter().try_for_each(|[left, right]| writeln!(f, "distance({left}, {right})"))
    }
}
