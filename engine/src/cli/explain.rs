//! `qmc-engine explain`

use super::console::Console;
use super::question::Question;
use super::{Verdict, output};
use crate::error::Result;

/// Say where a distance comes from
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    question: Question,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<Verdict> {
    let (_problem, _solution, report) = args.question.solve(console)?;
    output::print(|out| report.write_text(out))?;
    report.verdict()
}
