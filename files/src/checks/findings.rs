//! Collects the suspicious cells that one thread finds in one file, and turns them into warnings.

use std::collections::{BTreeMap, BTreeSet};

use ratebook_core::text::counted;

use crate::{
    error::quoted,
    formats::cell::{text::trimmed, time::Guess},
    ingest::{catalog::names_an_error, mapping::as_argument, vocabulary::FailureSignal},
};

const SETTLE_BLANKS: &str = "Say what a blank is with `--set calls=0` or `--set calls=1`.";

/// Something about a column's cells that leaves the amount in doubt.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum CellDoubt {
    BlankCount,
    ErrorValue,
    /// A column that the product does not read says that the call failed.
    Failure,
    /// An unread status column has a cell that would be misread if it were mapped to `error_code`.
    NoErrorCode,
    /// A column with a vague name was read as a count, in a row that looks like a single call.
    LooseCount,
    /// A row names an API of the product that differs from `--api`.
    OtherApi,
    SeveralLines,
    /// A sheet has one column of counts for each API, but a row looks like a single call.
    TimedSheet,
    UnlabelledTotal,
    /// A column that names APIs in other rows holds a name that the product does not know.
    StrayApi,
    /// A cell names another product, or another product's API.
    ForeignApi,
    /// The word `Total` in a column that nothing reads, in a row that is counted.
    LabelledTotal,
    /// An unread nested key ends in the name of a known column and holds a number.
    Nested,
    UnreadTokens,
    /// An unread column names a service tier or a region, or counts a tool that has a fee. The
    /// variant holds the id of the column that it should be read as.
    UnreadCondition(&'static str),
    /// A row has more input than any call can have. In place of a cell, it keeps the options that
    /// would read the row as a sum.
    TooLargeForOneCall,
    /// A row has only a date, and enough input for the higher price of a long call. It keeps the same
    /// options in place of a cell.
    MayBeDailySum,
    /// A cell names a seller that is not known, and the row is billed at the maker's price.
    UnknownSeller,
    TotalDiffers,
    Time(Guess),
}

#[derive(Default)]
pub struct Findings {
    /// For each doubt and header, the number of rows and an example cell. The example is the
    /// smallest, so that it does not depend on thread order.
    doubts: BTreeMap<CellDoubt, BTreeMap<String, (u64, String)>>,
    /// How many doubts have been noted, so that a caller can tell whether a row raised any.
    pub noted: u64,
    /// Blank counts in rows that the fast path added up.
    pub more_blanks: u64,
    /// The headers under which some row has named its API.
    pub api_headers: BTreeSet<String>,
    /// The products that have rows with a column of calls, each with its header.
    counted: BTreeSet<(usize, String)>,
    /// The products that have rows with no column of calls. A JSON file can mix both kinds of row.
    pub uncounted: BTreeSet<usize>,
    /// Set if token counts were multiplied by a number of calls. It holds the header of that
    /// number, the options that would read the tokens as sums, and the id of the first token
    /// column.
    sums: Option<(String, String, &'static str)>,
}

/// Whether a cell says that its call failed.
fn tells_of_failure(verdict: FailureSignal, cell: &str) -> bool {
    let cell = trimmed(cell);
    match (verdict, cell.strip_suffix(".0").unwrap_or(cell).parse::<u16>()) {
        (FailureSignal::Error, _) => names_an_error(cell),
        (FailureSignal::Status | FailureSignal::Code, Ok(status)) => (400..600).contains(&status),
        (FailureSignal::Code | FailureSignal::Word, _) => {
            let words = ["fail", "error", "timeout", "失败", "错误", "超时"];
            let codes = ["Invalid", "Exceeded", "Unauthorized", "NotFound", "Unavailable"];
            let is_name = cell.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
            let has_word = || {
                let cell = cell.to_lowercase();
                words.iter().any(|word| cell.contains(word))
            };
            let has_code =
                || verdict == FailureSignal::Code && codes.iter().any(|c| cell.contains(c));
            (is_name || cell.chars().count() <= 4)
                && (has_word() || has_code())
                && names_an_error(cell)
        }
        (FailureSignal::Status, _) => {
            let words = ["fail", "err", "timeout", "denied", "reject", "失败", "错误", "超时"];
            let cell = cell.to_lowercase();
            words.iter().any(|word| cell.contains(word)) || cell == "4xx" || cell == "5xx"
        }
        (FailureSignal::Success, _) => {
            ["false", "f", "0", "no", "n", "否"].iter().any(|no| no.eq_ignore_ascii_case(cell))
        }
    }
}

impl Findings {
    pub fn note(&mut self, doubt: CellDoubt, header: &str, cell: &str) {
        self.noted += 1;
        self.add(doubt, header, 1, cell);
    }

