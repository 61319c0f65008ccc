//! Telling formats apart by content: `.tra` and `.lab` each name three of them.

use super::archive::{UMB_INDEX, is_tar, members};
use super::fields::{Fields, is_natural};
use super::{Format, counted, lab, refuse, side};
use crate::error::{Error, Result};
use crate::source::Source;

/// How many bytes are looked at first. Only a file that opens with more comments than this is looked at whole.
const HEAD: usize = 1 << 16;

/// The format of a decompressed file, or `None` if it is no explicit file. It is an error if the file is known to
/// be something that cannot be read.
pub fn detect(name: &str, bytes: &[u8]) -> Result<Option<Format>> {
    if is_tar(bytes) { archive(bytes).map(Some) } else { text(name, bytes) }
        .map_err(|error| error.in_file(name))
}

fn archive(bytes: &[u8]) -> Result<Format> {
    let members = members(bytes)?;
    if members.iter().any(|(name, _)| name == UMB_INDEX) {
        return Ok(Format::Umb);
    }
    let files = counted(members.len(), "file");
    Err(Error::input(format!("this is a tar archive of {files}, and not UMB, which has an {UMB_INDEX}"))
        .help("unpack it and pass the model"))
}

fn significant(text: &str) -> impl Iterator<Item = &str> {
    text.lines()
        .map(str::trim)
        .filter(|line| !(line.is_empty() || line.starts_with('#') || line.starts_with("//")))
}

fn text(name: &str, bytes: &[u8]) -> Result<Option<Format>> {
    let mut head = Source::glimpse(&bytes[..bytes.len().min(HEAD)]);
    if bytes.len() > HEAD && significant(&head).nth(2).is_none() {
        head = Source::glimpse(bytes);
    }
    let (stem, extension, _) = side::split_name(name);
    let extension = extension.to_ascii_lowercase();
    let model = if stem.len() < name.len() { format!("{stem}.tra") } else { "the .tra file".into() };
    let mut lines = significant(&head);
    let (first, second) = (lines.next().unwrap_or(""), lines.next().unwrap_or(""));
    let mut words = Fields::new(first).chain(Fields::new(second));
    let (word, next) = (words.next().unwrap_or(""), words.next().unwrap_or(""));
    let after =
        |text: &str, mark| text.split_once(mark).map(|(before, _): (&str, _)| is_natural(before.trim()));
    let comments = || head.lines().map(str::trim).take_while(|line| *line != first);

    if comments().any(|line| lab::is_mark(line, "DECLARATION"))
        && head.lines().any(|line| lab::is_mark(line, "END"))
        && !first.contains(" = ")
        && extension != "omc"
        || after(first, '=') == Some(true)
    {
        return Err(refuse::side_file("labels", &model));
    }
    if first.starts_with('(') && after(second, ':') == Some(true) {
        return Err(refuse::side_file("state variables", &model));
    }
    if is_natural(word) {
        if matches!(&*extension, "srew" | "trew") || comments().any(is_reward_header) {
            return Err(refuse::side_file("rewards", &model));
        }
        if let Some(format) = size_line(first, comments().find_map(declared_type))? {
            return Ok(Some(format));
        }
    }
    if is_natural(next) {
        match word.to_ascii_uppercase().as_str() {
            "DTMC" => return Ok(Some(Format::Storm)),
            "STATES" => return Ok(Some(Format::Mrmc)),
            "CTMC" | "MDP" | "MA" => return Err(refuse::model_type(word)),
            _ => {}
        }
    }
    let follows = |word: &str, text: &str| text.trim_start().strip_prefix(word).map(str::to_owned);
    if first.starts_with('@') {
        Ok(Some(Format::Drn))
    } else if follows("des", first).is_some_and(|rest| rest.trim_start().starts_with('(')) {
        Err(refuse::aut())
    } else if first.split_once('=').is_some_and(|(_, value)| follows("sparse(", value).is_some()) {
        Err(refuse::matlab())
    } else if first.starts_with('{') {
        let jani =
            extension == "jani" || ["\"jani-version\"", "\"automata\""].iter().any(|key| head.contains(key));
        Err(if jani {
            refuse::jani()
        } else {
            Error::input("this is a JSON file, not a model")
                .help("if it is a certificate, pass it to qmc-check")
        })
    } else if matches!(&*extension, "tra" | "pexp" | "drn" | "umb" | "lab" | "sta") {
        Err(unrecognised(&extension, first, &model))
    } else {
        Ok(None)
    }
}

/// `DTMC` in `# Transitions (DTMC)`.
pub(super) fn declared_type(line: &str) -> Option<&str> {
    let rest = line.strip_prefix('#')?.trim_start().strip_prefix("Transitions")?;
    let kind = rest.trim().strip_prefix('(')?.strip_suffix(')')?;
    kind.bytes().all(|byte| byte.is_ascii_uppercase()).then_some(kind)
}

pub(super) fn is_reward_header(line: &str) -> bool {
    let words: Vec<_> = Fields::new(line.trim_start_matches('#')).take(2).collect();
    matches!(words[..], ["Reward", "structure" | "structure:"] | ["State" | "Transition", "rewards"])
}

/// PRISM's size line has one more number for choices, and another for observations.
fn size_line(line: &str, declared: Option<&str>) -> Result<Option<Format>> {
    let fields: Vec<_> = Fields::new(line).take(5).collect();
    let naturals = fields.iter().all(|field| is_natural(field));
    match (declared, &fields[..]) {
        (Some("DTMC"), _) => Ok(Some(Format::Prism)),
        (Some(kind), _) => Err(refuse::model_type(kind)),
        (None, [_, _]) if naturals => Ok(Some(Format::Prism)),
        (None, [states, _, _]) if naturals && *states != "0" => Err(refuse::model_type("MDP")),
        (None, [states, _, _, _]) if naturals && *states != "0" => Err(refuse::model_type("POMDP")),
        (None, [_, target, _, ..]) if is_natural(target) => {
            Err(Error::input("the file lists transitions but has no header")
                .help("start it with the line `dtmc`, or with the numbers of states and transitions"))
        }
        _ => Ok(None),
    }
}

fn unrecognised(extension: &str, first: &str, model: &str) -> Error {
    let expected = match extension {
        _ if first.is_empty() => return Error::input("the file is empty, or holds only comments"),
        "lab" => return refuse::side_file("labels", model),
        "sta" => return refuse::side_file("state variables", model),
        "umb" => "a UMB file is a tar archive, perhaps compressed",
        "drn" => "a DRN file starts with `@type: DTMC`",
        _ => {
            "a .tra file starts with the numbers of states and transitions (PRISM), `dtmc` (Storm) or `STATES` \
             (MRMC), and has spaces between its fields"
        }
    };
    let start = super::fields::clip(first);
    Error::input(format!("the format is not recognised: the file starts with `{start}`")).help(expected)
}
