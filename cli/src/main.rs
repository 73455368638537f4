//! `ratebook`: files in, reports out. It names no product; all of them come from the registry.

mod account;
mod args;
mod cell;
mod commands;
mod error;
mod output;
mod read;
mod reconcile;
mod report;
mod usage;

use std::process::ExitCode;

fn main() -> ExitCode {
    match commands::run() {
        Ok(status) => ExitCode::from(status as u8),
        Err(error) => {
            error.0.iter().for_each(|message| output::complain("error", message));
            ExitCode::FAILURE
        }
    }
}