    pub fn note_sums(&mut self, count: &str, options: &str, first: &'static str) {
        self.sums.get_or_insert_with(|| (count.into(), options.into(), first));
    }

    pub fn note_counted(&mut self, product: usize, header: &str) {
        if !self.counted.iter().any(|known| known.0 == product && known.1 == header) {
            self.counted.insert((product, header.into()));
        }
    }

    /// Records whether an unread cell says that the call failed, and returns true if it does.
    pub fn note_verdict(&mut self, verdict: FailureSignal, header: &str, cell: &str) -> bool {
        let has_failed = tells_of_failure(verdict, cell);
        if has_failed {
            self.note(CellDoubt::Failure, header, cell);
        }
        if verdict == FailureSignal::Success || has_failed != names_an_error(cell) {
            self.note(CellDoubt::NoErrorCode, header, "");
        }
        has_failed
    }

    fn add(&mut self, doubt: CellDoubt, header: &str, rows: u64, cell: &str) {
        let by_header = self.doubts.entry(doubt).or_default();
        match by_header.get_mut(header) {
            None => drop(by_header.insert(header.into(), (rows, cell.into()))),
            Some((count, least)) => {
                *count += rows;
                if cell < least.as_str() {
                    *least = cell.into();
                }
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        for (doubt, by_header) in other.doubts {
            by_header
                .iter()
                .for_each(|(header, (rows, cell))| self.add(doubt, header, *rows, cell));
        }
        self.sums = self.sums.take().into_iter().chain(other.sums).min();
        self.more_blanks += other.more_blanks;
        self.api_headers.extend(other.api_headers);
        self.counted.extend(other.counted);
        self.uncounted.extend(other.uncounted);
    }

    pub fn warnings(mut self) -> Vec<String> {
        let has_ranges = self.doubts.contains_key(&CellDoubt::Time(Guess::Range));
        let is_no_code = |header| {
            self.doubts.get(&CellDoubt::NoErrorCode).is_some_and(|all| all.contains_key(header))
        };
        let lacking = self.counted.iter().find(|(product, _)| self.uncounted.contains(product));
        let mut warnings = Vec::from_iter(lacking.map(|(_, header)| {
            format!("some rows lack `{header}`, and each is billed as one call. {SETTLE_BLANKS}")
        }));
        warnings.extend(self.sums.iter().map(|(count, options, first)| {
            format!(
                "the tokens are taken to be for each call, and are multiplied by `{count}`. If they \
                 are each row's sums, the amount is far too high; give `{options}`. If not, \
                 `--map {first}={first}` says so."
            )
        }));
        for (doubt, by_header) in &self.doubts {
            for (header, (rows, cell)) in by_header {
                let more = if *doubt == CellDoubt::BlankCount {
                    std::mem::take(&mut self.more_blanks)
                } else {
                    0
                };
                let column = cell;
                let (rows, cell, name) =
                    (counted(rows + more, "row"), quoted(cell), as_argument(header));
                warnings.push(match doubt {
                    CellDoubt::BlankCount => format!(
                        "`{header}` is blank in {rows}, each billed as one call. {SETTLE_BLANKS}"
                    ),
                    CellDoubt::ErrorValue => format!(
                        "`{header}` holds a spreadsheet's error, such as {cell}, in {rows}. It is \
                         taken as empty."
                    ),
                    CellDoubt::Failure => {
                        let remedy = match is_no_code(header) {
                            true => "A column `error_code`, filled in those rows alone,".into(),
                            false => format!("`--map error_code={name}`"),
                        };
                        format!(
                            "`{header}` tells of a failure, such as {cell}, in {rows}, but is not \
                             read, so they are billed. {remedy} applies the vendor's rule for \
                             failed calls; `--ignore-column {name}` leaves it so."
                        )
                    }
                    CellDoubt::NoErrorCode => continue,
                    CellDoubt::LooseCount => format!(
                        "`{header}` is billed as a number of calls, but a row of {cell} looks like \
                         a single call. If it is one, give `--ignore-column {name}`; if not, \
                         `--map calls={name}`."
                    ),
                    CellDoubt::OtherApi => format!(
                        "`{header}` holds {cell}, but such rows are billed as `--api` says. Give \
                         `--map api={name}` or `--ignore-column {name}`."
                    ),
                    CellDoubt::SeveralLines => format!(
                        "`{header}` holds several lines of the access log in {rows}, each billed \
                         as one call. Give each line a row."
                    ),
                    CellDoubt::TimedSheet => format!(
                        "the cells under its APIs or products are billed as calls, but a row of \
                         {cell} looks like a single call. If it is one, name those columns in \
                         `--ignore-column`."
                    ),
                    CellDoubt::UnlabelledTotal => format!(
                        "a row with no label, with {cell} under `{header}`, is the sum of those \
                         above it, and is billed too. Label it, as `Total` if it is one."
                    ),
                    CellDoubt::LabelledTotal => format!(
                        "`{header}` is {cell} in {rows}, billed like any other. Remove any row of \
                         totals, or give `--ignore-column {name}`."
                    ),
                    CellDoubt::Nested => format!(
                        "`{header}` is not read. If it is `{column}`, give `--map {column}={name}`; \
                         if not, `--ignore-column {name}`."
                    ),
                    CellDoubt::UnreadTokens => {
                        let is_write = ["write", "creat"].iter().any(|word| header.contains(word));
                        let cache = if is_write { "write" } else { "read" };
                        format!(
                            "`{header}` looks like a count of tokens in {rows}, but is not read. \
                             Say which it is, as in `--map cache_{cache}_tokens={name}` or \
                             `--map output_tokens=HEADER+{name}`, or give `--ignore-column {name}`."
                        )
                    }
                    CellDoubt::UnreadCondition(ours) => format!(
                        "`{header}` holds {cell}, which may change the price, but is not read. If it \
                         is `{ours}`, give `--map {ours}={name}`; if not, `--ignore-column {name}`."
                    ),
                    CellDoubt::TooLargeForOneCall => format!(
                        "the input in {rows} is more than any model takes in one call, so it may be \
                         billed at the price for long inputs by mistake. If rows are sums of many \
                         calls, give `{column}`."
                    ),
                    CellDoubt::MayBeDailySum => format!(
                        "the tokens in {rows} with only a date are billed as one call each, at the \
                         higher price for long inputs. If they are a day's sums, give `{column}`. If \
                         not, `--map {header}={header}` says so."
                    ),
                    CellDoubt::UnknownSeller => format!(
                        "`{header}` holds {cell}, which is no known seller, in {rows}. They are billed \
                         at the prices of the model's maker, and a reseller's may differ. If that is \
                         right, give `--ignore-column {name}`."
                    ),
                    CellDoubt::TotalDiffers => format!(
                        "`{header}` is not the sum of the tokens that were read in {rows}, so some \
                         may be missing or counted twice. Name their columns, as in \
                         `--map output_tokens=answer+thinking`, or give `--ignore-column {name}`."
                    ),
                    CellDoubt::StrayApi if !self.api_headers.contains(header) => continue,
                    CellDoubt::StrayApi | CellDoubt::ForeignApi => format!(
                        "`{header}` holds {cell}, which is no API of the product; such rows are billed \
                         as if they named none. Remove them, or give `--ignore-column {name}`."
                    ),
                    CellDoubt::Time(Guess::HomeZone) => format!(
                        "{cell} could be in several zones, and is read on the vendor's clock. \
                         `--zone` settles it."
                    ),
                    CellDoubt::Time(Guess::Range) => continue,
                    CellDoubt::Time(Guess::Offset) if !has_ranges => continue,
                    CellDoubt::Time(_) => format!(
                        "{cell} is read as a time and its offset, but times like it may be ranges. \
                         Write the start alone, or a `T` before the hour."
                    ),
                });
            }
        }
        warnings
    }
}
