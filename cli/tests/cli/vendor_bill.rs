//! The vendor's bill as it is really delivered: in parts, twice over, or by the date of payment.

use std::io::Write;

use serde_json::{Value, json};

use crate::desk::*;

const HEADER: &str = "产品名称,计费模式,交易类型,扣费时间,开始使用时间,组件刊例价,组件价格单位,组件用量,原价(元),优惠后总价(元)";
const CHECKS: &str = "time,product,calls\n2025-03-10,tencent-vat-invoice,1000\n";
const MARCH: &str =
    "增值税发票核验,按量计费,按量计费月结,2025-04-01,2025-03-01,0.3,元/次,1000,300,300";

/// Reconciles these files, named `1`, `2` and so on, with a log.
fn reconcile(log: &str, files: &[impl AsRef<[u8]>]) -> Value {
    let (desk, mut command) = (Desk::new(), "reconcile 1 log --format json".to_owned());
    for (number, content) in (1..).zip(files) {
        desk.put(&number.to_string(), content);
        command += &if number > 1 { format!(" --bill {number}") } else { String::new() };
    }
    let run = desk.put("log", log).run(&command);
    serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{}", run.err))
}

fn export(rows: &[impl AsRef<str>]) -> String {
    rows.iter().fold(format!("{HEADER}\n"), |text, row| text + row.as_ref() + "\n")
}

/// The vendor's total, then each cause as "month kind cause amount".
fn findings(result: &Value) -> Vec<String> {
    let causes = each(&result["comparisons"]).flat_map(|of| {
        let line =
            |c: &Value| format!("{} {} {} {}", of["month"], of["kind"], c["cause"], c["amount"]);
        each(&of["causes"]).map(line).collect::<Vec<_>>()
    });
    [result["theirs"].to_string()].into_iter().chain(causes).map(|s| s.replace('"', "")).collect()
}

fn warnings(result: &Value) -> String {
    let warnings = each(&result["notes"]).filter(|note| note["kind"] == "warning");
    warnings.map(|note| note["text"].as_str().unwrap()).collect()
}

/// An item of a reply that charges 1,000 checks of a month of 2025, paid in the next.
fn item(id: u8, month: u8) -> Value {
    json!({
        "Id": id.to_string(), "BillId": "b", "BusinessCode": "p_vtiv", "ActionType": "postpay_deduct_m",
        "PayTime": format!("2025-0{}-01 03:10:00", month + 1),
        "FeeBeginTime": format!("2025-0{month}-01 00:00:00"),
        "ComponentSet": [{"SinglePrice": "0.3", "UsedAmount": "1000", "Cost": "300", "RealCost": "300"}],
    })
}

fn page(items: &[Value], total: u8) -> String {
    json!({"Response": {"DetailSet": items, "Total": total}}).to_string()
}

#[test]
fn a_list_amount_is_never_the_charge() {
    let api = "BusinessCodeName,PayModeName,FeeBeginTime";
    for (header, amounts) in [
        (format!("{api},TotalCost,RealTotalCost"), "300,240"),
        (format!("{api},RealTotalCost,TotalCost"), "240,300"),
        (format!("{api},TotalCost,RealTotalCost,Cost,RealCost"), "900,720,300,240"),
        ("ProductName,BillingMode,UsageStartTime,OriginalCost,TotalCost".into(), "300,240"),
        ("产品名称,计费模式,开始使用时间,原价,优惠后总价".into(), "300,240"),
        ("产品名称,计费模式,开始使用时间,原价,组件原价,优惠后总价".into(), "900,300,240"),
    ] {
        let result =
            reconcile(CHECKS, &[format!("{header}\np_vtiv,按量计费,2025-03-01,{amounts}\n")]);
        assert_eq!(findings(&result), ["240.00", "2025-03 postpaid discount -60.00"], "{header}");
        assert_eq!(warnings(&result), "");
    }
    let alone = reconcile(CHECKS, &[format!("{api},TotalCost\np_vtiv,按量计费,2025-03-01,300\n")]);
    says(warnings(&alone), &["`RealTotalCost`"]);
}

