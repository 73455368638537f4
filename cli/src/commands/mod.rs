//! The commands, and the inputs that they share.

pub mod bill;
mod demand;
mod inputs;
pub mod plan;
pub mod products;
pub mod quote;
pub mod reconcile;
pub mod refund;

use std::time::{SystemTime, UNIX_EPOCH};

use clap::FromArgMatches;
use ratebook_core::{Bill, Time};

use crate::{
    args::{Cli, Command},
    error::Result,
    output,
    usage::catalog::Catalog,
};

/// The exit status of a command that printed its result.
#[derive(Clone, Copy)]
pub enum Status {
    Done = 0,
    Unpriced = 3,
    Differs = 4,
}

impl Status {
    fn of(bill: &Bill) -> Self {
        if bill.complete { Self::Done } else { Self::Unpriced }
    }
}

pub fn run() -> Result<Status> {
    let catalog = Catalog::load()?;
    let matches = Cli::definition(&catalog).get_matches();
    match Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).command {
        Command::Products(args) => products::run(&catalog, &args),
        Command::Quote(args) => {
            quote::run(&catalog, &args, matches.subcommand_matches("quote").unwrap_or(&matches))
        }
        Command::Bill(args) => bill::run(&catalog, &args),
        Command::Plan(args) => plan::run(&catalog, &args),
        Command::Refund(args) => refund::run(&catalog, &args),
        Command::Reconcile(args) => reconcile::run(&catalog, &args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::definition(&catalog), "ratebook", &mut script);
            output::print(&String::from_utf8_lossy(&script)).map(|()| Status::Done)
        }
    }
}

/// To the second. Only a default ever depends on it.
fn now() -> Time {
    let seconds = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs());
    Time::from_unix_millis(seconds.cast_signed().saturating_mul(1_000))
}
