//! The `qmc-engine` program.

fn main() -> std::process::ExitCode {
    qmc_engine::run_command_line()
}
