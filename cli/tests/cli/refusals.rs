//! Bad input stops the run with its place and its cause.

use crate::desk::*;

const HEADER: &str = "time,product,api,calls\n";
const GOOD: &str = "2025-03,tencent-vat-invoice,,10\n";

#[test]
fn the_first_bad_rows_are_listed_together() {
    let bad = "2025-13,tencent-fmu,beautify,1\n\
        2025-03,tencent-fum,beautify,1\n\
        2025-03,tencent-fmu,beautfy,1\n\
        2025-03,tencent-fmu,,1\n\
        2025-03,chatopera,asr,1\n\
        2025-03,tencent-fmu,beautify,1,000\n";
    let errors = bill(format!("{HEADER}{GOOD}{bad}"), "").refuses(&[]);
    let expected: [&[&str]; 6] = [
        &["log, line 3, column `time`", "2025-13", "expected a time"],
        &["line 4, column `product`", "tencent-fum", "did you mean `tencent-fmu`"],
        &["line 5, column `api`", "did you mean `beautify`"],
        &["line 6, column `api`", "beautify", "lipstick"],
        &["line 7, column `seconds`"],
        &["line 8", "4 cells, found 5"],
    ];
    assert_eq!(errors.lines().count(), expected.len());
    errors.lines().zip(expected).for_each(|(error, parts)| says(error, parts));
    let many = bill(format!("{HEADER}{}", bad.repeat(5)), "").refuses(&["more bad rows follow"]);
    assert_eq!(many.lines().count(), 11);
}

#[test]
fn skipped_rows_are_counted_and_warned_of() {
    let found = bill(format!("{HEADER}{GOOD}x,y,z,1\n{GOOD}soon,,,\n"), "--skip-bad-rows").json(0);
    assert_eq!(found["total"], "6.00");
    assert_eq!(found["input"]["skipped_rows"], 2);
    says(&found["notes"][0], &["warning", "2 bad rows skipped", "line 3"]);
}

#[test]
fn a_stray_quote_never_swallows_rows() {
    let log = "time,product,api,text\n2025-03,tencent-soe,english,\"Well\n2025-03,tencent-soe,english,so\n";
    bill(log, "--skip-bad-rows").refuses(&["line 2", "never closed", "--no-quotes"]);
    assert_eq!(bill(log, "--no-quotes").json(0)["input"]["rows"], 2);
}

#[test]
fn rows_that_may_be_lost_or_doubled_are_warned_of() {
    let row = |text| format!("2025-03,tencent-soe,english,{text}\n");
    let log = format!("time,product,api,text\n{}", ["\"Well", "so", "bye\""].map(row).concat());
    says(&bill(log, "").json(0)["notes"][0], &["warning", "look like rows", "--no-quotes"]);
    let desk = Desk::new();
    desk.put("copy.csv", sample("usage.csv"))
        .put("other.csv", sample("usage.csv").replace("620", "621"));
    says(
        &desk.json("bill usage.csv copy.csv")["notes"][0],
        &["copy.csv looks like a copy of usage.csv"],
    );
    assert!(!desk.json("bill usage.csv other.csv")["notes"].to_string().contains("copy"));
    let run = desk
        .put("log", "time,product,volume\n2025-03,tencent-vat-invoice,5")
        .run("bill log --format csv");
    says(run.err, &["Columns not read: volume"]);
}

#[test]
fn what_is_cut_off() {
    let packed = gzip(sample("usage.csv"));
    for length in [packed.len() / 2, packed.len() - 1] {
        bill(&packed[..length], "--skip-bad-rows").refuses(&["log", "cut off"]);
    }
    let array = r#"[{"time": "2025-03", "product": "tencent-vat-invoice"},"#;
    bill(array, "--skip-bad-rows").refuses(&["cut off"]);
    bill(format!("{HEADER}{GOOD}2025-03,tencent-vat-invoice"), "").refuses(&["line 3", "cut off"]);
    let sheets = workbook(&[("a", &sample("usage.csv"))]);
    bill(&sheets[..sheets.len() - 30], "").refuses(&["no whole xlsx workbook"]);
}

#[test]
fn limits() {
    let long = format!("{HEADER}{GOOD}2025-03,\"{}\"\n", "x".repeat(17 << 20));
    bill(long, "").refuses(&["line 3", "limit of 16 MiB"]);
    let deep = format!("{{\"a\":{}{}}}", "[".repeat(100_000), "]".repeat(100_000));
    bill(deep, "").refuses(&["limit of 64 levels"]);

    // The directory's first entry says that it unpacks to 2 GiB.
    let mut sheets = workbook(&[("a", &sample("usage.csv"))]);
    let entry = sheets.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    sheets[entry + 24..entry + 28].copy_from_slice(&(2_u32 << 30).to_le_bytes());
    bill(sheets, "").refuses(&["limit of 1024 MiB unpacked"]);
}

#[test]
fn huge_counts_are_errors() {
    let row = format!("2025-03,tencent-fmu,beautify,{}\n", u64::MAX);
    bill(format!("{HEADER}{row}{row}"), "").refuses(&["too large"]);
    bill(format!("{HEADER}{}0\n", row.trim_end()), "").refuses(&["line 2", "too large"]);
}

#[test]
fn files_that_are_missing_repeated_or_of_another_kind() {
    let desk = Desk::new();
    desk.run("bill nowhere.csv").refuses(&["nowhere.csv"]);
    desk.run("bill usage.csv ./usage.csv").refuses(&["named twice"]);
    desk.run("bill account.toml").refuses(&["account.toml", "found no header"]);
    bill(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "").refuses(&[".xls"]);
    bill(format!("{GOOD}{HEADER}{GOOD}"), "").refuses(&["line 1", "looks like data"]);
}

#[test]
fn an_empty_file_is_warned_of() {
    for content in ["", HEADER] {
        says(&bill(content, "").json(0)["notes"][0], &["warning", "no rows"]);
    }
}

#[test]
fn users_text_never_controls_the_terminal() {
    let desk = Desk::new();
    desk.put("a", format!("{HEADER}2025-03,\x1b[2Jx,,1\n"));
    assert!(!desk.run("bill a").refuses(&["line 2"]).contains('\x1b'));
    desk.put("a", "time,product,\x1b[2Jx\n2025-03,tencent-vat-invoice,1\n");
    assert!(!desk.run("bill a").text(0).contains('\x1b'));
}
