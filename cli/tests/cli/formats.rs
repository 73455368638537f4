//! Every format gives the bill of the clean file.

use serde_json::{Map, Value, json};

use crate::desk::*;

fn clean() -> Value {
    bill(sample("usage.csv"), "").json(0)
}

/// The sample's rows, with numbers as JSON numbers and with no key for an empty cell.
fn objects() -> Vec<Value> {
    let rows = table(&sample("usage.csv"));
    let object = |row: &Vec<String>| {
        let cells = rows[0].iter().zip(row).filter(|(_, cell)| !cell.is_empty());
        let value = |cell: &str| serde_json::from_str(cell).unwrap_or(json!(cell));
        Value::Object(cells.map(|(key, cell)| (key.clone(), value(cell))).collect::<Map<_, _>>())
    };
    rows[1..].iter().map(object).collect()
}

/// The sample as two files, each with the header.
fn halves() -> [String; 2] {
    let text = sample("usage.csv");
    let rows: Vec<_> = text.split_inclusive('\n').collect();
    [rows[..6].concat(), rows[0].to_owned() + &rows[6..].concat()]
}

#[test]
fn tabs() {
    let rows: String = table(&sample("usage.csv")).iter().map(|r| r.join("\t") + "\n").collect();
    same_bill(&bill(rows, "").json(0), &clean());
}

#[test]
fn json_lines_and_arrays() {
    let lines: String = objects().iter().map(|object| format!("{object}\n")).collect();
    for text in [lines, json!(objects()).to_string(), format!("{:#}", json!(objects()))] {
        same_bill(&bill(text, "").json(0), &clean());
    }
}

#[test]
fn json_escapes_and_nulls() {
    let row = r#"{"time":"2025-03","product":"tencent-soe","api":"chinese","calls":null,"text":"#;
    let text = format!("{row}\"{}\"}}", r"\u6c49".repeat(21));
    assert_eq!(bill(text, "").json(0)["statements"][0]["lines"][0]["units"], "2");
}

#[test]
fn a_workbook_with_date_cells_beside_a_sheet_of_notes() {
    let sheets = workbook(&[("说明", "made by finance"), ("明细", &sample("usage.csv"))]);
    same_bill(&bill(sheets, "").json(0), &clean());
}

#[test]
fn two_sheets_of_usage_have_to_be_named() {
    let [first, second] = halves();
    let sheets = workbook(&[("a", &first), ("b", &second)]);
    bill(&sheets, "").refuses(&["--sheet"]);
    bill(&sheets, "--sheet c").refuses(&["sheet", "\"c\""]);
    same_bill(&bill(&sheets, "--sheet a --sheet b").json(0), &clean());
}

#[test]
fn gzip_of_one_member_or_several() {
    let text = sample("usage.csv");
    let (start, end) = text.split_at(200);
    let joined_files = halves().map(gzip).concat();
    for packed in [gzip(&text), [gzip(start), gzip(end)].concat(), joined_files] {
        same_bill(&bill(packed, "").json(0), &clean());
    }
}

#[test]
fn standard_input_and_many_files_in_any_order() {
    let (desk, [first, second]) = (Desk::new(), halves());
    let found = desk.put("b.xlsx", second).pipe("bill b.xlsx - --format json", gzip(first)).json(0);
    same_bill(&found, &clean());
    let input = &found["input"];
    assert_eq!([&input["files"], &input["rows"]], [2, 14]);
    assert_eq!(input["first"], "2025-01-08T10:12:00+08:00");
    assert_eq!(input["last"], "2025-03-20T08:00:00+08:00");
}

/// Status, upstream status, response bytes, request bytes, id.
const REQUESTS: [(u16, &str, u64, u64, &str); 3] =
    [(200, "200", 3 << 30, 900, "a1"), (404, "-", 1 << 30, 80, "b2"), (200, "-", 512, 70, "c3")];

