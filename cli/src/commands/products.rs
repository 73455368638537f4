//! `ratebook products`

use ratebook_core::{
    FORMAT_VERSION, Notice, NoticeKind, Product, Sheet,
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
        let checked = sheet.checked.map_or("unknown", |at| at.get(..10).unwrap_or(at));
        [sheet.name.id.into(), sheet.title.clone(), checked.into(), status(sheet)]
    };
    let mut page = Page::default();
    page.heading("Products");
    let header = ["id", "name", "checked", "status"].map(String::from);
    page.table("llll", std::iter::once(header).chain(products.iter().map(row)));
    page.line(Tone::Plain, "");
    page.line(
        Tone::Plain,
        "`ratebook products ID` shows a product's prices, APIs, columns, settings and notices.",
    );
    page
}

/// The gravest notice about the whole product, or else about an API.
fn status(sheet: &Sheet) -> String {
    let gravity = |notice: &&Notice| (notice.api.is_none(), notice.kind == NoticeKind::Withdrawn);
    sheet.notices.iter().max_by_key(gravity).map_or_else(String::new, |notice| {
        let words = [notice.api, Some(notice.kind.as_ref()), notice.date];
        Vec::from_iter(words.into_iter().flatten()).join(" ")
    })
}
