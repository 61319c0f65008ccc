//! Copies the checker's kernel for the tests, with a switch at each place where they make it unsound. The copy is
//! made from today's source, so it cannot drift, and the checker itself holds no switch.

use std::path::Path;
use std::{env, fs};

const FILES: [&str; 6] =
    ["collections.rs", "rejection.rs", "terms.rs", "kernel/mod.rs", "kernel/bound.rs", "kernel/recursion.rs"];

/// The flaw, the function that it is in, the sound expression, and the unsound one.
const FLAWS: [[&str; 4]; 8] = [
    ["UnguardAtZero", "unguard", "*self.terms.weight(e) > 0", "true"],
    ["UnguardedFix", "fix", "self.guarded(&[t], |node, depth| node == Term::Bound(depth))?", "true"],
    ["InexactCong", "cong", "self.exact(p)?", "self.theorem(p)?"],
    ["CongIntoDefinitions", "cong", "self.bindable(name)?", "()"],
    ["Capture", "cong", "Term::Bound(depth)", "Term::Bound(0)"],
    ["ArchWithoutContraction", "arch", "require_contraction(&map, budget)?", "()"],
    [
        "SwappedWeights",
        "ib",
        "self.sum(&[(self.terms.weight(e), &p.bound), (&rest, &q.bound)])?",
        "self.sum(&[(&rest, &p.bound), (self.terms.weight(e), &q.bound)])?",
    ],
    [
        "SmallPrefFactor",
        "pref",
        "self.sum(&[(&self.discount, &p.bound)])?",
        "self.sum(&[(&(&self.discount * Rational::from_signeds(99, 100)), &p.bound)])?",
    ],
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = Path::new(&env::var("OUT_DIR")?).to_owned();
    fs::create_dir_all(out.join("kernel"))?;
    let mut modules = String::new();
    for file in FILES {
        let source = Path::new("../../checker/src").join(file);
        println!("cargo::rerun-if-changed={}", source.display());
        let mut text =
            fs::read_to_string(source)?.replace("crate::", "crate::unsound::").replace("cfg!(test)", "false");
        for [flaw, function, sound, unsound] in FLAWS {
            // A flaw that no longer finds its place leaves the copy sound, and its test fails.
            let start = text.find(&format!("fn {function}(")).filter(|_| file.starts_with("kernel"));
            if let Some(at) = start.and_then(|start| Some(start + text[start..].find(sound)?)) {
                let switch = format!(
                    "(if crate::unsound::has(crate::unsound::Flaw::{flaw}) {{ {unsound} }} else {{ {sound} }})"
                );
                text.replace_range(at..at + sound.len(), &switch);
            }
        }
        fs::write(out.join(file), text)?;
        if let Some(module) =
            file.strip_suffix("/mod.rs").or(file.strip_suffix(".rs")).filter(|name| !name.contains('/'))
        {
            modules +=
                &format!("#[allow(warnings, clippy::all)] #[path = {:?}] mod {module};\n", out.join(file));
        }
    }
    Ok(fs::write(out.join("unsound.rs"), modules)?)
}
