//! `ratebook products`

use ratebook_core::{
    FORMAT_VERSION, Product, Sheet,
    text::{self, Page, Tone},
};
use ratebook_files::{Catalog, Result, to_price_file};

use crate::{output::Output, status::Status};

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    Table,
    Json,
    Toml,
}

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The product whose price sheet to show
    #[arg(required_if_eq("format", "toml"))]
    product: Option<String>,

    /// The form of the result; `toml` is a price file with the latest list, ready to edit
    #[arg(long, default_value = "table")]
    format: Format,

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
        (Format::Json, _) => {
            args.output.json(&Listing { format_version: FORMAT_VERSION, products })
        }
        (Format::Table, Some(_)) => args.output.page(&text::sheet(&products[0])),
        (Format::Toml, Some(name)) => args.output.text(&to_price_file(catalog.product(name)?)),
        (_, None) => args.output.page(&list(&products)),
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
