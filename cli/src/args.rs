//! The command line. Each command's own options are beside its code.

use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use encoding_rs::Encoding;

use crate::{
    cell::{
        number::Mark,
        time::{self, LocalZone},
    },
    commands::{bill, plan, products, quote, reconcile, refund},
    error::Result,
    read,
    usage::{
        self, Mapping,
        catalog::{Catalog, Entry},
    },
};

/// Turns a log of cloud API calls into the bill that the vendor's published rules give
#[derive(Debug, Parser)]
#[command(
    version,
    max_term_width = 100,
    after_help = "\
Example:
  ratebook bill usage.csv --account account.toml

Exit status: 0 done; 1 bad input; 2 wrong command line; 3 some usage is unpriced;
4 `reconcile` found a difference"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

impl Cli {
    /// With the products' own options, and with a real product in the examples.
    pub fn definition(catalog: &Catalog) -> clap::Command {
        let needs_no_options = |e: &&Entry| e.default_api.is_some() && e.columns.is_empty();
        let simple = catalog.entries.iter().find(needs_no_options);
        let product = simple.map_or("PRODUCT", |entry| entry.product.id());
        let command = Self::command().mut_subcommands(|command| {
            let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            command.after_help(examples.replace("PRODUCT", product))
        });
        command.mut_subcommand("quote", |quote| quote::with_fields(quote, catalog))
    }
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// List the products, or show one's prices, columns and settings
    #[command(after_help = "Example:\n  ratebook products PRODUCT")]
    Products(products::Args),

    /// Price one month of equal calls, with no files
    #[command(after_help = "Example:\n  ratebook quote PRODUCT 2.5万 --month 2025-03")]
    Quote(quote::Args),

    /// Bill usage files, line by line
    #[command(after_help = "\
Examples:
  ratebook bill usage.csv --account account.toml --from 2025-03
  ratebook bill logs/*.gz --account account.toml --format html --output bill.html
  ratebook bill export.xlsx --product PRODUCT --map time=created_at --zone UTC")]
    Bill(bill::Args),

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

    /// Compare Tencent Cloud's detailed bill (明细账单) with ours
    #[command(
        after_help = "Example:\n  ratebook reconcile detail.xlsx usage.csv --account account.toml"
    )]
    Reconcile(reconcile::Args),

    /// Print completions for a shell
    #[command(after_help = "Example:\n  source <(ratebook completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum TableOrJson {
    Table,
    Json,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum DecimalMark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum DateOrder {
    Dmy,
    Mdy,
}

/// The account, and how to read usage.
#[derive(Debug, Args)]
pub struct Sources {
    /// The account file: packs, gifts, settings and top-ups
    #[arg(long, short, value_name = "FILE")]
    pub account: Option<PathBuf>,

    /// Take only the products priced in this currency; two are never added
    #[arg(long, value_name = "CODE")]
    pub currency: Option<String>,

    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Reading usage")]
pub struct Reading {
    /// The product of rows that name none
    #[arg(long)]
    pub product: Option<String>,

    /// The API of rows that name none
    #[arg(long)]
    pub api: Option<String>,

    /// A column's value in rows that have none, as in region=ap-hongkong
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = pair)]
    pub set: Vec<(String, String)>,

    /// The file's header for one of our columns, as in time=created_at
    #[arg(long, value_name = "COLUMN=HEADER", value_parser = pair)]
    map: Vec<(String, String)>,

    /// Do not read this column
    #[arg(long, value_name = "HEADER")]
    ignore_column: Vec<String>,

    /// The zone of times with no offset: +08:00, UTC, Asia/Tokyo [default: the vendor's]
    #[arg(long, value_parser = LocalZone::parse, allow_hyphen_values = true)]
    zone: Option<LocalZone>,

    /// Whether the day or the month comes first in dates like 03/04/2025
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,

    /// The decimal mark, where a number like 1,200 has two readings
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,

    /// The encoding, where it cannot be told: utf-8, gbk, big5, windows-1252, …
    #[arg(long, value_parser = encoding)]
    encoding: Option<&'static Encoding>,

    /// Take quotes as plain text
    #[arg(long)]
    no_quotes: bool,

    /// A workbook's sheet to read; may be given several times
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,

    /// Skip rows that cannot be read, and say how many
    #[arg(long)]
    skip_bad_rows: bool,
}

impl Reading {
    pub fn options(&self, catalog: &Catalog) -> Result<usage::Options> {
        let by_id = |pairs: &[(String, String)]| -> Result<Vec<_>> {
            pairs
                .iter()
                .map(|(name, value)| Ok((catalog.column_id(name)?, value.clone())))
                .collect()
        };
        let mut constants = by_id(&self.set)?;
        if let Some(product) = &self.product {
            constants.push(("product", catalog.find(product)?.product.id().into()));
        }
        constants.extend(self.api.clone().map(|api| ("api", api)));
        for (index, (column, _)) in constants.iter().enumerate() {
            if constants[..index].iter().any(|earlier| earlier.0 == *column) {
                return Err(crate::error::Error::new(format!("`{column}` is given two values")));
            }
        }
        let mark = self.decimal.map(|mark| match mark {
            DecimalMark::Point => Mark::Point,
            DecimalMark::Comma => Mark::Comma,
        });
        let date_order = self.date_order.map(|order| match order {
            DateOrder::Dmy => time::DateOrder::Dmy,
            DateOrder::Mdy => time::DateOrder::Mdy,
        });
        let Self { encoding, no_quotes, skip_bad_rows, zone, .. } = *self;
        Ok(usage::Options {
            read: read::Options {
                encoding,
                mark,
                no_quotes,
                sheets: self.sheet.clone(),
                skip_bad_rows,
                progress: Some(read::Watcher(std::sync::Arc::new(crate::progress::bar()))),
            },
            mapping: Mapping {
                renames: by_id(&self.map)?,
                constants,
                ignored: self.ignore_column.clone(),
            },
            zone,
            date_order,
        })
    }
}

pub fn pair(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').filter(|(name, value)| !name.is_empty() && !value.is_empty());
    pair.map(|(name, value)| (name.into(), value.into())).ok_or("expected two parts joined by `=`")
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("expected a name like utf-8, gbk or utf-16le")
}
