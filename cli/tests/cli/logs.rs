//! Logs as services write them: failed calls, the vendor's names, and fields within fields.

use serde_json::json;

use crate::desk::*;

#[test]
fn a_stored_reply_is_a_row_even_if_it_is_an_error() {
    let error = |code| json!({"Error": {"Code": code, "Message": "x"}, "RequestId": code});
    let replies = [
        json!({"RequestId": "a"}),
        error("FailedOperation.InvoiceMismatch"),
        error("InternalError"),
    ];
    let lines = |row: &dyn Fn(&serde_json::Value) -> String| {
        replies.iter().map(|r| row(r) + "\n").collect::<String>()
    };
    let nested = lines(&|reply| json!({"time": "2025-03-10", "Response": reply}).to_string());
    bill(nested, VAT).quietly_totals("0.60");
    let deeper =
        lines(&|reply| json!({"time": "2025-03", "reply": {"Response": reply}}).to_string());
    bill(deeper, VAT).quietly_totals("0.60");
    let bare = lines(&|reply| json!({"Response": reply}).to_string());
    bill(bare, &format!("{VAT} --set time=2025-03")).quietly_totals("0.60");
    let cells = lines(&|reply| {
        format!("2025-03-10,\"{}\"", json!({"Response": reply}).to_string().replace('"', "\"\""))
    });
    bill(format!("time,reply\n{cells}"), VAT).quietly_totals("0.60");
}

#[test]
fn error_codes_hold_among_summed_rows() {
    let rows = ["", "0", "OK", "NULL", "InternalError"]
        .map(|code| format!("2025-03-10 09:00:00,{code}\n"));
    bill(format!("time,错误码\n{}", rows.concat().repeat(10)), VAT).quietly_totals("12.00");
    bill("time,error_mode\n2025-03-10,strict\n", VAT).quietly_totals("0.30");
}

#[test]
fn a_failure_that_the_product_does_not_read() {
    for (header, fine, failed) in [
        ("status", "200", "500"),
        ("http_status", "200", "429"),
        ("success", "true", "false"),
        ("ok", "1", "0"),
        ("是否成功", "是", "否"),
        ("status", "cached", "failed"),
        ("error", "", "boom"),
        ("result", "ok", "error"),
        ("result", "an error of the speaker", "failed"),
        ("code", "", "InternalError"),
        ("errno", "0", "110"),
    ] {
        let row = |cell| format!("2025-03-10 09:00:00,10,{cell}\n").repeat(5);
        let log = format!("time,calls,{header}\n{}", row(fine));
        bill(&log, VAT).quietly_totals("15.00");
        let log = log + &row(failed);
        bill(&log, VAT).warns("30.00", &[header, failed, "5 rows"]);
        // The option is advised just where it gives the right amount.
        let option = format!("--map error_code={header}");
        let is_advised = judged(bill(&log, VAT)).1.contains(&option);
        assert_eq!(is_advised, ["200", "", "ok", "0"].contains(&fine), "{header}");
        if is_advised {
            assert_eq!(judged(bill(&log, &format!("{VAT} {option}"))).0, "15.00");
        }
        bill(&log, &format!("{VAT} --ignore-column {header}")).quietly_totals("30.00");
    }
    let log = "time,calls,status\n2025-03-10,100,200\n2025-03-10,100,500\n";
    bill(log, &format!("{VAT} --map error_code=status")).quietly_totals("30.00");
}

#[test]
fn another_products_column_is_named_and_refuses_nothing() {
    let log =
        "time,product,region,seconds,respones_bytes\n2025-03,tencent-vat-invoice,moon,long,x\n";
    let found = bill(log, "").json(0);
    assert_eq!(found["total"], "0.30");
    says(&found["input"]["remarks"], &["not read in rows of tencent-vat-invoice: region, seconds"]);
    says(&bill("time,words\n2025-03,7\n", VAT).json(0)["input"]["remarks"], &["not read: words"]);
}

#[test]
fn headers_that_may_mean_the_api_or_the_time() {
    let fmu = "--product tencent-fmu";
    for header in ["Action", "model"] {
        let log =
            format!("time,{header},calls\n2025-03,BeautifyPic,3000\n2025-03,TryLipstickPic,2000\n");
        bill(&log, fmu).quietly_totals("30.00");
        assert_eq!(bill(&log, fmu).json(0)["input"]["remarks"], json!([]));
        bill(log.replace("Beautify", "Beautfy"), fmu).refuses(&[&format!("column `{header}`")]);
        bill(&log, &format!("{fmu} --api beautify"))
            .warns("40.00", &["TryLipstickPic", "--map api="]);
        let unrelated = format!("time,{header},created\n2025-03,login,yesterday\n");
        bill(&unrelated, VAT).quietly_totals("0.30");
        bill(&unrelated, &format!("{fmu} --api beautify")).quietly_totals("0.00");
    }
    let mixed = "time,Action\n2025-03,VatInvoiceVerifyNew\n2025-03,VatInvoiceOCR\n";
    bill(mixed, VAT).warns("0.60", &["VatInvoiceOCR"]);
    bill("time,Action\n2025-03,BeautifyPic\n", VAT).warns("0.30", &["BeautifyPic"]);
    let reply = json!({"id": "x", "created": 1_741_568_400, "model": "verify", "choices": [{}], "usage": {"n": 9}});
    bill(reply.to_string(), VAT).quietly_totals("0.30");
    bill("Created,by finance\ntime\n2025-03\n", VAT).quietly_totals("0.30");
}

