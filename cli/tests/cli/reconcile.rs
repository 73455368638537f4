//! `ratebook reconcile`, on made-up bills with the vendor's documented columns.

use serde_json::{Value, json};

use crate::desk::*;

const SAMPLES: &str = "usage.csv -a account.toml --format json";

/// Each cause outside the tolerance, as "product kind cause amount".
fn causes(result: &Value) -> Vec<String> {
    let differing = each(&result["comparisons"]).filter(|each| each["matches"] == false);
    let named = differing.flat_map(|comparison| {
        let (product, kind) = (&comparison["product"], &comparison["kind"]);
        let causes = each(&comparison["causes"]);
        causes.map(move |c| {
            format!("{product} {kind} {} {}", c["cause"], number(&c["amount"]).round_dp(2))
        })
    });
    named.map(|cause| cause.replace('"', "")).collect()
}

#[test]
fn three_planted_differences_are_named() {
    let result = Desk::new().run(&format!("reconcile vendor-bill.csv {SAMPLES}")).json(4);
    assert_eq!(
        causes(&result),
        [
            "tencent-api-gateway postpaid traffic-overhead 1.52",
            "tencent-fmu postpaid discount -17.10",
            "tencent-vat-invoice postpaid quantity 15.00",
        ]
    );
    assert_eq!(result["not_covered"], json!([{"name": "云服务器", "amount": "0.62"}]));
}

#[test]
fn a_matching_bill_in_every_form() {
    let (desk, text) = (Desk::new(), sample("vendor-bill-matching.csv"));
    let rows = text.split_once('\n').unwrap().1;
    let china = "ProductName,BillingMode,TransactionType,TransactionTime,UsageStartTime,UsageEndTime,\
        ComponentName,ComponentUnitPrice,PriceUnit,UsageQuantity,OriginalCost,DiscountRate,TotalCost";
    let international = "Product Name,Billing Mode,Transaction Type,Transaction Time,\
        Usage Start Time,Usage End Time,Component Name,Component List Price,\
        Component Price Measurement Unit,Component Usage,Original Cost,Discount Multiplier,\
        Total Amount After Discount (Excluding Tax)";
    let clean = desk.run(&format!("reconcile vendor-bill-matching.csv {SAMPLES}")).json(0);
    assert_eq!((&clean["matches"], each(&clean["comparisons"]).count()), (&json!(true), 4));
    for bytes in [
        gb18030(&format!("明细账单\n{text}合计,,,,,,,,,,,,866.92\n")),
        workbook(&[("L3", &text)]),
        format!("{china}\n{rows}").into(),
        gzip(format!("{international}\n{rows}")),
    ] {
        same_bill(
            &desk.put("theirs", bytes).run(&format!("reconcile theirs {SAMPLES}")).json(0),
            &clean,
        );
    }
}

#[test]
fn replies_over_several_pages() {
    let rows = table(&sample("vendor-bill-matching.csv"));
    let page = |rows: &[Vec<String>]| {
        let item = |row: &Vec<String>| {
            json!({
                "BusinessCodeName": row[0], "ActionType": "postpay_deduct_m",
                "PayTime": row[3], "FeeBeginTime": row[4],
                "ComponentSet": [{
                    "SinglePrice": row[7], "PriceUnit": row[8], "UsedAmount": row[9],
                    "Cost": row[10], "Discount": row[11], "RealCost": row[12],
                }],
            })
        };
        let items: Vec<_> = rows.iter().map(item).collect();
        format!("{:#}", json!({"Response": {"DetailSet": items, "Total": 8}}))
    };
    let desk = Desk::new();
    desk.put("1", page(&rows[1..6])).put("2", page(&rows[6..]));
    let whole = desk.run(&format!("reconcile 1 {SAMPLES} --bill 2")).json(0);
    assert!(!whole["notes"].to_string().contains("Total"));
    let part = desk.run(&format!("reconcile 1 {SAMPLES}")).json(4);
    says(&part["notes"][0], &["5 rows", "`Total` is 8"]);
}

/// Our side is 12,000 invoice checks in March, with `account`.
fn against(rows: &[&str], account: &str, options: &str) -> Run {
    let header = "产品名称,交易类型,扣费时间,开始使用时间,组件刊例价,组件用量,组件原价,优惠后总价";
    let desk = Desk::new();
    desk.put("theirs", format!("{header}\n{}\n", rows.join("\n"))).put("a.toml", account);
    desk.put("log", "time,product,calls\n2025-03-10,tencent-vat-invoice,12000\n");
    desk.run(&format!("reconcile theirs log -a a.toml --format json {options}"))
}

fn postpaid(figures: &str) -> String {
    format!("增值税发票核验,按量计费月结,2025-04-01,2025-03-01,{figures}")
}

const PACK: &str = "[[tencent-vat-invoice.packs]]\npack = '10k'\nbought = '2025-03-01'\n";
const PURCHASE: &str = "增值税发票核验,包年包月新购,2025-03-01,2025-03-01,2600,1,2600,2600";

