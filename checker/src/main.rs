//! The command line of `qmc-check`.

use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::{env, fs, process::exit, thread, time::Duration};

use qmc_check::{Options, Rejection};

/// The completions are made from the lines that start with an option.
const HELP: &str = "Checks a certificate of qmc-engine, and restates what it proves.

Usage: qmc-check [OPTIONS] CERT    (binary or JSON; - is standard input)

  --model FILE         Require the certificate to be about this .omc file
  --show-model         Print the verified model as .omc text, with the results as comments
  --require-deduction  Reject a certificate that has no deduction
  --json               Print the verdict and the results as JSON
  --timeout SECONDS    Give up after this many whole seconds
  --work-limit UNITS   Replace the limit on work, which by default grows with the certificate
  --completions SHELL  Print completions for bash, zsh or fish
  --help               Print this help
  --version            Print the version

Examples:
  qmc-engine solve model.omc --cert out.cert && qmc-check out.cert
  qmc-check out.cert --model model.omc --require-deduction
  gunzip < out.cert.gz | qmc-check - --json

Exit code: 0 verified, 1 rejected, 2 bad usage or an unreadable file, 3 a limit was reached.
";

fn fail(code: i32, message: impl std::fmt::Display) -> ! {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "qmc-check: {message}");
    exit(code)
}

fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            fail(2, format!("cannot write the output: {error}"))
        }
        _ => {}
    }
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
    let (mut options, mut paths, mut model, mut json, mut show) =
        (Options::default(), Vec::new(), None, false, false);
    let mut arguments = env::args_os().skip(1);
    while let Some(argument) = arguments.next() {
        let text = argument.to_str().unwrap_or_default();
        let (flag, mut attached) =
            text.split_once('=').map_or((text, None), |(flag, value)| (flag, Some(value.into())));
        let mut value = || {
            attached
                .take()
                .or_else(|| arguments.next())
                .unwrap_or_else(|| fail(2, format!("{flag} needs a value")))
        };
        let mut count = || {
            value()
                .to_string_lossy()
                .parse()
                .unwrap_or_else(|_| fail(2, format!("{flag} takes a whole number")))
        };
        match (flag, text) {
            (_, "--help" | "-h") => return print(|out| out.write_all(HELP.as_bytes())),
            (_, "--version" | "-V") => {
                return print(|out| writeln!(out, "qmc-check {}", env!("CARGO_PKG_VERSION")));
            }
            (_, "--json") => json = true,
            (_, "--show-model") => show = true,
            (_, "--require-deduction") => options.require_deduction = true,
            (_, "--") => paths.extend(arguments.by_ref()),
            ("--completions", _) => return print(|out| out.write_all(completions(&value()).as_bytes())),
            ("--model", _) => model = Some(value()),
            ("--work-limit", _) => options.work_limit = Some(count()),
            ("--timeout", _) => {
                let seconds = count();
                thread::spawn(move || {
                    thread::sleep(Duration::from_secs(seconds));
                    fail(3, format!("not verified: the timeout of {seconds} s was reached"))
                });
            }
            _ if text.starts_with('-') && text != "-" => {
                fail(2, format!("unknown option {text:?}; see --help"))
            }
            _ => paths.push(argument),
        }
    }
    let [path] = &paths[..] else { fail(2, "give exactly one certificate; see --help") };
    if json && show || path == "-" && model.as_ref() == Some(path) {
        fail(2, "--json excludes --show-model, and only one file can be standard input");
    }
    options.model = model.as_ref().map(read);
    let certificate = qmc_check::decode(&read(path));
    let outcome = certificate.as_ref().map_err(Rejection::clone).and_then(|certificate| {
        let report = qmc_check::verify(certificate, &options)?;
        Ok((report, show.then(|| qmc_check::show_model(certificate, &options)).transpose()?))
    });
    let (report, shown) = outcome.unwrap_or_else(|rejection| {
        let (code, verdict) = if let Rejection::Limit(_) = rejection { (3, "not verified") } else { (1, "rejected") };
        if json {
            let object = serde_json::json!({"verdict": "rejected", "reason": rejection.to_string(), "limit": code == 3});
            print(|out| writeln!(out, "{object}"));
        }
        fail(code, format!("{verdict}: {rejection}"))
    });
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
