//! Terms as text. Whatever names a certificate chooses, the text can only be read as the term that was checked.

use std::collections::HashSet;

use qmc_certs::{DefinitionId, Model, Term, TermId};

use super::lexer::is_word;
use crate::rejection::{Budget, Checked};

const LONGEST_CAPTION: usize = 200;

pub fn is_plain(text: &str) -> bool {
    is_word(text) && text != "rec" && text != "stop"
}

/// In quotes, with the characters escaped that a terminal would act on, hide or reorder by.
pub fn string(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}' => {
            c.escape_unicode().collect()
        }
        _ if c.is_control() && c != '\t' => c.escape_unicode().collect(),
        _ => c.into(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

fn cut(text: &str) -> String {
    text.char_indices()
        .nth(LONGEST_CAPTION)
        .map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}

/// A string of bounded length, for messages.
pub fn quoted(text: &str) -> String {
    string(&cut(text))
}

/// Prints the terms of a model that has been admitted.
pub struct Printer<'a> {
    pub model: &'a Model,
    pub budget: &'a Budget,
    names: HashSet<&'a String>,
    /// The states that a free or invented name could clash with.
    states: HashSet<&'a String>,
}

impl<'a> Printer<'a> {
    pub fn new(model: &'a Model, budget: &'a Budget) -> Self {
        let states = model.definitions.iter().map(|state| &state.name);
        let states = states.filter(|name| name.starts_with(|c: char| c.is_uppercase() || c == '_')).collect();
        Printer { model, budget, names: model.names.iter().collect(), states }
    }

    pub fn invent(&self, stem: &str, number: u32) -> String {
        let mut name = format!("{stem}{number}");
        while self.names.contains(&name) || self.states.contains(&name) {
            name.push('\'');
        }
        name
    }

    /// A state's name, in quotes unless it is a word or has the look of an imported state, which no term has.
    pub fn state(&self, state: DefinitionId) -> String {
        let name = cut(&self.model.definitions[state.0 as usize].name);
        let tame = name.chars().all(|c| c.is_ascii_alphanumeric() || "_:=,()-".contains(c));
        let imported = tame && (name.starts_with(char::is_numeric) || name.contains([':', '=']));
        if is_plain(&name) || imported { name } else { string(&name) }
    }

    /// A closed term, cut short if it is long. An anonymous state is written out once, and then named.
    pub fn caption(&self, term: TermId) -> Checked<String> {
        let (Model { terms, definitions, .. }, mut seen) = (self.model, HashSet::new());
        let alias = |term: TermId| match terms[term.0 as usize] {
            Term::State(id) if !definitions[id.0 as usize].name.is_empty() => Some(self.state(id)),
            Term::State(id) if !seen.insert(id) => Some(self.invent("_s", id.0)),
            _ => None,
        };
        // More bytes than the longest caption can have, so that `cut` marks whatever is incomplete.
        Ok(cut(&self.write(term, 4 * LONGEST_CAPTION, alias)?))
    }

    /// `d(t, s)`, for messages.
    pub fn pair(&self, left: TermId, right: TermId) -> String {
        let [left, right] = [left, right].map(|term| self.caption(term).unwrap_or_else(|_| "…".into()));
        format!("d({left}, {right})")
    }

    /// A term, until it is longer than `limit`. `alias` names the subterms that are not to be written out.
    pub fn write(
        &self,
        root: TermId,
        limit: usize,
        mut alias: impl FnMut(TermId) -> Option<String>,
    ) -> Checked<String> {
        // What to write first; then a term, the binders around it, and whether it must read as one unit.
        let (mut text, mut stack) = (String::new(), vec![(String::new(), Some((root, 0, false)))]);
        while let Some((before, next)) = stack.pop().filter(|_| text.len() <= limit) {
            self.budget.spend(1 + before.len() as u64)?;
            text += &before;
            let Some((term, depth, tight)) = next else { continue };
            let (open, close) = if tight { ("(", ")") } else { ("", "") };
            let mut push = |text: String, next| stack.push((text, next));
            match (alias(term), self.model.terms[term.0 as usize]) {
                (Some(name), _) => push(name, None),
                (_, Term::Name(id)) => {
                    let name = &self.model.names[id.0 as usize];
                    self.budget.spend(name.len() as u64)?;
                    let free = is_word(name) && name.starts_with(char::is_uppercase);
                    let fits = free && !self.states.contains(name);
                    push(if fits { name.clone() } else { self.invent("N", id.0) }, None);
                }
                (_, Term::Bound(index)) => push(self.invent("X", depth - 1 - index), None),
                (_, Term::State(id)) => {
                    push("".into(), Some((self.model.definitions[id.0 as usize].body, depth, tight)))
                }
                (_, Term::Prefix(label, next)) => {
                    let label = &self.model.labels[label.0 as usize];
                    let label = if is_plain(label) { label.clone() } else { string(label) };
                    push(label + ".", Some((next, depth, true)));
                }
                (_, Term::Rec(body)) if self.model.terms[body.0 as usize] == Term::Bound(0) => {
                    push("stop".into(), None)
                }
                (_, Term::Rec(body)) => {
                    push(close.into(), None);
                    push(format!("{open}rec {}. ", self.invent("X", depth)), Some((body, depth + 1, true)));
                }
                (_, Term::Choice(weight, left, right)) => {
                    let weight = self.budget.fraction(&self.model.weights[weight.0 as usize])?;
                    push(close.into(), None);
                    push(format!(" +[{weight}] "), Some((right, depth, false)));
                    push(open.into(), Some((left, depth, true)));
                }
            }
        }
        Ok(text)
    }
}
