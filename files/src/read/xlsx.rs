//! Excel workbooks, cell by cell, so that a sheet is never held whole.

use std::{
    borrow::Cow,
    io::{self, Cursor, Read},
};

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use super::{
    Options,
    outcome::Outcome,
    sink::Sink,
    table::{TITLE_ROWS, Table, best_header, is_blank},
};
use crate::cell::{number::Mark, trimmed};

const MOST_PACKED: u64 = 256 << 20;
const MOST_UNPACKED: u64 = 1 << 30;
/// Excel's own limit.
const MOST_COLUMNS: usize = 16_384;

type Workbook = Xlsx<Cursor<Vec<u8>>>;
type Row = Vec<Cow<'static, str>>;

/// Reads the sheets asked for, or else the only one that has a header. Faults are placed by row.
pub fn read<S: Sink>(
    source: impl Read,
    options: &Options,
    sink: &mut S,
    remarks: &mut Vec<String>,
) -> Result<Vec<(String, Outcome)>, String> {
    let mut workbook = open(source)?;
    let names = workbook.sheet_names();
    if let Some(missing) = options.sheets.iter().find(|sheet| !names.contains(sheet)) {
        let error =
            ratebook_core::Error::unknown("sheet", missing, names.iter().map(String::as_str));
        return Err(error.to_string());
    }
    let (mut tables, mut others) = (Vec::new(), Vec::new());
    for name in
        names.into_iter().filter(|name| options.sheets.is_empty() || options.sheets.contains(name))
    {
        let (mut numbers, mut rows) = (Vec::new(), Vec::new());
        each_row(&mut workbook, &name, |number, row| {
            numbers.push(number);
            rows.push(row.clone());
            rows.len() <= TITLE_ROWS
        })?;
        match best_header(sink, &rows) {
            Some((at, _)) => tables.push((name, numbers, rows, at)),
            None => others.extend(rows.into_iter().next().map(|first| (name, first))),
        }
    }
    if let Some((name, first)) =
        others.first().filter(|_| tables.is_empty() || !options.sheets.is_empty())
    {
        return Err(format!("sheet {name:?}: {}", super::no_header(sink, first).cause()));
    } else if tables.len() > 1 && options.sheets.is_empty() {
        let names: Vec<_> = tables.iter().map(|(name, ..)| format!("{name:?}")).collect();
        let advice = "name each one to read with `--sheet`, since one may sum up another";
        return Err(format!("the sheets {} all have a header; {advice}", names.join(", ")));
    }
    remarks.extend(
        others
            .iter()
            .map(|(name, _)| format!("the sheet {name:?} has no header, and was not read")),
    );
    let mut outcomes = Vec::new();
    for (name, numbers, rows, at) in tables {
        let mut outcome = Outcome::default();
        match Table::new(sink, &rows, at, options.mark.unwrap_or(Mark::Point)) {
            Err((row, fault)) => {
                outcome.fail(numbers[row], super::sink::Fault::fatal(fault.cause()))
            }
            Ok(table) => {
                remarks.extend(super::titles_remark(table.titles));
                each_row(&mut workbook, &name, |number, row| {
                    if number > numbers[at] {
                        // A cell keeps its column in a sheet, so one beyond the header shifts nothing.
                        row.resize(table.width(), Cow::Borrowed(""));
                        table.feed(sink, row, true, number, &mut outcome);
                    }
                    !outcome.ends_reading(options.skip_bad_rows)
                })?;
            }
        }
        outcomes.push((name, outcome));
    }
    Ok(outcomes)
}

fn open(source: impl Read) -> Result<Workbook, String> {
    let mut bytes = Vec::new();
    source.take(MOST_PACKED + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    let too_large = |limit: u64, state| {
        format!("the workbook is beyond the limit of {} MiB {state}", limit >> 20)
    };
    if bytes.len() as u64 > MOST_PACKED {
        return Err(too_large(MOST_PACKED, "as a file"));
    }
    let broken = |error: &dyn std::fmt::Display| format!("this is no whole xlsx workbook: {error}");
    let mut archive = zip::ZipArchive::new(Cursor::new(&bytes)).map_err(|error| broken(&error))?;
    let mut unpacked = 0_u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| broken(&error))?;
        let stated = part.size();
        unpacked = unpacked.saturating_add(stated);
        if unpacked > MOST_UNPACKED {
            return Err(too_large(MOST_UNPACKED, "unpacked"));
        }
        if io::copy(&mut part.take(stated + 1), &mut io::sink()).map_err(|error| broken(&error))?
            > stated
        {
            return Err(broken(&"a part is larger than it says"));
        }
    }
    Xlsx::new(Cursor::new(bytes)).map_err(|error| broken(&error))
}

/// Gives each row that has content, with its number, until `take` says false.
fn each_row(
    workbook: &mut Workbook,
    sheet: &str,
    mut take: impl FnMut(usize, &mut Row) -> bool,
) -> Result<(), String> {
    let in_sheet = |error: XlsxError| format!("sheet {sheet:?}: {error}");
    let mut cells = match workbook.worksheet_cells_reader(sheet) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(()),
        cells => cells.map_err(in_sheet)?,
    };
    let (mut number, mut row) = (0, Row::new());
    loop {
        let cell = cells.next_cell_with_formula_metadata().map_err(in_sheet)?;
        let next_number = cell.as_ref().map(|cell| cell.pos.0 as usize + 1);
        if next_number != Some(number) {
            if !is_blank(&row) && !take(number, &mut row) {
                return Ok(());
            }
            row.clear();
        }
        let Some((cell, next_number)) = cell.zip(next_number) else { return Ok(()) };
        let column = cell.pos.1 as usize;
        if column >= MOST_COLUMNS {
            return Err(format!(
                "sheet {sheet:?}, row {next_number}: a cell is beyond the last column"
            ));
        }
        number = next_number;
        row.resize(row.len().max(column + 1), Cow::Borrowed(""));
        row[column] = text(cell.value, cell.formula.is_some());
    }
}

/// A cell as text that the parsers read back exactly.
fn text(value: DataRef<'_>, has_formula: bool) -> Cow<'static, str> {
    match value {
        DataRef::Empty if has_formula => "=a formula that was never calculated".into(),
        DataRef::Empty => "".into(),
        DataRef::Int(number) => number.to_string().into(),
        DataRef::Float(number) => {
            // Excel shows and keeps 15 digits: 0.1 + 0.2 is 0.3, and a longer id has lost its end.
            let rounded = format!("{number:.14E}");
            match rounded.parse::<f64>() {
                Ok(number) if number.abs() < 1e15 => number.to_string().into(),
                _ => rounded.into(),
            }
        }
        DataRef::SharedString(text) => trimmed(text).to_owned().into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.into()
        }
        DataRef::Bool(truth) => truth.to_string().into(),
        DataRef::DateTime(time) if time.is_duration() || !(1.0..3e6).contains(&time.as_f64()) => {
            format!("{} days, with no date", time.as_f64()).into()
        }
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
                .into()
        }
        DataRef::Error(error) => error.to_string().into(),
    }
}
