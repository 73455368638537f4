//! Part of the data, or some of it twice.

use serde_json::json;

use crate::desk::*;

fn both(first: impl AsRef<[u8]>, second: impl AsRef<[u8]>) -> Run {
    Desk::new().put("a", first).put("b", second).run(&format!("bill a b {VAT} --format json"))
}

/// One call every few seconds, from a row's number on.
fn log(rows: std::ops::Range<u64>, server: u64) -> String {
    let row = |n: u64| format!("{}\n", 1_741_568_700 + n * 3 + n * server % 7 % 3);
    format!("time\n{}", rows.map(row).collect::<String>())
}

#[test]
fn exports_that_overlap() {
    let said = ["b repeats rows of a"];
    let to_date = "time,calls\n2025-03-01,100\n2025-03-02,100\n2025-03-03,100\n";
    both("time,calls\n2025-03-01,100\n", to_date).warns("120.00", &said);
    both("time,calls\n2025-03-01,100\n2025-03-02,40\n", to_date).warns("132.00", &said);
    both("time,calls\n2025-02-28,10\n2025-03-01,100\n", to_date).warns("123.00", &said);
    both(r#"{"日期": "2025/3/2", "calls": 100}"#, gzip(to_date)).warns("120.00", &said);
    both(log(0..3, 1), log(0..5, 1)).warns("2.40", &said);
    both(log(0..30_000, 1), log(25_000..60_000, 1)).warns("18200.00", &said);
}

#[test]
fn a_last_day_or_month_that_has_grown() {
    let said = ["b has other counts for a time of a"];
    let later = "time,calls\n2025-03-02,100\n2025-03-03,100\n";
    both(later, "time,calls\n2025-03-01,100\n2025-03-02,40\n").warns("102.00", &said);
    both(later, "time,calls\n2025-03-02,40\n").warns("72.00", &said);
    both("month,calls\n2025-03,250\n", "month,calls\n2025-03,100\n").warns("105.00", &said);
    both("month,team,calls\n2025-03,x,250\n", "month,team,calls\n2025-03,y,100\n")
        .quietly_totals("105.00");
}

#[test]
fn files_of_the_same_time_that_do_not() {
    let team = |name, calls| {
        format!("time,team,calls\n2025-03-01,{name},{calls}\n2025-03-02,{name},{calls}\n")
    };
    both(team("x", 100), team("y", 100)).quietly_totals("120.00");
    both(team("x", 100), team("x", 50)).quietly_totals("90.00");
    both(log(0..30_000, 1), log(0..30_000, 2)).quietly_totals("16800.00");
    // Rotated within a second.
    both(log(0..5, 1), log(4..9, 1)).quietly_totals("3.00");
    let ids = "time,id\n2025-03-01,x\n";
    both(ids, format!("{ids}2025-03-02,y\n")).quietly_totals("0.60");
}

#[test]
fn a_request_that_is_logged_twice() {
    for header in ["RequestId", "request_id", "event_id", "Response.RequestId"] {
        let log = format!(
            "time,{header}\n2025-03-10 09:05:07,a\n2025-03-10 09:06:00,b\n2025-03-10 09:05:07,a\n"
        );
        bill(&log, VAT).warns("0.90", &["1 row equal to another", &format!("--map id={header}")]);
        bill(&log, &format!("{VAT} --map id={header}")).quietly_totals("0.60");
    }
    let several_calls = "time,request_id,invoice\n2025-03-10 09:05:07,a,x\n2025-03-10 09:05:07,a,y\n\
        2025-03-10 09:05:07,,z\n2025-03-10 09:05:07,,z\n";
    bill(several_calls, VAT).quietly_totals("1.20");
    let rows: String = (0..45_000).map(|id| format!("1741568700,{id}\n")).collect();
    bill(format!("time,request_id\n{rows}{rows}"), VAT).warns("25200.00", &["at least"]);
}

#[test]
fn a_search_with_more_pages() {
    let page = |next, total, id| json!({"Response": {"ConText": next, "TotalCount": total, "LogSet": [log_line("200", id)]}});
    bill(page("next", 1, "a").to_string(), "").warns("0.80", &["incomplete", "more pages"]);
    let pages = |total| format!("{}\n{}", page("next", total, "a"), page("", total, "b"));
    bill(pages(2), "").quietly_totals("1.60");
    bill(pages(3), "").warns("1.60", &["found 3 lines", "hold 2 lines"]);
    let cls = json!({"Response": {"ListOver": false, "Results": [
        {"Time": 1_741_568_700_000_u64, "LogJson": json!({"__CONTENT__": log_line("200", "a")}).to_string()},
    ]}});
    bill(cls.to_string(), "").warns("0.80", &["more pages"]);
}