#[test]
fn a_cause_is_named_only_where_the_figures_prove_it() {
    let named = |rows: &[&str], account| {
        causes(&against(rows, account, "").json(4)).join("; ").replace("tencent-vat-invoice ", "")
    };
    let right = postpaid("0.28,12000,3360,3360");
    assert_eq!(named(&[&postpaid("0.3,9000,2700,2700")], ""), "postpaid quantity -660.00");
    assert_eq!(named(&[&postpaid("0.28,12000,3400,3400")], ""), "postpaid unexplained 40.00");
    assert_eq!(
        named(&[PURCHASE, &postpaid("0.28,2000,560,560")], PACK),
        "postpaid tier-basis -40.00"
    );
    assert_eq!(named(&[PURCHASE, &right], ""), "purchase missing-purchase 2600.00");
    assert_eq!(
        named(&[&postpaid("0.3,2000,600,600")], PACK),
        "purchase not-on-vendor-bill -2600.00"
    );
    let precision = "增值税发票核验,月度计费精度差异,2025-03-31,2025-03-01,,,,0.04";
    assert_eq!(named(&[&right, precision], ""), "postpaid precision 0.04");
}

#[test]
fn a_wrong_charge_gets_no_harmless_name() {
    let named = |rows: &[&str], account: &str| {
        causes(&against(rows, account, "").json(4)).join("; ").replace("tencent-vat-invoice ", "")
    };
    let right = postpaid("0.28,12000,3360,3360");
    assert_eq!(named(&[&postpaid("0.28,12000,3360,3400")], ""), "postpaid unexplained 40.00");
    assert_eq!(named(&[&postpaid("0.35,12000,4200,4200")], ""), "postpaid price 840.00");
    assert_eq!(named(&[&postpaid("0.28,9000,2520,2520")], ""), "postpaid unexplained -840.00");
    let precision = "增值税发票核验,月度计费精度差异,2025-03-31,2025-03-01,,,,50";
    assert_eq!(named(&[&right, precision], ""), "postpaid unexplained 50.00");

    let (rest, two) =
        (postpaid("0.3,2000,600,600"), PURCHASE.replace("1,2600,2600", "2,5200,5200"));
    assert_eq!(named(&[&two, &rest], PACK), "purchase missing-purchase 2600.00");
    let cheaper = PURCHASE.replace("2600,2600", "2600,2080");
    assert_eq!(named(&[&cheaper, &rest], PACK), "purchase discount -520.00");
    let short = "增值税发票核验,退款,2025-03-02,2025-03-01,2600,1,-2600,-2000";
    let refunded = format!("{PACK}refunded = 2025-03-02");
    assert_eq!(named(&[PURCHASE, short, &right], &refunded), "refund unexplained 600.00");
    let whole = short.replace("-2000", "-2600");
    let unrefunded = format!("{PACK}left = 0\nleft_at = 2025-03-03");
    assert_eq!(named(&[PURCHASE, &whole, &right], &unrefunded), "refund missing-refund -2600.00");
}

#[test]
fn overhead_and_discounts_need_the_rows_to_show_them() {
    let named = |calls: &str, traffic: &str| {
        let header = "产品名称,计费模式,开始使用时间,组件名称,组件原价,折扣率,优惠后总价";
        let row = |name, figures| format!("API 网关,按量计费,2025-03-01,{name},{figures}\n");
        let other = "云服务器,按量计费,2025-04-01,运算组件,1,1,1";
        let desk = Desk::new();
        desk.put(
            "theirs",
            format!("{header}\n{}{}{other}", row("调用", calls), row("流量", traffic)),
        );
        let log = "time,product,calls,total_response_bytes\n\
            2025-03,tencent-api-gateway,1000000,107374182400\n2025-04,tencent-api-gateway,1000000,0";
        let result = desk.put("log", log).run("reconcile theirs log --format json").json(4);
        causes(&result).join("; ").replace("tencent-api-gateway postpaid ", "")
    };
    assert_eq!(named("6,1,6", "84,1,84"), "traffic-overhead 4.00");
    assert_eq!(named("6,1,6", "92,1,92"), "traffic-overhead 12.00");
    assert_eq!(named("6,1,6", "83.99,1,83.99"), "unexplained 3.99");
    assert_eq!(named("6,1,6", "92.01,1,92.01"), "unexplained 12.01");
    assert_eq!(named("14,1,14", "80,1,80"), "unexplained 8.00");
    assert_eq!(named("6,1,6", "80,0.8,64"), "discount -16.00");
    assert_eq!(named("6,1,6", "80,0.8,70"), "unexplained -10.00");
}

#[test]
fn the_tolerance_is_inclusive() {
    let status =
        |total: &str, options| against(&[&postpaid(&format!(",,,{total}"))], "", options).status;
    assert_eq!([status("3360.01", ""), status("3360.011", "")], [0, 4]);
    assert_eq!([status("3359", "--tolerance 1"), status("3360.01", "--tolerance 0")], [0, 4]);
}

#[test]
fn a_further_name_can_be_mapped() {
    let row = postpaid("0.28,12000,3360,3360").replace("增值税发票核验", "文字识别");
    assert_eq!(against(&[&row], "", "").json(4)["not_covered_total"], "3360.00");
    against(&[&row], "", "--vendor-name 文字识别=tencent-vat-invoice").json(0);
}

#[test]
fn a_bill_in_another_currency_or_without_amounts_is_refused() {
    let run = |theirs| Desk::new().put("theirs", theirs).run("reconcile theirs usage.csv");
    run("产品名称,计费模式,开始使用时间,优惠后总价,币种\n人脸试妆,按量计费,2025-03-01,1,USD\n")
        .refuses(&["USD", "CNY"]);
    run("产品名称,开始使用时间,组件用量\n人脸试妆,2025-03-01,1\n").refuses(&["优惠后总价"]);
    run("产品名称,开始使用时间,优惠后总价\n人脸试妆,2025-03-01,1\n").refuses(&["交易类型"]);
}
