//! `ratebook products`

use ratebook_core::{
    FORMAT_VERSION, Product, Sheet,
    text::{self, Page, Tone},
};
use ratebook_files::{Catalog, Result};

use crate::{
    output::{Output, TableOrJson},
    status::Status,
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The product whose price sheet to show
    product: Option<String>,

    /// The form of the result
    #[arg(long, default_value = "table")]
    format: TableOrJson,

    #[command(flatten)]
    output: Output,
}

#[derive(serde::Serialize)]
struct Listing {
    format_version: u32,
    products: Vec<Sheet>,
}

pub fn run(catalog: &Catalog, args: &Args) -> Result<Status> {
    let products = match &args.product {
        Some(name) => vec![catalog.product(name)?.sheet()?],
        None => catalog.products().map(Product::sheet).collect::<Result<_, _>>()?,
    };
    match (args.format, &args.product) {
        (TableOrJson::Json, _) => {
            args.output.json(&Listing { format_version: FORMAT_VERSION, products })
        }
        (TableOrJson::Table, Some(_)) => args.output.page(&text::sheet(&products[0])),
        (TableOrJson::Table, None) => args.output.page(&list(&products)),
    }?;
    Ok(Status::Done)
}

fn list(products: &[Sheet]) -> Page {
    let row = |sheet: &Sheet| {
        let apis: Vec<_> = sheet.apis.iter().map(|api| api.id).collect();
        let date = sheet.price_lists.last().and_then(|list| list.date).unwrap_or("undated");
        [sheet.name.id.into(), sheet.title.clone(), date.into(), apis.join(", ")]
    };
    let mut page = Page::default();
    page.heading("Products");
    let header = ["id", "name", "prices of", "APIs"].map(String::from);
    page.table("llll", std::iter::once(header).chain(products.iter().map(row)));
    page.line(Tone::Plain, "");
    page.line(
        Tone::Plain,
        "`ratebook products ID` shows a product's prices, columns and settings.",
    );
    page
}
