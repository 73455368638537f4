//! Results in each format.

mod plan;
mod reconciliation;

pub use plan::plan;
use ratebook_core::{Bill, NoteKind, Tally, text};
pub use ratebook_files::report::money;
use ratebook_files::report::{csv, focus, grouped_money, html};
pub use reconciliation::reconciliation;
use serde::Serialize;

use crate::{
    args::TableOrJson,
    error::Result,
    output::{Output, complain},
    usage::Input,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
    Focus,
    Html,
}

/// A result's JSON, with what was read for it.
#[derive(Serialize)]
struct WithInput<'a, T> {
    #[serde(flatten)]
    result: &'a T,
    #[serde(skip_serializing_if = "Option::is_none")]
    input: Option<&'a Input>,
}

/// Writes a result, and then what was read for it.
pub fn table_or_json(
    result: &impl Serialize,
    page: impl FnOnce() -> text::Page,
    input: &Input,
    format: TableOrJson,
    output: &Output,
) -> Result<()> {
    match format {
        TableOrJson::Json => {
            output.json(&WithInput { result, input: Some(input).filter(|input| input.files > 0) })
        }
        TableOrJson::Table => {
            let mut page = page();
            input.add_to(&mut page);
            output.page(&page)
        }
    }
}

pub fn bill(
    bill: &Bill,
    input: &Input,
    tallies: &[Tally],
    format: Format,
    output: &Output,
) -> Result<()> {
    let write = |format| table_or_json(bill, || text::bill(bill), input, format, output);
    match format {
        Format::Table => return write(TableOrJson::Table),
        Format::Json => return write(TableOrJson::Json),
        Format::Html => return output.text(&html::page(bill, input)?),
        Format::Csv => output.text(&csv::lines(bill)?)?,
        Format::Focus => output.text(&focus::rows(bill, tallies)?)?,
    }
    // These two have no place for notes, and a warning must not be lost.
    let warnings = bill.notes.iter().filter(|note| note.kind == NoteKind::Warning);
    warnings.for_each(|note| complain("warning", &note.to_string()));
    input.remarks.iter().for_each(|remark| complain("note", remark));
    Ok(())
}
