//! Terms and substitution. Bound variables are de Bruijn indices and only closed terms are substituted, so
//! nothing is captured. Named states are opaque.

use std::{collections::HashMap, ops::Index};

use malachite::Rational;
use qmc_certs::{DefinitionId, Model, Term, TermId, WeightId};

use crate::collections::Interner;
use crate::rejection::{Budget, Checked, Rejection, lookup, require};

/// A model's terms under their own ids, followed by those built while checking.
pub struct Terms<'a> {
    nodes: Vec<Term>,
    /// How many binders each term needs around it.
    loose: Vec<u32>,
    ids: HashMap<Term, TermId>,
    weights: Interner<Rational>,
    /// For each of the model's weights, its id here.
    pub model_weights: Vec<WeightId>,
    /// The body of each definition.
    pub bodies: Vec<TermId>,
    pub budget: &'a Budget,
}

impl Index<TermId> for Terms<'_> {
    type Output = Term;

    fn index(&self, term: TermId) -> &Term {
        &self.nodes[term.0 as usize]
    }
}

/// The node with each of its direct subterms replaced.
pub fn map_parts(node: Term, mut replace: impl FnMut(TermId) -> TermId) -> Term {
    match node {
        Term::Prefix(label, next) => Term::Prefix(label, replace(next)),
        Term::Choice(weight, left, right) => Term::Choice(weight, replace(left), replace(right)),
        Term::Rec(body) => Term::Rec(replace(body)),
        leaf => leaf,
    }
}

pub fn parts(node: Term) -> impl Iterator<Item = TermId> {
    let parts = match node {
        Term::Prefix(_, part) | Term::Rec(part) => [Some(part), None],
        Term::Choice(_, left, right) => [Some(left), Some(right)],
        _ => [None, None],
    };
    parts.into_iter().flatten()
}

impl<'a> Terms<'a> {
    /// Checks every index and weight of the model, and that its definitions are closed.
    pub fn new(model: &Model, budget: &'a Budget) -> Checked<Self> {
        let (nodes, loose, ids, weights, model_weights, bodies) = Default::default();
        let mut terms = Terms { nodes, loose, ids, weights, model_weights, bodies, budget };
        for (index, weight) in model.weights.iter().enumerate() {
            let weight = budget.fraction(weight).and_then(|weight| terms.add_weight(weight));
            terms.model_weights.push(weight.map_err(|error| error.at(format!("weight {index}")))?);
        }
        for (index, &node) in model.terms.iter().enumerate() {
            terms.admit(node, model).map_err(|error| error.at(format!("term {index}")))?;
        }
        for (index, definition) in model.definitions.iter().enumerate() {
            let body = terms.closed(definition.body, model);
            terms.bodies.push(body.map_err(|error| error.at(format!("definition {index}")))?);
        }
        Ok(terms)
    }

    fn admit(&mut self, mut node: Term, model: &Model) -> Checked<TermId> {
        let earlier = |part: TermId| (part.0 as usize) < self.nodes.len();
        require!(parts(node).all(earlier), "it mentions itself or a later term");
        match &mut node {
            Term::Name(name) => _ = lookup(&model.names, name.0, "name")?,
            Term::State(state) => _ = lookup(&model.definitions, state.0, "definition")?,
            Term::Prefix(label, _) => _ = lookup(&model.labels, label.0, "label")?,
            Term::Choice(weight, ..) => *weight = *lookup(&self.model_weights, weight.0, "weight")?,
            Term::Bound(_) | Term::Rec(_) => {}
        }
        self.push(node)
    }

    /// Admits an id that the certificate gives for a whole term.
    pub fn closed(&self, term: TermId, model: &Model) -> Checked<TermId> {
        lookup(&model.terms, term.0, "term")?;
        require!(self.loose(term) == 0, "term {} has a variable that no rec binds", term.0);
        Ok(term)
    }

    pub fn nodes(&self) -> &[Term] {
        &self.nodes
    }

    pub fn loose(&self, term: TermId) -> u32 {
        self.loose[term.0 as usize]
    }

    pub fn weight(&self, weight: WeightId) -> &Rational {
        &self.weights.values[weight.0 as usize]
    }

    pub fn add_weight(&mut self, weight: Rational) -> Checked<WeightId> {
        require!((0..=1).contains(&weight), "a weight is outside [0, 1]");
        Ok(WeightId(self.weights.intern(self.budget.number(weight)?)))
    }

    fn push(&mut self, node: Term) -> Checked<TermId> {
        if self.nodes.len() >= 1 << 31 {
            return Err(Rejection::Limit("there are more than 2^31 terms".into()));
        }
        self.loose.push(match node {
            Term::Bound(index) => index.saturating_add(1),
            Term::Rec(body) => self.loose(body).saturating_sub(1),
            _ => parts(node).map(|part| self.loose(part)).max().unwrap_or(0),
        });
        self.nodes.push(node);
        Ok(TermId(self.nodes.len() as u32 - 1))
    }

    pub fn add(&mut self, node: Term) -> Checked<TermId> {
        self.budget.spend(1)?;
        if let Some(&known) = self.ids.get(&node) {
            return Ok(known);
        }
        let id = self.push(node)?;
        self.ids.insert(node, id);
        Ok(id)
    }

    /// Gives each term the first id of an equal one, after `rename` has replaced each state. Among those ids and
    /// all that `add` returns from now on, equal terms have equal ids. Nothing before this needs that.
    pub fn share(&mut self, rename: impl Fn(DefinitionId) -> DefinitionId) -> Vec<TermId> {
        self.ids.clear();
        let mut first: Vec<TermId> = Vec::new();
        for (id, node) in (0..).zip(&mut self.nodes) {
            *node = match *node {
                Term::State(state) => Term::State(rename(state)),
                other => map_parts(other, |part| first[part.0 as usize]),
            };
            first.push(*self.ids.entry(*node).or_insert(TermId(id)));
        }
        self.bodies.iter_mut().for_each(|body| *body = first[body.0 as usize]);
        first
    }

    /// Copies the terms, but for the subterms that `replace` answers for. It is told how many binders it is under.
    pub fn rewrite(
        &mut self,
        roots: &[TermId],
        mut replace: impl FnMut(&mut Self, TermId, u32) -> Checked<Option<TermId>>,
    ) -> Checked<Vec<TermId>> {
        let mut done = HashMap::new();
        let mut stack: Vec<_> = roots.iter().map(|&root| (root, 0, false)).collect();
        while let Some((term, depth, parts_done)) = stack.pop() {
            self.budget.spend(1)?;
            let node = self[term];
            let inner = depth + u32::from(matches!(node, Term::Rec(_)));
            if done.contains_key(&(term, depth)) {
                continue;
            }
            if parts_done {
                let copy = map_parts(node, |part| done[&(part, inner)]);
                done.insert((term, depth), if copy == node { term } else { self.add(copy)? });
            } else if let Some(replacement) = replace(self, term, depth)? {
                done.insert((term, depth), replacement);
            } else {
                stack.push((term, depth, true));
                stack.extend(parts(node).map(|part| (part, inner, false)));
            }
        }
        Ok(roots.iter().map(|&root| done[&(root, 0)]).collect())
    }

    /// `t[s/X]`, from the body of a closed `rec X. t` and a closed `s`.
    pub fn open(&mut self, body: TermId, s: TermId) -> Checked<TermId> {
        let opened = self.rewrite(&[body], |terms, term, depth| match terms[term] {
            Term::Bound(index) if index == depth => Ok(Some(s)),
            _ => Ok((terms.loose(term) <= depth).then_some(term)),
        });
        Ok(opened?[0])
    }
}