fn log_lines() -> Vec<String> {
    let line = |(status, upstream, response, request, id)| {
        format!(
            "[1][release][service-x][x.example.com][api-y][/list[0]][https][rsp_st:{status}]\
             [ups_st:{upstream}][cip:192.0.2.1][uip:-][vip:192.0.2.3][rsp_len:{response}]\
             [req_len:{request}][req_t:0.1][ups_rsp_t:-][ups_conn_t:-][ups_head_t:-]\
             [err_msg:no match for uri[/list[0]].][tcp_rtt:1][7][09/Apr/2025:10:00:00 +0800]\
             [req_id:{id}]"
        )
    };
    REQUESTS.map(line).into()
}

fn requests_as(header: &str, prefix: &str) -> String {
    let row = |(status, upstream, response, request, id)| {
        format!("{prefix},{status},{upstream},{response},{request},{id}\n")
    };
    format!("{header}\n{}", REQUESTS.map(row).concat())
}

#[test]
fn the_gateways_access_log_in_each_of_its_forms() {
    let header = "time,product,status,upstream_status,response_bytes,request_bytes,id";
    let clean = bill(requests_as(header, "2025-04-09 10:00,tencent-api-gateway"), "").json(0);
    assert_eq!(clean["total"], "3.20");
    assert_eq!(clean["statements"][0]["lines"][0]["units"], "2");
    let without_ids = log_lines().into_iter().map(|l| l.rsplit_once('[').unwrap().0.to_owned());
    let reply = json!({"Response": {"Context": "", "LogSet": log_lines(), "RequestId": "r"}});
    let header = "time_local,rsp_st,ups_st,rsp_len,req_len,req_id";
    for text in [
        log_lines().join("\n"),
        Vec::from_iter(without_ids).join("\r\n"),
        reply.to_string(),
        format!("{reply:#}"),
        requests_as(header, "09/Apr/2025:10:00:00 +0800"),
    ] {
        same_bill(&bill(text, "").json(0), &clean);
    }
}

#[test]
fn an_access_log_line_that_is_cut_off_is_a_bad_row() {
    let text = log_lines().join("\n");
    bill(&text[..text.len() - 60], "").refuses(&["log, line 3", "whole access log line"]);
}

#[test]
fn a_reply_that_is_an_error_is_not_an_empty_log() {
    let reply = json!({"Response": {"Error": {"Code": "AuthFailure", "Message": "expired"}}});
    bill(reply.to_string(), "").refuses(&["replied with an error", "expired"]);
}

#[test]
fn a_log_that_was_not_made_for_us() {
    let clean = "time,product,region,response_bytes\n\
        2025-04-01 07:30,tencent-api-gateway,ap-hongkong,2147483648\n";
    let foreign = r#"{"created_at": "2025-03-31 23:30:00", "http": {"sent": 2147483648}}"#;
    let options = "--product tencent-api-gateway --set region=ap-hongkong \
        --map time=created_at --map response_bytes=http.sent";
    for zone in ["UTC", "+00:00", "Atlantic/Reykjavik"] {
        let found = bill(foreign, &format!("{options} --zone {zone}")).json(0);
        same_bill(&found, &bill(clean, "").json(0));
    }
    bill(foreign, "").refuses(&["no `time` column", "--map time="]);
    bill(foreign, &format!("{options} --map calls=n")).refuses(&["no file has that column"]);
}

#[test]
fn repeated_ids_count_once_across_files_and_formats() {
    let desk = Desk::new();
    desk.put(
        "a",
        "time,product,calls,id\n2025-03,tencent-vat-invoice,10,x\n2025-03,tencent-vat-invoice,5,\n",
    );
    let row = |calls| json!({"time": "2025-03-01", "product": "增值税发票核验", "calls": calls, "id": "x"});
    let found = desk.put("b", row(10).to_string()).json("bill a b");
    assert_eq!((&found["total"], &found["input"]["repeated_ids"]), (&json!("4.50"), &json!(1)));
    says(desk.run("bill a b").text(0), &["1 row dropped for a repeated id"]);
    desk.put("b", row(11).to_string()).run("bill a b").refuses(&["b, line 1", "other content"]);
}
