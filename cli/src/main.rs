//! `ratebook`: files in, reports out. It names no product; all of them come from the registry.

mod args;
mod commands;
mod output;
mod progress;
mod reconcile;
mod report;

use std::process::ExitCode;

use ratebook_files::{account, cell, error, read, usage};
use ratebook_products as _;

fn main() -> ExitCode {
    match commands::run() {
        Ok(status) => ExitCode::from(status as u8),
        Err(error) => {
            error.0.iter().for_each(|message| output::complain("error", message));
            ExitCode::FAILURE
        }
    }
}
