//! The options that say how to read usage.

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;
use ratebook_files::{
    Catalog, Error, Result,
    cell::{
        number::Mark,
        time::{self, LocalZone},
    },
    read,
    usage::{self, Mapping},
};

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
                return Err(Error::new(format!("`{column}` is given two values")));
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
