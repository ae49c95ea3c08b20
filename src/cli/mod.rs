//! Arguments, printing and exit codes.

use std::process::ExitCode;

pub fn run() -> ExitCode {
    ExitCode::from(2)
}
