//! A scratch folder with the samples in it, and commands run there.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use rust_decimal::Decimal;
use serde_json::Value;

pub struct Desk(tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn crate_folder() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn sample(name: &str) -> String {
    fs::read_to_string(crate_folder().join("samples").join(name)).unwrap()
}

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        for name in [
            "usage.csv",
            "account.toml",
            "prices.toml",
            "vendor-bill.csv",
            "vendor-bill-matching.csv",
            "teams.csv",
            "teams.toml",
        ] {
            desk.put(name, sample(name));
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Arguments are split at spaces, except within single quotes.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ratebook"));
        for (index, part) in line.split('\'').enumerate() {
            if index % 2 == 1 {
                command.arg(part)
            } else {
                command.args(part.split_whitespace())
            };
        }
        command.current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        self.pipe(line, "")
    }

    pub fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        Run { status: output.status.code().unwrap(), out, err }
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --format json")).json(0)
    }
}

impl Run {
    #[track_caller]
    pub fn text(self, status: i32) -> String {
        assert_eq!((self.status, &self.err[..]), (status, ""), "{}", self.out);
        self.out
    }

    #[track_caller]
    pub fn json(self, status: i32) -> Value {
        serde_json::from_str(&self.text(status)).unwrap()
    }

    /// Bad input: status 1, no result, and a message with all of `parts`.
    #[track_caller]
    pub fn refuses(self, parts: &[&str]) -> String {
        assert_eq!((self.status, &self.out[..]), (1, ""), "{}", self.err);
        says(&self.err, parts);
        self.err
    }
}

/// Wherever the text's lines are wrapped.
#[track_caller]
pub fn says(text: impl ToString, parts: &[&str]) {
    let text = Vec::from_iter(text.to_string().split_whitespace()).join(" ");
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in: {text}");
    }
}

/// Bills one file, named `log` so that only its content can tell its format.
pub fn bill(content: impl AsRef<[u8]>, options: &str) -> Run {
    Desk::new().put("log", content).run(&format!("bill log --format json {options}"))
}

/// The same bill, but for what it says about its input.
#[track_caller]
pub fn same_bill(found: &Value, expected: &Value) {
    let without_input = |bill: &Value| {
        let mut bill = bill.as_object().unwrap().clone();
        bill.remove("input");
        bill
    };
    assert_eq!(without_input(found), without_input(expected));
}

pub fn each(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

pub fn number(value: &Value) -> Decimal {
    value.as_str().unwrap().parse().unwrap()
}

pub fn lines(bill: &Value) -> impl Iterator<Item = &Value> {
    each(&bill["statements"]).flat_map(|statement| each(&statement["lines"]))
}

/// The header and the rows of a CSV text.
pub fn table(text: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(content.as_ref()).unwrap();
    packer.finish().unwrap()
}

pub fn gb18030(text: &str) -> Vec<u8> {
    encoding_rs::GB18030.encode(text).0.into()
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// Sheets as Excel would hold them: times as date cells, and numbers as numbers.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
    let (mut workbook, date) = (Workbook::new(), Format::new().set_num_format("yyyy/m/d h:mm"));
    for (name, text) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        for (row, cells) in (0..).zip(table(text)) {
            for (column, cell) in (0..).zip(cells).filter(|(_, cell)| !cell.is_empty()) {
                let is_time = cell.len() == 19 && cell.as_bytes()[4] == b'-';
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number),
                    _ if is_time => {
                        let time = ExcelDateTime::parse_from_str(&cell).unwrap();
                        sheet.write_datetime_with_format(row, column, time, &date)
                    }
                    _ => sheet.write(row, column, cell),
                }
                .unwrap();
            }
        }
    }
    workbook.save_to_buffer().unwrap()
}

pub const VAT: &str = "--product tencent-vat-invoice";

/// A bill's total, and all of its warnings as one text.
#[track_caller]
pub fn judged(run: Run) -> (String, String) {
    let bill = run.json(0);
    let warnings = each(&bill["notes"]).filter(|note| note["kind"] == "warning");
    let warnings: Vec<_> = warnings.map(|note| note["text"].as_str().unwrap()).collect();
    (bill["total"].as_str().unwrap().into(), warnings.join("\n"))
}

impl Run {
    /// This total, and no warning.
    #[track_caller]
    pub fn quietly_totals(self, total: &str) {
        assert_eq!(judged(self), (total.into(), String::new()));
    }

    /// This total, and one warning, with all of `parts`.
    #[track_caller]
    pub fn warns(self, total: &str, parts: &[&str]) {
        let (found, warnings) = judged(self);
        assert_eq!((&found[..], warnings.lines().count()), (total, 1), "{warnings}");
        says(warnings, parts);
    }
}

/// A line of the gateway's access log, for a call that sent back 1 GB.
pub fn log_line(upstream: &str, id: &str) -> String {
    format!(
        "[1][release][service-x][x.example.com][api-y][/list][https][rsp_st:200][ups_st:{upstream}]\
         [cip:192.0.2.1][uip:-][vip:192.0.2.3][rsp_len:1073741824][req_len:9][req_t:0.1][ups_rsp_t:-]\
         [ups_conn_t:-][ups_head_t:-][err_msg:-][tcp_rtt:1][7][09/Apr/2025:10:00:00 +0800][req_id:{id}]"
    )
}
