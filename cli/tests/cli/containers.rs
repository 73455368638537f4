//! Zips, folders and other wrappings, and what only a workbook can hold.

use std::io::{Cursor, Write};

use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};

use crate::desk::*;

const MARCH: &str = "time,calls\n2025-03,100\n";
const APRIL: &str = "time,calls\n2025-04,10\n";

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut packer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        packer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        packer.write_all(content).unwrap();
    }
    packer.finish().unwrap().into_inner()
}

#[test]
fn a_zip_is_its_files() {
    let packed = zip(&[
        ("logs/march.csv.gz", &gzip(MARCH)),
        ("inner.zip", &zip(&[("april.xlsx", &workbook(&[("a", APRIL)]))])),
        ("__MACOSX/logs/._march.csv.gz", b"\0\x05"),
        ("README.txt", b"Exported by finance"),
    ]);
    let found = bill(&packed, VAT).json(0);
    assert_eq!((&found["total"], &found["input"]["files"]), (&"33.00".into(), &2.into()));
    says(&found["input"]["remarks"], &["README.txt was not read"]);
    Desk::new().pipe(&format!("bill - {VAT} --format json"), &packed).quietly_totals("33.00");
    bill(&packed[..packed.len() - 9], VAT).refuses(&["no whole"]);
    bill(zip(&[]), VAT).refuses(&["no file to read"]);
    bill(zip(&[("a.csv", b"time\nsoon\n")]), VAT).refuses(&["log/a.csv, line 2"]);
    let twice = zip(&[("a.csv", MARCH.as_bytes()), ("b.csv", MARCH.as_bytes())]);
    bill(twice, VAT).warns("60.00", &["log/b.csv repeats rows of log/a.csv"]);
}

#[test]
fn a_folder_is_all_below_it() {
    let (desk, command) = (Desk::new(), format!("bill logs {VAT} --format json"));
    std::fs::create_dir_all(desk.path("logs/later")).unwrap();
    desk.run(&command).refuses(&["no file to read"]);
    desk.put("logs/part-0.csv", MARCH).put("logs/later/part-1", APRIL);
    desk.put("logs/_SUCCESS", "").put("logs/.part-0.csv.crc", "\0").put("logs/account.toml", "");
    desk.run(&command).quietly_totals("33.00");
    desk.run(&format!("{command} logs/part-0.csv")).refuses(&["named twice"]);
    desk.put("logs/other.csv", "a,b\n1,2\n").run(&command).refuses(&["other.csv", "no header"]);
}

#[test]
fn a_partitions_folder_is_a_column() {
    let (desk, log) = (Desk::new(), "time,total_response_bytes\n2025-03-10,1GB\n");
    let folder = "logs/product=tencent-api-gateway/地域=%E9%A6%99%E6%B8%AF";
    std::fs::create_dir_all(desk.path(folder)).unwrap();
    desk.put(&format!("{folder}/0.csv"), log).run("bill logs --format json").quietly_totals("1.00");
    bill(zip(&[(&format!("{folder}/0.csv"), log.as_bytes())]), "").quietly_totals("1.00");
}

#[test]
fn a_nulls_folder_is_an_empty_value() {
    let shares = |log: &[u8], options| {
        let mut shares = Desk::new().put("log", log).json(&format!("allocate log {VAT} {options}"));
        shares["input"].take();
        shares
    };
    let cells = b"time,calls,team,api\n2025-03,100,a,\n2025-04,10,,\n";
    for null in ["__HIVE_DEFAULT_PARTITION__", "NULL", ""] {
        let april = format!("api={null}/team={null}/0.csv");
        let folders = zip(&[("team=a/0.csv", MARCH.as_bytes()), (&april, APRIL.as_bytes())]);
        assert_eq!(shares(&folders, "--by team --strict"), shares(cells, "--by team"));
    }
    let product = zip(&[("product=NULL/0.csv", MARCH.as_bytes())]);
    says(shares(&product, "--by product"), &["\"product\":\"tencent-vat-invoice\""]);
}

