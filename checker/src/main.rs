//! The command line of `qmc-check`.

use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::{env, fs, process::exit, thread, time::Duration};

use qmc_check::{Options, Rejection};
use serde_json::json;

/// The completions are made from the lines that start with an option.
const HELP: &str = include_str!("help.txt");
const VERSION: &str = env!("CARGO_PKG_VERSION");

fn fail(code: i32, message: impl std::fmt::Display) -> ! {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "qmc-check: {message}");
    exit(code)
}

fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
    let mut out = BufWriter::new(io::stdout().lock());
    let failure = write(&mut out).and_then(|()| out.flush()).err();
    if let Some(error) = failure.filter(|error| error.kind() != io::ErrorKind::BrokenPipe) {
        fail(2, format!("cannot write the output: {error}"));
    }
}

fn reject(rejection: Rejection, json: bool) -> ! {
    // The timeout has a thread of its own. Whoever holds standard output gives the only verdict.
    let _only = io::stdout().lock();
    let (limit, reason) = (matches!(rejection, Rejection::Limit(_)), rejection.to_string());
    if json {
        print(|out| writeln!(out, "{}", json!({"verdict": "rejected", "reason": reason, "limit": limit})));
    }
    if limit { fail(3, format!("not verified: {reason}")) } else { fail(1, format!("rejected: {reason}")) }
}

fn read(path: &OsString) -> Vec<u8> {
    let mut bytes = Vec::new();
    let read = if path == "-" { io::stdin().read_to_end(&mut bytes).map(|_| bytes) } else { fs::read(path) };
    read.unwrap_or_else(|error| fail(2, format!("cannot read {path:?}: {error}")))
}

fn completions(shell: &OsString) -> String {
    let options = HELP.lines().filter_map(|line| line.strip_prefix("  --")?.split_once("  "));
    let line = |(option, about): (&str, &str)| match (shell.to_str(), option.split_once(' '), about.trim()) {
        (Some("bash"), name, _) => format!(" --{}", name.map_or(option, |name| name.0)),
        (Some("zsh"), Some((name, value)), about) => format!(" '--{name}[{about}]:{value}:_files'"),
        (Some("zsh"), None, about) => format!(" '--{option}[{about}]'"),
        (_, Some((name, _)), about) => format!("complete -c qmc-check -r -l {name} -d '{about}'\n"),
        (_, None, about) => format!("complete -c qmc-check -l {option} -d '{about}'\n"),
    };
    let lines: String = options.map(line).collect();
    match shell.to_str() {
        Some("bash") => format!("complete -o default -W '{}' qmc-check\n", lines.trim()),
        Some("zsh") => format!("#compdef qmc-check\n_arguments{lines} '1:certificate:_files'\n"),
        Some("fish") => lines,
        _ => fail(2, "--completions takes bash, zsh or fish"),
    }
}

fn main() {
    let (mut options, mut arguments) = (Options::default(), env::args_os().skip(1));
    let (mut paths, mut model, mut timeout, mut json, mut show) = (Vec::new(), None, None, false, false);
    while let Some(argument) = arguments.next() {
        let text = argument.to_str().unwrap_or_default();
        let (flag, mut attached) = text.split_once('=').map_or((text, None), |it| (it.0, Some(it.1.into())));
        let missing = |what| -> ! { fail(2, format!("{flag} needs {what}")) };
        let mut value = || attached.take().or_else(|| arguments.next()).unwrap_or_else(|| missing("a value"));
        let mut count = || value().to_string_lossy().parse().unwrap_or_else(|_| missing("a whole number"));
        match (flag, text) {
            (_, "--help" | "-h") => return print(|out| out.write_all(HELP.as_bytes())),
            (_, "--version" | "-V") => return print(|out| writeln!(out, "qmc-check {VERSION}")),
            (_, "--json") => json = true,
            (_, "--show-model") => show = true,
            (_, "--require-deduction") => options.require_deduction = true,
            (_, "--") => paths.extend(arguments.by_ref()),
            ("--completions", _) => return print(|out| out.write_all(completions(&value()).as_bytes())),
            ("--model", _) => model = Some(value()),
            ("--work-limit", _) => options.work_limit = Some(count()),
            ("--timeout", _) => timeout = Some(count()),
            _ if text.starts_with('-') && text != "-" => fail(2, format!("no option {text:?}; see --help")),
            _ => paths.push(argument),
        }
    }
    let [path] = &paths[..] else { fail(2, "give exactly one certificate; see --help") };
    if json && show || path == "-" && model.as_ref() == Some(path) {
        fail(2, "--json excludes --show-model, and only one file can be standard input");
    }
    if let Some(seconds) = timeout {
        thread::spawn(move || {
            thread::sleep(Duration::from_secs(seconds));
            reject(Rejection::Limit(format!("the timeout of {seconds} s was reached")), json)
        });
    }
    options.model = model.as_ref().map(read);
    let certificate = qmc_check::decode(&read(path)).unwrap_or_else(|error| reject(error, json));
    let report = qmc_check::verify(&certificate, &options).unwrap_or_else(|error| reject(error, json));
    let shown = show.then(|| qmc_check::show_model(&certificate, &options)).transpose();
    let shown = shown.unwrap_or_else(|error| reject(error, json));
    let _only = io::stdout().lock();
    report.notes.iter().for_each(|note| _ = writeln!(io::stderr(), "note: {note}"));
    print(|out| match shown {
        Some(text) => writeln!(out, "{text}\n# {}", report.to_string().trim_end().replace('\n', "\n# ")),
        None if json => report.write_json(out),
        None if io::stdout().is_terminal() => write!(out, "{report:#}"),
        None => write!(out, "{report}"),
    });
    // Leaves the certificate's memory to the system, which frees it much faster.
    exit(0)
}
