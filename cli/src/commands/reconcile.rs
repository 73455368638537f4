//! `ratebook reconcile`

use std::path::PathBuf;

use ratebook_core::{Month, View};
use rust_decimal::Decimal;

use super::{Status, inputs::Inputs};
use crate::{
    args::{Sources, TableOrJson, pair},
    cell::number::{self, Mark},
    error::Result,
    output::Output,
    read,
    reconcile::{self, VendorBill},
    report,
    usage::catalog::Catalog,
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The detailed bill (L3 明细账单) as CSV or xlsx, or a DescribeBillDetail reply
    vendor_bill: PathBuf,

    /// Usage files
    #[arg(required = true)]
    usage: Vec<PathBuf>,

    /// Further files of the vendor's bill: other months, or pages of a reply
    #[arg(long, value_name = "FILE", num_args = 1..)]
    bill: Vec<PathBuf>,

    /// A sheet of the vendor's workbook to read
    #[arg(long, value_name = "NAME")]
    bill_sheet: Vec<String>,

    /// A further name or code of one of our products on the vendor's bill
    #[arg(long, value_name = "NAME=PRODUCT", value_parser = pair)]
    vendor_name: Vec<(String, String)>,

    /// The largest difference that still counts as a match
    #[arg(long, value_name = "AMOUNT", default_value = "0.01", value_parser = |text: &str| number::decimal(text, Mark::Fixed))]
    tolerance: Decimal,

    /// The first month of use to compare [default: the first on the vendor's bill]
    #[arg(long, value_name = "MONTH")]
    from: Option<Month>,

    /// The last month of use to compare [default: the last on the vendor's bill]
    #[arg(long, value_name = "MONTH")]
    to: Option<Month>,

    /// The form of the result
    #[arg(long, default_value = "table")]
    format: TableOrJson,

    #[command(flatten)]
    sources: Sources,

    #[command(flatten)]
    output: Output,
}

pub fn run(catalog: &Catalog, args: &Args) -> Result<Status> {
    let files: Vec<_> = std::iter::once(&args.vendor_bill).chain(&args.bill).cloned().collect();
    args.output.keep_clear_of(files.iter().chain(&args.usage).chain(&args.sources.account))?;
    let mut inputs = Inputs::open(catalog, &args.sources)?;
    let options = read::Options { sheets: args.bill_sheet.clone(), ..inputs.options.read.clone() };
    let theirs =
        VendorBill::read(catalog, &files, &args.vendor_name, &options, inputs.options.date_order)?;
    inputs.read(&args.usage)?;
    let tallies = inputs.take_used()?;
    let ours = ratebook_core::bill(&tallies, View::new()).map_err(|error| inputs.locate(error))?;
    let mut result =
        reconcile::compare(&ours, &tallies, &theirs, (args.from, args.to), args.tolerance)?;
    inputs.warn(&mut result.notes);
    inputs.input.remarks.extend(theirs.remarks);
    let page = || report::reconciliation(&result);
    report::table_or_json(&result, page, &inputs.input, args.format, &args.output)?;
    Ok(match (result.matches, result.complete) {
        (false, _) => Status::Differs,
        (true, false) => Status::Unpriced,
        (true, true) => Status::Done,
    })
}