#[test]
fn an_adjustment_is_neither_use_nor_an_order() {
    for (mode, kind, amount) in [
        ("按量计费", "调账扣费", 30),
        ("包年包月", "调账扣费", 280),
        ("包年包月", "调账补偿", -30),
        ("按量计费", "按量计费退款", -30),
        ("Pay-As-You-Go", "Adjustment - compensation", -30),
        ("postPay", "recon_deduct", 30),
    ] {
        let row = format!(
            "增值税发票核验,{mode},{kind},2025-04-05,2025-03-01,0.3,,100,{amount},{amount}"
        );
        let found = findings(&reconcile(CHECKS, &[export(&[MARCH, &row])]));
        let cause = format!("2025-03 adjustment adjustment {amount}.00");
        assert_eq!(found, [format!("{}.00", 300 + amount), cause], "{kind}");
    }
    let minimum = "增值税发票核验,按量计费,保底扣款,2025-04-05,2025-03-01,0.3,,100,30,30";
    let found = findings(&reconcile(CHECKS, &[export(&[MARCH, minimum])]));
    assert_eq!(found, ["330.00", "2025-03 other unexplained 30.00"]);
}

/// The gateway's row for some millions of calls in an hour, at 6 a million.
fn hour(used: &str, paid: &str, millions: u8) -> String {
    let amount = millions * 6;
    format!(
        "API网关,按量计费,按量计费小时结,2025-{paid}:20,2025-{used}:00,0.06,元/万次,{millions}000000,{amount},{amount}"
    )
}

fn gateway(hours: &[&str]) -> String {
    let row = |hour: &&str| format!("2025-{hour}:10,tencent-api-gateway,1000000\n");
    format!("time,product,calls\n{}", String::from_iter(hours.iter().map(row)))
}

#[test]
fn an_export_by_payment_date_is_compared_for_the_hours_that_it_holds() {
    let log = gateway(&["03-10 08", "03-31 23", "04-10 08", "04-30 23"]);
    let april = |millions| {
        export(&[hour("03-31 23", "04-01 00", 1), hour("04-10 08", "04-10 09", millions)])
    };
    let result = reconcile(&log, &[april(1)]);
    assert_eq!((findings(&result), &result["matches"]), (vec!["12.00".into()], &json!(true)));
    let left_out = each(&result["comparisons"]).map(|each| each["not_compared"].as_str());
    assert_eq!(Vec::from_iter(left_out), [Some("6.00"); 2]);
    says(&result["notes"], &["date of payment"]);
    assert_eq!(
        findings(&reconcile(&log, &[april(2)])),
        ["18.00", "2025-04 postpaid quantity 6.00"]
    );
    let undated = |millions| [april(millions).replace("扣费时间", "备注")];
    assert_eq!(findings(&reconcile(&log, &undated(1))), ["12.00"]);
    assert_eq!(
        findings(&reconcile(&log, &undated(2))),
        ["18.00", "2025-04 postpaid quantity 6.00"]
    );

    let march = export(&[hour("03-10 08", "03-10 09", 1)]);
    // With nothing to show that it goes by payment, the last hour may really be missing.
    let both = findings(&reconcile(&log, &[march.clone(), april(1)]));
    assert_eq!(both, ["18.00", "2025-04 postpaid not-on-vendor-bill -6.00"]);
    let alone = findings(&reconcile(&log, &[march]));
    assert_eq!(alone, ["6.00", "2025-03 postpaid not-on-vendor-bill -6.00"]);
}

#[test]
fn a_bill_to_date_is_not_blamed_for_later_use() {
    let log = gateway(&["03-01 09", "03-02 09", "03-20 09"]);
    let rows = [hour("03-01 09", "03-01 10", 1), hour("03-02 09", "03-02 10", 3)];
    assert_eq!(
        findings(&reconcile(&log, &[export(&rows)])),
        ["24.00", "2025-03 postpaid not-on-vendor-bill -6.00", "2025-03 postpaid quantity 12.00"]
    );
}

