//! `ratebook plan`

use std::{fs, path::PathBuf};

use clap::{ArgGroup, value_parser};
use ratebook_core::{Month, Note, NoteKind, PlanOptions};
use rust_decimal::Decimal;

use super::{Status, demand, inputs::Inputs, now};
use crate::{
    args::{Sources, TableOrJson},
    cell::number::typed_count,
    error::{Error, Result},
    output::{Output, is_same_file, write_whole},
    report,
    usage::catalog::Catalog,
};

#[derive(Debug, clap::Args)]
#[command(group(ArgGroup::new("forecast").args(["calls", "extend"])))]
pub struct Args {
    /// Usage files that hold the demand; future dates are fine
    #[arg(required_unless_present = "calls")]
    usage: Vec<PathBuf>,

    /// Typed demand: calls a month of --product, with --api and --set for their columns
    #[arg(long, value_parser = typed_count, requires_all = ["product", "months"])]
    calls: Option<u64>,

    /// How many months of typed demand
    #[arg(long, value_parser = value_parser!(u16).range(1..=120), requires = "calls")]
    months: Option<u16>,

    /// Carry the usage on for this many months, at the average of its last three
    #[arg(long, value_name = "MONTHS", value_parser = value_parser!(u16).range(1..=120))]
    extend: Option<u16>,

    /// Growth of typed or extended demand each month, like 5% or -2%
    #[arg(long, value_name = "PERCENT", value_parser = demand::percent, requires = "forecast", allow_hyphen_values = true)]
    growth: Option<Decimal>,

    /// The first month in which to buy [default: the first of the usage; with --extend the first
    /// added; with --calls next month]
    #[arg(long, value_name = "MONTH")]
    from: Option<Month>,

    /// Write the account with the purchases added; it may be the --account file itself
    #[arg(long, value_name = "FILE")]
    write_account: Option<PathBuf>,

    /// Let --write-account replace another file that exists
    #[arg(long, requires = "write_account")]
    force: bool,

    /// Steps of search for each meter, after which the plan is not proven the cheapest
    #[arg(long, value_name = "STEPS", value_parser = typed_count, default_value_t = PlanOptions::DEFAULT_EFFORT)]
    effort: u64,

    /// The form of the result
    #[arg(long, default_value = "table")]
    format: TableOrJson,

    #[command(flatten)]
    sources: Sources,

    #[command(flatten)]
    output: Output,
}

pub fn run(catalog: &Catalog, args: &Args) -> Result<Status> {
    args.output
        .keep_clear_of(args.usage.iter().chain(&args.sources.account).chain(&args.write_account))?;
    let mut inputs = Inputs::open(catalog, &args.sources)?;
    inputs.read(&args.usage)?;
    let (from, method) = add_forecast(&mut inputs, args)?.unzip();
    let tallies = inputs.take_used()?;
    let options = PlanOptions::new().from(args.from.or(from)).effort(args.effort);
    let mut plan = ratebook_core::plan(&tallies, options).map_err(|error| inputs.locate(error))?;
    inputs.warn(&mut plan.notes);
    plan.notes.extend(method.map(|method| Note::new(NoteKind::Assumption, method)));
    if let Some(path) = &args.write_account {
        let text = inputs.account.with_purchases(catalog, &plan.purchases)?;
        let is_account =
            args.sources.account.as_ref().is_some_and(|account| is_same_file(account, path));
        let holds_other = fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0)
            && fs::read(path).is_ok_and(|old| old != text.as_bytes());
        if holds_other && !is_account && !args.force {
            return Err(Error::at(
                path.display(),
                "it exists and is not the `--account` file; `--force` replaces it",
            ));
        }
        write_whole(path, &text)?;
    }
    let page = || report::plan(&plan);
    report::table_or_json(&plan, page, &inputs.input, args.format, &args.output)?;
    Ok(Status::of(&plan.bill))
}

/// Adds typed or extended demand. Gives its first month, and how it was made.
fn add_forecast(inputs: &mut Inputs<'_>, args: &Args) -> Result<Option<(Month, String)>> {
    let (reading, growth) = (&args.sources.reading, args.growth.unwrap_or_default());
    if let Some(months) = args.extend {
        return demand::extend(&mut inputs.tallies, months, growth).map(Some);
    }
    let (Some(calls), Some(months), Some(product)) = (args.calls, args.months, &reading.product)
    else {
        return Ok(None);
    };
    let index = inputs.catalog.products.find(product)?;
    let (entry, mut columns) =
        (&inputs.catalog.entries[index], inputs.options.mapping.constants.clone());
    let api = columns.iter().find(|(column, _)| *column == "api").map(|(_, api)| api.clone());
    columns.retain(|(column, _)| !["product", "api"].contains(column));
    let call = demand::call(entry, api.as_deref(), &columns)?;
    let first = args.from.unwrap_or_else(|| entry.product.vendor().zone.month_of(now()).next());
    Ok(Some((
        first,
        demand::typed(&mut inputs.tallies[index], &call, calls, first, months, growth)?,
    )))
}