#[test]
fn a_log_line_inside_a_field_keeps_its_traffic() {
    let (line, other) = (log_line("502, 200", "a"), log_line("200", "b"));
    let fields = |id: &str| json!({"rsp_st": "200", "ups_st": "502 : 200", "rsp_len": "1073741824", "req_id": id});
    let twice = |row: &dyn Fn(&str, &str) -> serde_json::Value| {
        format!("{}\n{}\n", row(&line, "a"), row(&other, "b"))
    };
    let at = 1_744_164_000_000_u64;
    for log in [
        twice(&|line, _| json!({"__CONTENT__": line, "__TIMESTAMP__": at})),
        twice(&|line, _| json!({"message": line})),
        twice(&|line, _| json!({"message": format!("Apr  9 10:00:00 host gw[7]: {line}")})),
        twice(&|_, id| json!({"Time": at, "LogJson": fields(id).to_string()})),
        twice(&|_, id| json!({"@timestamp": at, "_source": fields(id)})),
        format!("\"{line}\"\n\"{other}\"\n"),
        format!("__CONTENT__\n{line}\n{other}\n"),
        format!("log\n\"{line}\"\n\"{other}\"\n"),
        format!("时间,内容\n2025-04-09 10:00,\"{line}\"\n2025-04-09 10:00,\"{other}\"\n"),
        format!("2025-04-09 10:00,\"{line}\"\n2025-04-09 10:00,\"{other}\"\n"),
        "__TIMESTAMP__,time_local,rsp_st,ups_st,rsp_len\n\
         1,09/Apr/2025:10:00:00 +0800,200,\"502,200\",2147483648\n"
            .into(),
    ] {
        bill(&log, "").quietly_totals("1.60");
        bill(&log, "--product tencent-api-gateway").quietly_totals("1.60");
    }
    let joined = format!("time,message\n2025-04-09,\"{other}\n{}\"\n", log_line("200", "c"));
    bill(joined, "").warns("0.80", &["`message` holds several lines"]);
    let sampled = format!("time,calls,sample\n2025-04-09,1000000,{other}\n");
    bill(sampled, "--product tencent-api-gateway").quietly_totals("6.00");
    let cut_off = json!({"time": "2025-04", "log": line[..120]}).to_string();
    bill(cut_off, "--product tencent-api-gateway")
        .refuses(&["column `log`", "whole access log line"]);
    let unrelated = json!({"time": "2025-04", "caller": {"req_id": "a"}});
    bill(format!("{unrelated}\n{unrelated}"), VAT).quietly_totals("0.60");
    let own = json!({"time": "2025-04", "response_bytes": "2GB", "log": line}).to_string();
    bill(own, "").quietly_totals("1.60");
}

#[test]
fn ranges_zones_and_bare_dates() {
    let hours = "time,calls\n2025-03-31 12:00-13:00,6000\n2025-03-30 08:00-09:00,5000\n";
    bill(hours, VAT).quietly_totals("3080.00");
    bill("time\n2025-03-10 02:00-05:00\n", VAT).warns("0.30", &["02:00-05:00", "ranges"]);
    bill("time\n2025-03-31 22:00-02:00\n", VAT).warns("0.30", &["22:00-02:00", "ranges"]);
    let first = |log: &[u8], zone: &str| {
        bill(log, &format!("{VAT} {zone}")).json(0)["input"]["first"].clone()
    };
    for log in [
        b"month\n2025-03".into(),
        b"date\n20250301".into(),
        workbook(&[("a", "date\n2025-03-01 00:00:00")]),
    ] {
        assert_eq!(first(&log, "--zone Asia/Tokyo"), "2025-03-01T00:00:00+08:00");
    }
    let times = workbook(&[("a", "time\n2025-03-01 00:00:00\n2025-03-01 09:00:00")]);
    assert_eq!(first(&times, "--zone Asia/Tokyo"), "2025-02-28T23:00:00+08:00");
    let java = "time\nMon Jan 06 09:05:00 CST 2025\n";
    bill(java, VAT).warns("0.30", &["several zones", "--zone"]);
    bill(java, &format!("{VAT} --zone Asia/Shanghai")).quietly_totals("0.30");
    assert_eq!(first(java.as_bytes(), "--zone America/Chicago"), "2025-01-06T23:05:00+08:00");
    bill(java, &format!("{VAT} --zone UTC")).refuses(&["several zones"]);
}

#[test]
fn deepseeks_own_replies_bill_as_they_are() {
    // A Thursday in October 2026, at 20:00 in Beijing, which is off-peak.
    let reply = |id| {
        json!({
            "id": id, "object": "chat.completion", "created": 1_792_065_600, "model": "deepseek-v4-flash",
            "choices": [{"index": 0, "message": {"content": "{\"Error\": 1}"}, "finish_reason": "stop"}],
            "usage": {
                "prompt_tokens": 3_000_000, "completion_tokens": 500_000, "total_tokens": 3_500_000,
                "prompt_cache_hit_tokens": 1_000_000, "prompt_cache_miss_tokens": 2_000_000,
                "prompt_tokens_details": {"cached_tokens": 1_000_000},
                "completion_tokens_details": {"reasoning_tokens": 7},
            },
        })
    };
    let log = ["a", "b", "a"].map(|id| format!("{}\n", reply(id))).concat();
    bill(log, "--product deepseek").quietly_totals("8.04");
    let other = "time,product,model,created,prompt_tokens,completion_token\n\
        2025-03-10 09:05,tencent-vat-invoice,deepseek-flash,no,many,x\n";
    bill(other, "").quietly_totals("0.30");
}
