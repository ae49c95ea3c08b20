//! The commands, run as a user runs them.

mod check;
mod compile;
mod discovery;
mod formats;
mod init;
mod isolation;
mod lock;
mod roots;
mod support;
#[cfg(unix)]
mod unix;