#[test]
fn a_damaged_xls_is_one_error() {
    let mut book = std::fs::read(crate_folder().join("tests/cli/exports/libreoffice.xls")).unwrap();
    // The record of merged cells is given a length of 0, on which the parser panics.
    let record = book.windows(4).position(|head| head == [0xe5, 0, 42, 0]).unwrap();
    book[record + 2] = 0;
    assert_eq!(bill(book, VAT).refuses(&["damaged .xls"]).lines().count(), 1);
}

#[test]
fn zstd_and_padded_gzip() {
    let frames = [MARCH, APRIL].map(|text| zstd::encode_all(text.as_bytes(), 1).unwrap()).concat();
    bill(&frames, VAT).quietly_totals("33.00");
    bill(&frames[..frames.len() - 2], &format!("{VAT} --skip-bad-rows")).refuses(&["cut off"]);
    let padded = [gzip(MARCH), vec![0; 70_000], gzip(APRIL), vec![0; 3]].concat();
    bill(&padded, VAT).quietly_totals("33.00");
    bill([&padded[..], b"some other text"].concat(), VAT).refuses(&["damaged"]);
}

#[test]
fn an_encoding_for_the_usage_leaves_a_utf8_account_alone() {
    let (desk, account) = (Desk::new(), "[tencent-api-gateway]\nregion = \"香港\"\n");
    desk.put("log", gb18030("时间,产品,total_response_bytes\n2025-03-10,API网关,1073741824\n"));
    for bytes in [account.into(), gb18030(account)] {
        assert_eq!(desk.put("a", bytes).json("bill log -a a --encoding gbk")["total"], "1.00");
    }
}

/// A header and two rows with times, to which `fill` adds.
fn sheet(header: &[&str], fill: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_column(0, 0, ["time", "2025-03-10 09:05", "2025-03-11 09:07"]).unwrap();
    sheet.write_row(0, 1, header.iter().copied()).unwrap();
    fill(sheet);
    workbook.save_to_buffer().unwrap()
}

#[test]
fn formulas_that_were_never_calculated() {
    let with = |header, result| {
        sheet(&[header], |sheet| {
            let formula = Formula::new("=900+100").set_result(result);
            sheet.write_column(1, 1, [&formula, &formula]).unwrap();
        })
    };
    bill(with("calls", "0"), VAT)
        .warns("0.00", &["2 rows", "`calls`", "never to have been calculated"]);
    bill(with("calls", "1000"), VAT).quietly_totals("600.00");
    bill(with("note", "0"), VAT).quietly_totals("0.60");
}

#[test]
fn an_error_cell_is_no_id_and_no_text() {
    let with = |header| {
        sheet(&[header], |sheet| {
            let formula = Formula::new("=NA()").set_result("#N/A");
            sheet.write_column(1, 1, [&formula, &formula]).unwrap();
        })
    };
    bill(with("id"), VAT).warns("0.60", &["`id`", "#N/A", "2 rows"]);
    says(judged(bill(with("text"), "--product tencent-soe --api english")).1, &["`text`", "#N/A"]);
    bill(with("calls"), VAT).refuses(&["row 2, column `calls`", "#N/A"]);
    bill("time,id\n2025-03,#REF!\n2025-03,#REF!\n", VAT).warns("0.60", &["#REF!"]);
}

#[test]
fn a_merged_label_holds_for_its_rows_and_a_merged_count_once() {
    let merge = |sheet: &mut Worksheet, text| {
        sheet.merge_range(1, 1, 2, 1, text, &Format::new()).unwrap();
    };
    let regions = sheet(&["region", "total_response_bytes"], |sheet| {
        merge(sheet, "ap-hongkong");
        sheet.write_column(1, 2, ["100GB", "100GB"]).unwrap();
    });
    bill(regions, "--product tencent-api-gateway").quietly_totals("200.00");
    bill(sheet(&["calls"], |sheet| merge(sheet, "100")), VAT).warns("30.30", &["blank in 1 row"]);
}
