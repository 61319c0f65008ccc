//! The rows of the benchmark table.

use std::ffi::OsString;
use std::path::Path;

use qmc_engine::internals::load::{self, DEFAULT_MAX_STATES, ModelFile, ReadOptions, Request, Side};
use qmc_engine::internals::{Problem, Silent};

use crate::Result;
use crate::families::Family;

type Constants = &'static [(&'static str, &'static str)];

pub enum Model {
    Generated(Family, usize),
    /// A file of the PRISM benchmark suite against itself, with the constants of `right` changed on the right.
    Prism {
        file: &'static str,
        constants: Constants,
        right: Constants,
        observe: Option<&'static str>,
    },
}

pub struct Case {
    pub name: &'static str,
    pub model: Model,
    pub all_pairs: bool,
    pub epsilon: Option<&'static str>,
}

const fn generated(name: &'static str, family: Family, size: usize) -> Case {
    Case { name, model: Model::Generated(family, size), all_pairs: false, epsilon: None }
}

const fn prism(
    name: &'static str,
    file: &'static str,
    constants: Constants,
    right: Constants,
    observe: Option<&'static str>,
) -> Case {
    Case { name, model: Model::Prism { file, constants, right, observe }, all_pairs: false, epsilon: None }
}

const RELIABLE: Option<&str> = Some("s=4&z/N<0.1");

pub const CASES: [Case; 11] = [
    Case { all_pairs: true, ..generated("random 20, all pairs", Family::Random, 20) },
    generated("random 100", Family::Random, 100),
    generated("ruin 100", Family::Ruin, 100),
    Case { epsilon: Some("1e-9"), ..generated("random 1000, interval", Family::Random, 1000) },
    generated("line 100000", Family::Line, 100_000),
    generated("line 1000000", Family::Line, 1_000_000),
    prism(
        "crowds 5/15",
        "crowds.pm",
        &[("TotalRuns", "5"), ("CrowdSize", "15")],
        &[("badC", "0.1")],
        Some("observe0>1"),
    ),
    prism("nand 10/1", "nand.pm", &[("N", "10"), ("K", "1")], &[("perr", "0.03")], RELIABLE),
    prism("brp 64", "brp.pm", &[("N", "64"), ("MAX", "4")], &[("MAX", "5")], Some("s=5")),
    prism("nand 20/1", "nand.pm", &[("N", "20"), ("K", "1")], &[("perr", "0.03")], RELIABLE),
    prism("haddad-monmege 100", "haddad-monmege.pm", &[("N", "100"), ("p", "0.7")], &[("p", "0.6")], None),
];

impl Case {
    /// The arguments of `qmc-engine solve` for the model at `path`.
    pub fn arguments(&self, path: &Path) -> Vec<OsString> {
        let mut arguments = vec![OsString::from(path)];
        if let Model::Prism { constants, right, observe, .. } = self.model {
            arguments.push(path.into());
            for (flag, constants) in [("--const", constants), ("--right-const", right)] {
                arguments
                    .extend(constants.iter().map(|(name, value)| format!("{flag}={name}={value}").into()));
            }
            arguments.extend(observe.map(|condition| format!("--observe={condition}").into()));
        }
        arguments.extend(self.all_pairs.then(|| "--all-pairs".into()));
        arguments.extend(self.epsilon.map(|width| format!("--epsilon={width}").into()));
        arguments
    }

    /// Reads the model at `path` as the engine does, given those arguments.
    pub fn load(&self, path: &Path) -> Result<Problem> {
        let file = ModelFile::open(path, &ReadOptions::default(), &Silent)?;
        let (side, request) = (
            Side::new(&file, DEFAULT_MAX_STATES),
            Request { all_pairs: self.all_pairs, ..Request::default() },
        );
        let Model::Prism { constants, right, observe, .. } = self.model else {
            return Ok(load::load(&side, None, &request, &Silent)?.problem);
        };
        let owned = |constants: Constants| {
            constants.iter().map(|&(name, value)| (name.into(), value.into())).collect::<Vec<_>>()
        };
        let left = side.with(&owned(constants))?;
        let right = left.clone().with(&owned(right))?;
        let request = Request { observe: observe.map(String::from).into_iter().collect(), ..request };
        Ok(load::load(&left, Some(&right), &request, &Silent)?.problem)
    }
}
