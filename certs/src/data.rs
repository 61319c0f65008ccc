//! What a certificate holds. `docs/certificate.md` specifies the meaning of every field.

use serde::{Deserialize, Serialize};

use crate::wire::{list, lists, text, texts};

macro_rules! indices {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);
    )*};
}

indices!(
    /// Into [`Model::labels`].
    LabelId,
    /// Into [`Model::names`].
    NameId,
    /// Into [`Model::weights`].
    WeightId,
    /// Into [`Model::terms`].
    TermId,
    /// Into [`Model::definitions`].
    DefinitionId,
    /// Into [`Evidence::classes`].
    ClassId,
    /// Into the theorems that the steps of a [`Deduction`] have yielded so far.
    TheoremId
);

/// An integer of any size.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Integer(pub malachite::Integer);

/// A fraction as written: its denominator may be zero until it is checked.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fraction {
    pub numerator: Integer,
    pub denominator: Integer,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub model: Model,
    /// The discount of every claim.
    pub discount: Fraction,
    pub claims: Claims,
    pub evidence: Evidence,
    pub deduction: Option<Deduction>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    /// The discount that the model's file declares, which the command line may have overridden.
    pub declared_discount: Fraction,
    #[serde(deserialize_with = "texts")]
    pub labels: Vec<String>,
    /// The free names, and the fresh ones that the deduction binds.
    #[serde(deserialize_with = "texts")]
    pub names: Vec<String>,
    #[serde(deserialize_with = "list")]
    pub weights: Vec<Fraction>,
    /// Each term mentions only earlier ones.
    #[serde(deserialize_with = "list")]
    pub terms: Vec<Term>,
    #[serde(deserialize_with = "list")]
    pub definitions: Vec<Definition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Term {
    Name(NameId),
    /// The variable of an enclosing `Rec`; 0 is the innermost. `stop` is `Rec(Bound(0))`.
    Bound(u32),
    State(DefinitionId),
    Prefix(LabelId, TermId),
    /// The first term with the weight, the second with the rest.
    Choice(WeightId, TermId, TermId),
    Rec(TermId),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Definition {
    /// Empty for a state that the engine added: a copy, or a class of the quotient.
    #[serde(deserialize_with = "text")]
    pub name: String,
    pub body: TermId,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Claims {
    /// `from_file` says that these are the queries of the model's file, in order.
    Pairs {
        from_file: bool,
        #[serde(deserialize_with = "list")]
        claims: Vec<Claim>,
    },
    /// The tables bound the distance of every two named states to within `width`.
    AllPairs { width: Fraction },
}

/// `lower ≤ d(left, right) ≤ upper`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    pub left: TermId,
    pub right: TermId,
    pub lower: Fraction,
    pub upper: Fraction,
    /// A comparison that the user asked about. It need not hold.
    pub assertion: Option<(Relation, Fraction)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    AtLeast,
    Greater,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Evidence {
    /// One term from each bisimilarity class that the named states and the claims reach.
    #[serde(deserialize_with = "list")]
    pub classes: Vec<TermId>,
    /// An optional shortcut for models with few classes: for each of the first definitions, a bisimilar one.
    #[serde(deserialize_with = "list")]
    pub representatives: Vec<DefinitionId>,
    #[serde(deserialize_with = "list")]
    pub denominators: Vec<Integer>,
    #[serde(deserialize_with = "list")]
    pub couplings: Vec<Coupling>,
    #[serde(deserialize_with = "lists")]
    pub bases: Vec<Vec<Cell>>,
    /// Each is sorted by pair, and rests on itself and on the tables before it.
    #[serde(deserialize_with = "lists")]
    pub tables: Vec<Vec<Entry>>,
}

/// A bound on the distance of two classes, `left < right`: from above if it has a coupling, from below if it
/// has a basis, and exact if it has both.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub left: ClassId,
    pub right: ClassId,
    pub numerator: Integer,
    /// Into [`Evidence::denominators`].
    pub denominator: u32,
    /// Into [`Evidence::couplings`].
    pub coupling: Option<u32>,
    /// Into [`Evidence::bases`].
    pub basis: Option<u32>,
}

/// One outcome of the left class and one of the right, by their places in the rows. A row lists its steps
/// by label and then class, then its names, then stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cell {
    pub row: u32,
    pub column: u32,
}

/// Each cell weighs its integer over `denominator`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Coupling {
    pub denominator: Integer,
    #[serde(deserialize_with = "list")]
    pub cells: Vec<(Cell, Integer)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Deduction {
    #[serde(deserialize_with = "list")]
    pub steps: Vec<Step>,
    /// The theorem of each claim, in order.
    #[serde(deserialize_with = "list")]
    pub conclusions: Vec<TheoremId>,
}

/// One use of a rule. `FixSystem` and `Arch` yield a theorem per row, every other step one. An axiom that takes
/// one term takes the left side of its equation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    Refl(TermId),
    Symm(TheoremId),
    Triang(TheoremId, TheoremId),
    /// Raises the bound by a positive amount.
    Max(TheoremId, Box<Fraction>),
    /// `t ≡_x s` for a new formal variable x.
    Assum(TermId, TermId),
    B1(TermId),
    B2(TermId),
    SC(TermId),
    SA(TermId),
    Unfold(TermId),
    Unguard(TermId),
    /// From `s ≡_0 t[s/X]` and the term `rec X. t`.
    Fix(TheoremId, TermId),
    Cong(NameId, TheoremId),
    Top(TermId, TermId),
    Pref(LabelId, TheoremId),
    IB(WeightId, TheoremId, TheoremId),
    Def(DefinitionId),
    FixSystem(#[serde(deserialize_with = "list")] Vec<Equation>),
    /// The rows' bounds share the denominator.
    Arch(Box<Integer>, #[serde(deserialize_with = "list")] Vec<ArchRow>),
}

/// `name = body`, with the theorems `u ≡_0 body[us/names]` and `v ≡_0 body[vs/names]`. It yields `u ≡_0 v`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Equation {
    pub name: NameId,
    pub body: TermId,
    pub first: TheoremId,
    pub second: TheoremId,
}

/// The assumption `t ≡_x s`, the theorem `t ≡_F(x) s` and the numerator of ε. It yields `t ≡_ε s`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ArchRow {
    pub assumption: TheoremId,
    pub derived: TheoremId,
    pub numerator: Integer,
}
