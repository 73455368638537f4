//! Writes a result in the form asked for, and settles the exit status.

use ratebook_core::{Bill, Note, NoteKind, Tally, text};
use ratebook_files::{Input, Result};
use serde::Serialize;

use crate::{
    output::{Output, TableOrJson, complain},
    status::Status,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
    Focus,
    Html,
}

/// The output of a command that can warn.
#[derive(Debug, clap::Args)]
pub struct Writer {
    #[command(flatten)]
    pub output: Output,

    /// Print the result, but exit 5 if it has a warning
    #[arg(long, help_heading = "Output")]
    strict: bool,
}

/// A result's JSON, with what was read for it.
#[derive(Serialize)]
struct WithInput<'a, T> {
    #[serde(flatten)]
    result: &'a T,
    #[serde(skip_serializing_if = "Option::is_none")]
    input: Option<&'a Input>,
}

impl Writer {
    /// Any other status comes before that of a warning.
    pub fn status(&self, status: Status, notes: &[Note]) -> Status {
        let has_warning = notes.iter().any(|note| note.kind == NoteKind::Warning);
        if self.strict && has_warning && status == Status::Done { Status::Warned } else { status }
    }

    /// Writes a result, and then what was read for it.
    pub fn table_or_json(
        &self,
        result: &impl Serialize,
        page: impl FnOnce() -> text::Page,
        input: &Input,
        format: TableOrJson,
    ) -> Result<()> {
        let input = Some(input).filter(|input| input.files > 0);
        if format == TableOrJson::Json {
            return self.output.json(&WithInput { result, input });
        }
        let mut page = page();
        if let Some(input) = input {
            page.heading("Input");
            page.paragraph(text::Tone::Plain, "  ", &input.summary);
            input
                .remarks
                .iter()
                .for_each(|remark| page.paragraph(text::Tone::Plain, "  - ", remark));
        }
        self.output.page(&page)
    }

    pub fn bill(
        &self,
        bill: &Bill,
        input: &Input,
        tallies: &[Tally],
        format: Format,
    ) -> Result<Status> {
        let write = |format| self.table_or_json(bill, || text::bill(bill), input, format);
        match format {
            Format::Table => write(TableOrJson::Table),
            Format::Json => write(TableOrJson::Json),
            Format::Html => self.output.text(&ratebook_files::to_html(bill, input)?),
            Format::Csv => self.output.text(&ratebook_files::to_csv(bill)?),
            Format::Focus => self.output.text(&ratebook_files::to_focus(bill, tallies)?),
        }?;
        // These two have no place for notes, and a warning must not be lost.
        if matches!(format, Format::Csv | Format::Focus) {
            let warnings = bill.notes.iter().filter(|note| note.kind == NoteKind::Warning);
            warnings.for_each(|note| complain("warning", &note.to_string()));
            input.remarks.iter().for_each(|remark| complain("note", remark));
        }
        Ok(self.status(Status::of(bill), &bill.notes))
    }
}
