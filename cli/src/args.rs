//! Defines the command line and runs the chosen command. Each command's own options are in its
//! module under `commands`.

use std::ffi::OsString;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use ratebook_files::{Catalog, PriceFiles, Result};

use crate::{
    columns,
    commands::{allocate, bill, forecast, plan, products, quote, reconcile, refund, tally},
    help,
    inputs::Common,
    output, prices,
    status::Status,
};

/// Turns a log of cloud API calls into the bill that the vendor's published rules give
#[derive(Debug, Parser)]
#[command(
    name = "ratebook",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  ratebook bill usage.csv --account account.toml

Exit status: 0 done; 1 bad input; 2 wrong command line; 3 some usage is unpriced;
4 a comparison found a difference; 5 a warning, with `--strict`; 6 over budget"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// List the products, or show one's prices, columns and settings
    #[command(
        after_help = "Examples:\n  ratebook products PRODUCT\n  ratebook products --compare model_prices_and_context_window.json"
    )]
    Products(products::Args),

    /// Price one month of equal calls, with no files
    #[command(after_help = "\
Examples:
  ratebook quote PRODUCT 2.5万 --month 2025-03
  ratebook quote deepseek 1000 --model deepseek-flash --prompt-tokens 9000 --output-tokens 500")]
    Quote(quote::Args),

    /// Bill usage files, line by line
    #[command(after_help = "\
Examples:
  ratebook bill usage.csv --account account.toml --from 2025-03
  ratebook bill logs/*.gz --account account.toml --format html --output bill.html
  ratebook bill export.xlsx --product PRODUCT --map time=created_at --zone UTC")]
    Bill(bill::Args),

    /// Share the bill among teams, customers or any other column
    #[command(after_help = "\
Examples:
  ratebook allocate usage.csv --by team --account account.toml --from 2025-03
  ratebook allocate logs/ --by customer.id --by env --format csv --output customers.csv")]
    Allocate(allocate::Args),

    /// Say how the month will end, and when a budget or a quota runs out
    #[command(
        after_help = "Example:\n  ratebook forecast logs/ --account account.toml --budget 5000"
    )]
    Forecast(forecast::Args),

    /// Find the cheapest packs to buy
    #[command(after_help = "\
Examples:
  ratebook plan --product PRODUCT --calls 25000 --months 12 --growth 5%
  ratebook plan usage.csv --account account.toml --extend 12 --write-account planned.toml")]
    Plan(plan::Args),

    /// Say what each order would bring back if refunded
    #[command(
        after_help = "Example:\n  ratebook refund usage.csv --account account.toml --at '2025-03-08 18:00'"
    )]
    Refund(refund::Args),

    /// Compare a vendor's bill with ours, and explain the differences
    #[command(
        after_help = "Examples:\n  ratebook reconcile usage_data_2026_5.zip calls.jsonl\n  ratebook reconcile detail.xlsx usage.csv --account account.toml"
    )]
    Reconcile(reconcile::Args),

    /// Count usage once, into lines that every command reads in place of the rows
    #[command(after_help = "\
Examples:
  ratebook tally logs/2025-03-10.csv.gz --account account.toml --by team -o tallies/2025-03-10.jsonl
  ratebook bill tallies --account account.toml")]
    Tally(tally::Args),

    /// Print completions for a shell
    #[command(after_help = "Example:\n  source <(ratebook completions bash)")]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    fn of(matches: &ArgMatches) -> Self {
        Cli::from_arg_matches(matches).unwrap_or_else(|error| error.exit()).command
    }

    fn common(&mut self) -> Option<&mut Common> {
        match self {
            Self::Bill(args) => Some(&mut args.common),
            Self::Allocate(args) => Some(&mut args.common),
            Self::Forecast(args) => Some(&mut args.common),
            Self::Plan(args) => Some(&mut args.common),
            Self::Refund(args) => Some(&mut args.common),
            Self::Reconcile(args) => Some(&mut args.common),
            Self::Tally(args) => Some(&mut args.common),
            Self::Products(_) | Self::Quote(_) | Self::Completions { .. } => None,
        }
    }
}

/// Whether the commands get an option for each product column, and whether help shows them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ColumnOptions {
    None,
    Hidden,
    Shown,
}

/// Builds the full command definition. It adds an option for each product column, and puts a real
/// product id in the help examples.
fn definition(catalog: &Catalog, options: ColumnOptions) -> clap::Command {
    let product = example_product(catalog).unwrap_or("PRODUCT");
    let command = help::grouped(Cli::command()).mut_subcommands(|command| {
        let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        command.after_help(examples.replace("PRODUCT", product)).arg(prices::option())
    });
    if options == ColumnOptions::None {
        return command;
    }
    let shows_columns = options == ColumnOptions::Shown;
    let of_quote = columns::of(catalog).chain(columns::settings_of(catalog));
    command
        .mut_subcommand("quote", |quote| columns::add(quote, of_quote, shows_columns))
        .mut_subcommand("plan", |plan| columns::add(plan, columns::of(catalog), shows_columns))
}

/// Picks a product for the help examples that can be quoted without further options.
fn example_product(catalog: &Catalog) -> Option<&'static str> {
    let simple = catalog.products().filter(|product| product.default_api().is_some());
    simple.min_by_key(|product| product.columns().len()).map(|product| product.id())
}

/// Parses the arguments and runs the command. They are parsed twice, because the price files that
/// they name can add columns, which are options too.
pub fn run(
    arguments: &[OsString],
    catalog_with: fn(&PriceFiles) -> Result<Catalog>,
) -> Result<Status> {
    // Only two commands have options for columns, and there are many, so they are often left out.
    let takes_columns = arguments.iter().any(|word| word == "quote" || word == "plan");
    let options = if takes_columns { ColumnOptions::Hidden } else { ColumnOptions::None };
    let mut catalog = catalog_with(&PriceFiles::new())?;
    let first = columns::with_any(definition(&catalog, options), arguments);
    let account = Command::of(&first).common().map(|common| common.read_account()).transpose()?;
    let files = first.subcommand().map(|(_, own)| prices::open(own, account.as_ref()));
    if let Some(files) = files.transpose()?.filter(|files| files.paths().next().is_some()) {
        drop(catalog);
        catalog = catalog_with(&files)?;
    }
    let catalog = &catalog;

    let matches = definition(catalog, options).get_matches_from(arguments);
    let set = matches.subcommand().map(|(_, matches)| columns::given(matches)).unwrap_or_default();
    let mut command = Command::of(&matches);
    if let Some(common) = command.common() {
        common.account_file = account;
    }
    match command {
        Command::Products(args) => products::run(catalog, &args),
        Command::Quote(mut args) => {
            args.set.extend(set);
            quote::run(catalog, &args)
        }
        Command::Bill(args) => bill::run(catalog, &args),
        Command::Allocate(args) => allocate::run(catalog, &args),
        Command::Forecast(args) => forecast::run(catalog, &args),
        Command::Plan(mut args) => {
            args.common.reading.set.extend(set);
            plan::run(catalog, &args)
        }
        Command::Refund(args) => refund::run(catalog, &args),
        Command::Reconcile(args) => reconcile::run(catalog, &args),
        Command::Tally(args) => tally::run(catalog, &args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut definition(catalog, ColumnOptions::Shown),
                "ratebook",
                &mut script,
            );
            output::print(&String::from_utf8_lossy(&script)).map(|()| Status::Done)
        }
    }
}
