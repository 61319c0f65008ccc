//! The `.omc` language, read and written with no engine code. A file matches a certificate when their states
//! and queries are bisimilar, since the engine may write a term in another shape.

mod binders;
mod lexer;
mod parser;
mod printer;
mod show;

use std::collections::HashMap;

use qmc_certs::{Certificate, Claims};

use crate::distance::{bisimulation, chain::Chain};
use crate::rejection::{Checked, invalid, require};
use crate::terms::Terms;
pub use {lexer::text, printer::Printer, printer::quoted, show::show};

/// Checks that the verified certificate is about the file, and returns notes on what it asks differently.
pub fn compare(text: &str, certificate: &Certificate, mut terms: Terms) -> Checked<Vec<String>> {
    let (model, budget, mut notes) = (&certificate.model, terms.budget, Vec::new());
    let file = parser::parse(text, &mut terms)?;
    require!(file.discount == budget.fraction(&model.declared_discount)?, "it declares another discount");
    if file.discount != budget.fraction(&certificate.discount)? {
        notes.push(format!("the claims do not use the file's discount, {}", file.discount));
    }
    // Each term of the file, the certificate's that it must match, and what to call them.
    let mut pairs = Vec::new();
    let mut states: HashMap<_, _> =
        model.definitions.iter().map(|state| (state.name.as_str(), state.body)).collect();
    for &(name, term) in &file.states {
        let body =
            states.remove(name).ok_or_else(|| invalid!("the certificate has no state {}", quoted(name)))?;
        pairs.push((term, body, format!("state {}", quoted(name))));
    }
    if let Some(name) = states.into_keys().filter(|name| !name.is_empty()).min() {
        return Err(invalid!("it has no state {}", quoted(name)));
    }
    match &certificate.claims {
        Claims::Pairs { from_file: true, claims } => {
            let (asked, claimed) = (file.queries.len(), claims.len());
            require!(asked == claimed, "it has {asked} queries for the certificate's {claimed} claims");
            for (number, (query, claim)) in (1..).zip(file.queries.iter().zip(claims)) {
                let claimed = claim.assertion.as_ref().map(|it| budget.fraction(&it.1).map(|q| (it.0, q)));
                // `--at-most` adds an assertion to a query that has none.
                let same = query.assertion.is_none() || query.assertion == claimed.transpose()?;
                require!(same, "query {number} has another assertion");
                let sides = query.sides.into_iter().zip([claim.left, claim.right]);
                pairs.extend(sides.map(|(asked, claimed)| (asked, claimed, format!("query {number}"))));
            }
        }
        Claims::AllPairs { .. } if file.queries.is_empty() => {}
        _ => notes.push("the claims are not the file's queries".into()),
    }
    let mut chain = Chain::new(&mut terms, pairs.iter().flat_map(|pair| [pair.0, pair.1]))?;
    let blocks = bisimulation::blocks(&mut chain, budget)?;
    for (states, (.., what)) in chain.roots.chunks(2).zip(pairs) {
        let same = blocks[states[0] as usize] == blocks[states[1] as usize];
        require!(same, "{what} behaves differently in the certificate");
    }
    Ok(notes)
}
