//! What every source implements: how to recognise a layout, and how to turn its records into calls.
//!
//! A source knows one tool's or vendor's layout and nothing of prices. The first records of each
//! file are shown to each source in turn, and the first that recognises them gives a [`Reader`] for
//! that file. The reader hands what it finds to an [`Output`], which picks the product, drops
//! repeats and counts the rest.
//!
//! Logs hold people's code and secrets. No error, reason or warning of a source may quote a
//! message's content.

use std::path::Path;

use ratebook_core::{__private::TokenCounts, Time};

use super::exports::{downloads::Download, layout::Usage};
use crate::formats::{
    cell::{number::DecimalStyle, text::Cells, written::DateOrder},
    sink::{Fault, Sample},
};

/// One layout of a file.
pub trait Source: Sync {
    /// The layout's name on the bill, which follows "Read as", such as `Claude Code transcripts`.
    fn name(&self) -> &'static str;

    /// A reader for the file that starts with `sample`, if the file has this layout.
    fn open(&self, sample: &Sample<'_>) -> Option<Box<dyn Reader>>;

    /// Whether a file that was found in a folder is one that the tool keeps beside its logs. Such a
    /// file is not opened, so the test must be narrow enough never to match another log.
    fn is_side_file(&self, _path: &Path) -> bool {
        false
    }

    /// Whether its calls are those of models. Such a source is not tried when the user names a
    /// product that has no models, or maps the file's figures by hand.
    fn is_for_models(&self) -> bool {
        true
    }
}

/// Reads the records of one file, in their order unless it can [`fork`](Self::fork).
pub trait Reader: Send {
    /// Takes a line of the file, or a JSON value that is an item of its array or all of it. The
    /// text is trimmed and not empty, and has not been checked as JSON.
    fn record(&mut self, _text: &str, _out: &mut dyn Output) -> Result<(), Fault> {
        Err(Fault::bad("expected a row of a table"))
    }

    /// Takes a row of a table, which has a cell for each column of the sample's header.
    fn row(&mut self, _cells: &Cells<'_>, _out: &mut dyn Output) -> Result<(), Fault> {
        Err(Fault::bad("expected a JSON value"))
    }

    /// Whether it looks at a column of the table. The cells of other columns may be left undecoded.
    fn reads(&self, _column: usize) -> bool {
        true
    }

    /// A reader for another thread, if no record depends on an earlier one. Each reader then gets
    /// some of the file's records.
    fn fork(&self) -> Option<Box<dyn Reader>> {
        None
    }

    /// Ends the file. It is called on every fork.
    fn finish(&mut self, _out: &mut dyn Output) -> Result<(), Fault> {
        Ok(())
    }
}

/// Takes what a reader finds in a record.
pub trait Output {
    /// Counts a call of a model. A bad call is [rejected](Self::reject), so only a fault that ends the
    /// reading comes back.
    fn call(&mut self, call: &Call<'_>) -> Result<(), Fault>;

    /// Counts a row whose columns are found by their headers, like those of any CSV file.
    fn row(&mut self, header: &Cells<'_>, cells: &Cells<'_>) -> Result<(), Fault>;

    /// Reports a fault in one item of a record, so that the reader can go on with the others.
    fn reject(&mut self, fault: Fault);

    /// Notes a record that is no call to a vendor. The bill says "Left out: 3 records that " and
    /// then `reason`, such as `the proxy answered from its own cache`.
    fn leave_out(&mut self, reason: &'static str);

    /// Warns of a record that makes the amount doubtful. The bill says "3 records " and then
    /// `doubt`, such as `of streams with no usage, whose cost is unknown`, and names the first file.
    fn warn(&mut self, doubt: &'static str);

    /// Notes a page of an API's results. The bill warns if, over all files, pages are missing.
    fn page(&mut self, page: Page);

    /// Takes a vendor's export of sums, which is counted once all files are read. `json_rows` is
    /// the number of its rows that were not rows of a table.
    fn export(&mut self, downloads: Vec<Download<Usage>>, json_rows: u64);

    /// The decimal mark of the file's numbers, and the order of day and month if the user gave it.
    fn number_and_date_style(&self) -> (DecimalStyle, Option<DateOrder>);
}

/// One call of a model, or the sums of several. Text that the log does not have is empty.
#[derive(Clone, Copy, Debug, Default)]
pub struct Call<'a> {
    pub time: When<'a>,
    pub id: CallId<'a>,
    /// As logged, with any route before it and any suffix after it.
    pub model: &'a str,
    /// The provider that the log names, or the URL or host that was called.
    pub seller: &'a str,
    /// Its tokens of the standard kinds, unless they are in `counts`.
    pub tokens: Option<&'a TokenCounts>,
    /// Tokens and uses of tools, each under the id of the column that holds it for one call, such as
    /// `output_tokens` or `web_searches`. A count above 0 that the product has no column for becomes
    /// unpriced usage.
    pub counts: &'a [(&'a str, u64)],
    /// The number of calls, if `tokens` and `counts` are their sums. It is 1 where a log of sums does not say.
    pub summed_calls: Option<u64>,
    /// Text under the ids of the product's columns: `service_tier`, `region`, `refusal`,
    /// `error_code` and `unpriced_usage`.
    pub texts: &'a [(&'a str, &'a str)],
    /// Who called, under names for `--by`, such as `project` and `session`. The record's own columns
    /// are available without being listed, and come first.
    pub labels: &'a [(&'a str, &'a str)],
    /// The JSON object that has the call's own columns, if that is not the whole record.
    pub item: Option<&'a str>,
}

/// When a call started. `--map time=` overrides each of these.
#[derive(Clone, Copy, Debug, Default)]
pub enum When<'a> {
    /// The layout has no time. It comes from a time column of the record, or from `--set time=`.
    #[default]
    Unknown,
    At(Time),
    /// A reply's own time. A time column in the row that holds the reply takes precedence.
    OfReply(Time),
    /// A time in any form. With no offset, it is in `--zone` or else on the vendor's clock.
    Local(&'a str),
    /// A time in any form. With no offset, and as a bare date, it is in UTC.
    Utc(&'a str),
}

/// What makes a call count once, however many records and files repeat it.
#[derive(Clone, Copy, Debug, Default)]
pub enum CallId<'a> {
    /// It has none, and always counts. Files that seem to overlap get a warning.
    #[default]
    None,
    /// Its copies are all the same. This takes the least memory. A call with this id and other
    /// figures counts too, with a warning.
    Exact(&'a str),
    /// Its copies may differ. The one of the highest rank counts, at the time and for the group of
    /// the earliest.
    Ranked(&'a str, u64),
}

/// What one page says about the search that it is part of.
#[derive(Clone, Copy, Debug, Default)]
pub struct Page {
    /// The items on this page.
    pub items: u64,
    /// The items on all pages, or 0 if it does not say.
    pub total: u64,
    /// Whether another page follows.
    pub has_more: bool,
    /// Whether the search stopped at the most items that the API gives.
    pub is_capped: bool,
}