#[test]
fn cumulative_daily_bills_count_each_row_once() {
    let log = gateway(&["03-01 09", "03-02 09", "03-03 09"]);
    let rows = [1, 2, 3].map(|day| hour(&format!("03-0{day} 09"), &format!("03-0{day} 10"), 1));
    let days = [export(&rows[..2]), export(&rows[..1]), export(&rows), export(&rows)];
    let bare = reconcile(&log, &days);
    assert_eq!(findings(&bare), ["18.00"]);
    says(warnings(&bare), &["1 and 2", "6 repeated rows"]);
    let overlapping = reconcile(&log, &[export(&rows[..2]), export(&rows[1..])]);
    assert_eq!(overlapping["theirs"], "24.00");
    says(warnings(&overlapping), &["1 and 2 overlap"]);

    let with_ids = |ids: &[usize]| {
        let rows = ids.iter().map(|id| format!("t{id},{}\n", rows[id % 3]));
        format!("交易ID,{HEADER}\n{}", String::from_iter(rows))
    };
    let proven = reconcile(&log, &[with_ids(&[0, 1]), with_ids(&[1, 2]), with_ids(&[1, 2])]);
    assert_eq!((findings(&proven), warnings(&proven)), (vec!["18.00".into()], String::new()));
    let distinct = reconcile(&log, &[with_ids(&[0, 1, 2]), with_ids(&[3])]);
    assert_eq!((&distinct["theirs"], warnings(&distinct)), (&json!("24.00"), String::new()));
    says(warnings(&reconcile(&log, &[with_ids(&[0, 1, 2, 2])])), &["\"t2\"", "twice"]);
}

#[test]
fn a_zip_of_daily_bills() {
    let rows = [hour("03-01 09", "03-01 10", 1), hour("03-02 09", "03-02 10", 1)];
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for day in 1..=2 {
        zip.start_file(format!("{day}.csv"), zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(&gb18030(&export(&rows[..day]))).unwrap();
    }
    let result =
        reconcile(&gateway(&["03-01 09", "03-02 09"]), &[zip.finish().unwrap().into_inner()]);
    assert_eq!(findings(&result), ["12.00"]);
}

#[test]
fn pages_are_counted_by_month_and_id() {
    let read = |pages: &[String]| {
        let result = reconcile(CHECKS, pages);
        (number(&result["theirs"]).normalize().to_string(), warnings(&result))
    };
    let quiet = |total: &str| (total.to_owned(), String::new());
    let (total, said) = read(&[page(&[item(1, 3)], 2), page(&[item(2, 2)], 2)]);
    assert_eq!(total, "600");
    says(said, &["for 2025-02 hold 1 row", "for 2025-03 hold 1 row", "a page is missing"]);
    assert_eq!(read(&[page(&[item(1, 3)], 1), page(&[item(2, 2)], 1)]), quiet("600"));

    let first = page(&[item(1, 3)], 2);
    assert_eq!(read(&[first.clone(), page(&[item(2, 3)], 2)]), quiet("600"));
    for twice in [vec![first.clone(), first.clone()], vec![format!("{first}\n{first}")]] {
        let (total, said) = read(&twice);
        assert_eq!(total, "300");
        says(said, &["a page is missing"]);
    }
    // `Total` is cached, and may be too low.
    assert_eq!(read(&[page(&[item(1, 3), item(2, 3)], 1)]), quiet("600"));
    let revised = read(&[page(&[item(1, 3)], 1), page(&[item(1, 3)], 1).replace("300", "301")]);
    says(revised.1, &["\"1\"", "twice"]);
}

#[test]
fn a_component_without_its_charge_is_refused() {
    let theirs = page(&[item(1, 3)], 1).replace("RealCost", "Real");
    Desk::new().put("theirs", theirs).run("reconcile theirs usage.csv").refuses(&["RealCost"]);
}

#[test]
fn an_item_with_no_components_counts_on_its_page_and_costs_nothing() {
    for components in [json!([]), Value::Null] {
        let mut empty = item(2, 3);
        empty["ComponentSet"] = components;
        let result = reconcile(CHECKS, &[page(&[empty, item(1, 3)], 2)]);
        assert_eq!((findings(&result), warnings(&result)), (vec!["300.00".into()], String::new()));
        says(&result["input"]["remarks"], &["1 item", "no components"]);
    }
}
