//! How many attempts does a sender need before it passes for one that never gives up?
//!
//! Run with `cargo run --example retries`.

use qmc_engine::{ChainBuilder, DeductionMode, Fraction, Model, Question};

/// A sender on a line that loses one message in ten.
fn sender(attempts: u32) -> Result<Model, qmc_engine::Error> {
    let mut chain = ChainBuilder::new();
    for attempt in 0..attempts {
        let (now, next) = (format!("try{attempt}"), format!("try{}", attempt + 1));
        chain.step(&now, "lost", &next, Fraction::new(1, 10));
        chain.exit(&now, "Delivered", Fraction::new(9, 10));
    }
    chain.build()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ideal = Model::from_text("ideal.omc", "ideal = lost.ideal +[1/10] Delivered")?;
    for attempts in 1..=4 {
        let answer = Question::between(&ideal, &sender(attempts)?).solve()?;
        let certificate = answer.certificate(DeductionMode::Always)?;
        let verified = qmc_check::verify_bytes(&certificate, &qmc_check::Options::default())?;
        println!("{attempts} attempts: distance {}, verified", verified.results[0].upper);
    }
    Ok(())
}
