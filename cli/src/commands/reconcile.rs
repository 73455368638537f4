//! `ratebook reconcile`

use std::path::PathBuf;

use ratebook_core::{Month, ReconcileOptions};
use ratebook_files::{Catalog, Error, Result, read_tencent_bill};
use rust_decimal::Decimal;

use crate::{
    amount::not_negative, inputs::Common, output::TableOrJson, reading::pair, report,
    status::Status,
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The detailed bill (L3 明细账单) as CSV, xlsx, a zip or a folder, or a DescribeBillDetail reply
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
    #[arg(long, value_name = "AMOUNT", default_value = "0.01", value_parser = not_negative)]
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
    pub common: Common,
}

pub fn run(catalog: &Catalog, args: &Args) -> Result<Status> {
    let files: Vec<_> = std::iter::once(&args.vendor_bill).chain(&args.bill).cloned().collect();
    let inputs = args.common.open(catalog, &args.usage, &files)?;
    let options = inputs.options.clone().sheets(&args.bill_sheet);
    let mut inputs = inputs.read()?;
    let tallies = inputs.take_used()?;
    // A product of the vendor's that is in use is also known by its own names.
    let in_use = tallies.iter().map(|tally| tally.product()).filter(|p| p.vendor().id == "tencent");
    let own_names = in_use.flat_map(|product| {
        product.name().aliases.iter().map(|alias| (alias.to_string(), product.id().to_owned()))
    });
    let names: Vec<_> = args.vendor_name.iter().cloned().chain(own_names).collect();
    let theirs = read_tencent_bill(catalog, &files, &names, &options)?;
    let options = ReconcileOptions::new().from(args.from).to(args.to).tolerance(args.tolerance);
    let mut result =
        ratebook_core::reconcile(&tallies, &theirs.bill, options).map_err(|error| {
            if error.product().is_some() || theirs.bill.rows.iter().any(|row| row.product.is_some())
            {
                return inputs.locate(error);
            }
            Error::new(format!(
                "{error}; `--vendor-name NAME=PRODUCT` maps a name on the vendor's bill"
            ))
        })?;
    inputs.warn(&mut result.notes);
    inputs.input.remarks.extend(theirs.remarks);
    let (writer, page) = (&args.common.writer, || report::reconciliation::page(&result));
    writer.table_or_json(&result, page, &inputs.input, args.format)?;
    let status = match (result.matches, result.complete) {
        (false, _) => Status::Differs,
        (true, false) => Status::Unpriced,
        (true, true) => Status::Done,
    };
    Ok(writer.status(status, &result.notes))
}
