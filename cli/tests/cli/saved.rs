//! Files as people save and type them give the clean file's bill, or an error that says what
//! settles the doubt.

use crate::desk::*;

#[track_caller]
fn reads_as(content: impl AsRef<[u8]>, options: &str, clean: &str) {
    same_bill(&bill(content, options).json(0), &bill(clean, "").json(0));
}

fn vat(time: &str, calls: &str) -> String {
    format!("time,product,calls\n\"{time}\",tencent-vat-invoice,\"{calls}\"\n")
}

#[test]
fn encodings() {
    // The last character is beyond GBK and beyond 16 bits, and starts a second unit.
    let rare =
        format!("time,product,api,text\n2025-03,tencent-soe,chinese,{}𠀀\n", "汉".repeat(20));
    assert_eq!(bill(&rare, "").json(0)["statements"][0]["lines"][0]["units"], "2");
    for text in [sample("usage.csv"), rare] {
        let marked = format!("\u{feff}{text}");
        for bytes in [
            marked.clone().into_bytes(),
            marked.replacen('\n', "\n\u{feff}", 1).into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            gb18030(&text),
            gzip(gb18030(&text)),
        ] {
            reads_as(bytes, "", &text);
        }
    }
}

#[test]
fn text_is_never_decoded_lossily() {
    let text = sample("usage.csv");
    let damaged = [text.as_bytes(), b"2025-03,tencent-soe,chinese,1,,\xff\xfe,,,,,,,,\n"].concat();
    bill(damaged, "--skip-bad-rows").refuses(&["log, line 16", "not valid UTF-8"]);
    let latin = b"time,product,api,text\n2025-03,tencent-soe,english,caf\xe9 ole\n";
    bill(latin, "").refuses(&["--encoding"]);
    bill(latin, "--encoding windows-1252").json(0);
}

#[test]
fn line_ends_titles_and_empty_rows() {
    let text = sample("usage.csv");
    for saved in [
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.trim_end().to_owned(),
        text.replace('\n', "\n\n,,,,,,,,,,,,,\n"),
        format!("调用明细\n导出时间,2025-04-01\n\n{text}"),
        format!("sep=,\r\n{text}"),
        text.replace("rain stopped, we", "rain\r\nstopped,\nwe"),
    ] {
        reads_as(saved, "", &text);
    }
}

#[test]
fn semicolons_with_decimal_commas() {
    let clean = "time,product,api,calls,seconds\n2025-03,chatopera,asr,1200,2.4\n";
    let saved =
        |calls| format!("time;product;api;calls;seconds\n2025-03;chatopera;asr;{calls};2,4\n");
    reads_as(saved("1200"), "", clean);
    reads_as(format!("sep=;\n{}", saved("1200,0")), "", clean);
    bill(saved("1.000"), "").refuses(&["line 2", "`calls`", "--decimal comma"]);
    reads_as(saved("1.200"), "--decimal comma", clean);
}

#[test]
fn a_row_of_totals_is_never_usage() {
    let clean = vat("2025-03", "100");
    for totals in ["合计,,100", "Total,,100", ",总计,100", "Grand total,100", "2025-03,小计,100"]
    {
        let found = bill(format!("{clean}{totals}\n"), "--product tencent-vat-invoice").json(0);
        assert_eq!(found["total"], "30.00", "{totals}");
        says(&found["input"]["remarks"], &["1 row of totals left out"]);
    }
    bill(format!("{clean},,100\n"), "--product tencent-vat-invoice").refuses(&["line 3", "`time`"]);
}

#[test]
fn names_in_any_case_and_in_chinese() {
    let clean = "time,product,api,calls\n2025-03,tencent-fmu,beautify,2000\n";
    reads_as(" Time ,PRODUCT, Api,Calls \n2025-03 , Tencent-FMU ,BEAUTIFY, 2000\n", "", clean);
    let chinese = "时间,产品,接口,调用次数\r\n2025年3月,人脸试妆,人脸美颜,2000\r\n";
    reads_as(chinese, "", clean);
    reads_as(gb18030(chinese), "", clean);
}

#[test]
fn a_header_that_nearly_matches_is_reported() {
    let log = |header| format!("time,product,{header}\n2025-03,tencent-api-gateway,1073741824\n");
    let typo = log("respones_bytes");
    bill(&typo, "").refuses(&["respones_bytes", "--map response_bytes=", "--ignore-column"]);
    reads_as(&typo, "--map response_bytes=respones_bytes", &log("response_bytes"));
    assert_eq!(bill(&typo, "--ignore-column respones_bytes").json(0)["total"], "0.00");
    bill(log("count"), "").refuses(&["may mean `calls`"]);
    says(&bill(log("tenant"), "").json(0)["input"]["remarks"], &["Columns not read: tenant"]);
}

#[test]
fn two_columns_of_one_meaning() {
    let log = |headers, cells| format!("product,{headers}\ntencent-vat-invoice,{cells}\n");
    bill(log("time,calls,调用次数", "2025-03,,7"), "").refuses(&["both mean `calls`"]);
    bill(log("date,hour", "2025-03-01,15"), "").refuses(&["split over", "--ignore-column"]);
    let found = bill(log("date,time", "2025-03-01,2025-03-01 15:00"), "").json(0);
    assert_eq!(found["input"]["first"], "2025-03-01T15:00:00+08:00");
    says(&found["input"]["remarks"], &["Columns not read: date"]);
}

#[test]
fn numbers_as_typed() {
    for calls in ["11,000", "11000.0", "1.1万", "１１０００", "0.00011亿"] {
        reads_as(vat("2025-03", calls), "", &vat("2025-03", "11000"));
    }
    for calls in ["1.1E+04", "1.5", "-1", "many"] {
        bill(vat("2025-03", calls), "").refuses(&["log, line 2, column `calls`", calls]);
    }
}

#[test]
fn times_as_typed() {
    let first = |time, options| bill(vat(time, "1"), options).json(0)["input"]["first"].clone();
    for time in ["2025/3/1 9:05", "1740791100", "1740791100000", "2025-02-28T20:05:00-05:00"] {
        assert_eq!(first(time, ""), "2025-03-01T09:05:00+08:00");
    }
    assert_eq!(first("2025年3月1日", ""), "2025-03-01T00:00:00+08:00");
    bill(vat("03/04/2025", "1"), "").refuses(&["line 2", "03/04/2025", "--date-order"]);
    assert_eq!(first("03/04/2025", "--date-order dmy"), "2025-04-03T00:00:00+08:00");
    assert_eq!(first("03/04/2025", "--date-order mdy"), "2025-03-04T00:00:00+08:00");
}

#[test]
fn the_account_file_as_saved() {
    let (desk, command) = (Desk::new(), "bill usage.csv -a account.toml");
    let clean = desk.json(command);
    let text = sample("account.toml")
        .replace("tencent-vat-invoice", "\"增值税发票核验\"")
        .replace("units = 2000", "Units = \"2,000\"")
        .replace("\"2025-01-10\"", "2025-01-10")
        .replace("\"2025-01-18\"", "\"2025年1月18日\"")
        .replace("\"900\"", "900.00");
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for bytes in [gb18030(&text), utf16(&marked, u16::to_le_bytes), marked.into_bytes()] {
        assert_eq!(desk.put("account.toml", bytes).json(command)["total"], clean["total"]);
    }
}
