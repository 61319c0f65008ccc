//! Terms as text. Whatever names a certificate chooses, the text can only be read as the term that was checked.

use std::collections::HashSet;

use malachite::Rational;
use qmc_certs::{Certificate, Claims, DefinitionId, Fraction, Model, Term, TermId};

use super::lexer::is_word;
use crate::claims::{named, subjects};
use crate::rejection::Checked;
use crate::report::symbol;
use crate::terms::{Terms, parts};

const LONGEST_CAPTION: usize = 200;
/// A shared term with more nodes than this is written once, under a name.
const LARGEST_REPEAT: u32 = 16;

fn is_plain(text: &str) -> bool {
    is_word(text) && !["rec", "stop", "discount", "init", "distance", "assert"].contains(&text)
}

/// In quotes, with whatever a terminal would act on or hide escaped.
fn string(text: &str) -> String {
    let escape = |c| match c {
        '\'' => "'".into(),
        '\0' => r"\u{0}".into(),
        _ => char::escape_debug(c).to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

fn cut(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(LONGEST_CAPTION) {
        text.replace_range(end.., "…");
    }
    text
}

/// A string of bounded length, for messages.
pub fn quoted(text: &str) -> String {
    cut(string(&text.chars().take(LONGEST_CAPTION).collect::<String>()))
}

/// Prints the terms of a model that has been admitted.
pub struct Printer<'a> {
    model: &'a Model,
    /// The names and states that an invented name could clash with.
    taken: HashSet<&'a str>,
    /// The states that a free name could clash with.
    capitals: HashSet<&'a str>,
}

impl<'a> Printer<'a> {
    pub fn new(model: &'a Model) -> Self {
        let states = model.definitions.iter().map(|state| state.name.as_str());
        let capitals = states.clone().filter(|name| name.starts_with(char::is_uppercase)).collect();
        let taken = states
            .chain(model.names.iter().map(String::as_str))
            .filter(|name| name.starts_with(['X', 'N', '_']));
        Printer { model, taken: taken.collect(), capitals }
    }

    fn invent(&self, stem: &str, number: u32) -> String {
        let mut name = format!("{stem}{number}");
        while self.taken.contains(name.as_str()) {
            name.push('\'');
        }
        name
    }

    /// A state's name, in quotes unless it is a word or has the look of an imported state, which no term has.
    pub fn state(&self, state: DefinitionId) -> String {
        let name = &self.model.definitions[state.0 as usize].name;
        let tame = || name.chars().all(|c| c.is_ascii_alphanumeric() || "_:=,()-".contains(c));
        let imported = name.starts_with(|c: char| c.is_ascii_digit()) || name.contains([':', '=']);
        if name.len() <= LONGEST_CAPTION && (is_plain(name) || imported && tame()) {
            name.clone()
        } else {
            quoted(name)
        }
    }

    /// A closed term, cut short if it is long. Anonymous states are written out.
    pub fn caption(&self, term: TermId) -> String {
        let alias = |term: TermId| match self.model.terms[term.0 as usize] {
            Term::State(state) if !self.model.definitions[state.0 as usize].name.is_empty() => {
                Some(self.state(state))
            }
            _ => None,
        };
        let mut pieces = self.pieces(term, alias);
        let text: String = pieces.by_ref().take(4 * LONGEST_CAPTION).collect();
        cut(if pieces.next().is_some() { text + "…" } else { text })
    }

    /// The text of a term, a node at a time, with `alias` naming the subterms that are not to be written out.
    fn pieces(&self, root: TermId, alias: impl Fn(TermId) -> Option<String>) -> impl Iterator<Item = String> {
        // What to write first; then a term, its number of binders, and whether it needs to be one unit.
        let mut stack = vec![(String::new(), Some((root, 0, false)))];
        std::iter::from_fn(move || {
            let (before, next) = stack.pop()?;
            let Some((term, depth, tight)) = next else { return Some(before) };
            if let Some(name) = alias(term) {
                return Some(before + &name);
            }
            let mut then = |text: &str, part| stack.push((text.into(), part));
            let (open, close) = if tight { ("(", ")") } else { ("", "") };
            let text = match self.model.terms[term.0 as usize] {
                Term::Name(id) => match &self.model.names[id.0 as usize] {
                    name if is_word(name)
                        && name.starts_with(char::is_uppercase)
                        && !self.capitals.contains(name.as_str()) =>
                    {
                        name.clone()
                    }
                    _ => self.invent("N", id.0),
                },
                Term::Bound(index) => self.invent("X", depth - 1 - index),
                Term::State(state) => {
                    then("", Some((self.model.definitions[state.0 as usize].body, depth, tight)));
                    String::new()
                }
                Term::Prefix(label, next) => {
                    then(".", Some((next, depth, true)));
                    let label = &self.model.labels[label.0 as usize];
                    if is_plain(label) { label.clone() } else { string(label) }
                }
                Term::Rec(body) if self.model.terms[body.0 as usize] == Term::Bound(0) => "stop".into(),
                Term::Rec(body) => {
                    then(close, None);
                    then("", Some((body, depth + 1, true)));
                    format!("{open}rec {}. ", self.invent("X", depth))
                }
                Term::Choice(weight, left, right) => {
                    let Fraction { numerator, denominator } = &self.model.weights[weight.0 as usize];
                    then(close, None);
                    then(
                        &format!(" +[{}] ", Rational::from_integers_ref(&numerator.0, &denominator.0)),
                        Some((right, depth, false)),
                    );
                    then("", Some((left, depth, true)));
                    open.into()
                }
            };
            Some(before + &text)
        })
    }

    /// The named states, what they and the claims mention, and the claims as queries.
    pub fn model(&self, certificate: &Certificate, terms: &Terms) -> Checked<String> {
        let (model, budget) = (self.model, terms.budget);
        let (mut uses, mut shown) = (vec![0u64; model.terms.len()], vec![false; model.definitions.len()]);
        named(model).for_each(|state| shown[state.0 as usize] = true);
        let mut stack: Vec<TermId> = named(model).map(|state| terms.bodies[state.0 as usize]).collect();
        let asked = subjects(certificate, terms)?;
        stack.extend(asked.iter().filter(|_| matches!(certificate.claims, Claims::Pairs { .. })));
        while let Some(term) = stack.pop() {
            uses[term.0 as usize] += 1;
            match terms[term] {
                Term::State(state) if !std::mem::replace(&mut shown[state.0 as usize], true) => {
                    stack.push(terms.bodies[state.0 as usize])
                }
                node => stack.extend(parts(node).filter(|_| uses[term.0 as usize] == 1)),
            }
        }
        let (mut sizes, mut shared) = (Vec::<u32>::new(), Vec::new());
        for (id, &node) in (0..).zip(&model.terms) {
            let size = parts(node).fold(1, |size, part| sizes[part.0 as usize].saturating_add(size));
            shared.push(size > LARGEST_REPEAT && uses[id as usize] > 1 && terms.loose(TermId(id)) == 0);
            sizes.push(if shared[id as usize] { 1 } else { size });
        }
        let state = |id: u32| {
            Some(&model.definitions[id as usize].name)
                .filter(|name| is_plain(name))
                .cloned()
                .unwrap_or_else(|| self.invent("_s", id))
        };
        let write = |root: TermId, defining: bool| {
            let alias = |term: TermId| match terms[term] {
                Term::State(id) => Some(state(id.0)),
                _ => (shared[term.0 as usize] && !(defining && term == root))
                    .then(|| self.invent("_t", term.0)),
            };
            self.pieces(root, alias)
                .map(|piece| budget.spend(1 + piece.len() as u64 / 16).map(|()| piece))
                .collect::<Checked<String>>()
        };
        let mut text = format!("discount {}\n", crate::discount(&certificate.discount, budget)?);
        for (id, definition) in (0..).zip(&model.definitions).filter(|(id, _)| shown[*id as usize]) {
            let renamed = !definition.name.is_empty() && !is_plain(&definition.name);
            let remark = if renamed { format!("  # {}", string(&definition.name)) } else { String::new() };
            text += &format!("{} = {}{remark}\n", state(id), write(definition.body, false)?);
        }
        for (id, _) in (0..).zip(&shared).filter(|(_, shared)| **shared) {
            text += &format!("{} = {}\n", self.invent("_t", id), write(TermId(id), true)?);
        }
        if let Claims::Pairs { claims, .. } = &certificate.claims {
            for claim in claims {
                let query =
                    format!("distance({}, {})", write(claim.left, false)?, write(claim.right, false)?);
                text += &match &claim.assertion {
                    Some((relation, limit)) => {
                        format!("assert {query} {} {}\n", symbol(*relation), budget.fraction(limit)?)
                    }
                    None => query + "\n",
                };
            }
        }
        Ok(text)
    }
}
