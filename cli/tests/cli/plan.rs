//! `ratebook plan` and `ratebook quote`

use serde_json::{Value, json};

use crate::desk::*;

fn typed(options: &str) -> Value {
    Desk::new().json(&format!("plan --from 2026-01 {options}"))
}

#[test]
fn the_vendors_own_year_of_invoices() {
    let plan = typed("--product tencent-vat-invoice --calls 2.5万 --months 12");
    assert_eq!([&plan["total"], &plan["total_without_purchases"]], ["72000.00", "84000.00"]);
    assert_eq!(plan["optimal"], true);
    assert_eq!(
        Vec::from_iter(each(&plan["what_if"]).map(|w| &w["total"])),
        ["72000.00", "88800.00"]
    );
    let bought = each(&plan["purchases"]).map(|p| json!([p["pack"], p["count"], p["bought"]]));
    let on = |month| json!(["100k", 1, format!("2026-{month}-01T00:00:00+08:00")]);
    assert_eq!(Vec::from_iter(bought), ["01", "05", "09"].map(on));
}

#[test]
fn nothing_is_bought_where_postpaid_is_cheaper_or_there_are_no_packs() {
    let plan = typed("--product tencent-fmu --api beautify --calls 2000 --months 6");
    assert_eq!((&plan["total"], &plan["purchases"]), (&json!("60.00"), &json!([])));
    let plan = typed("--product tencent-api-gateway --calls 1m --months 2");
    says(&plan["notes"], &["nothing to buy"]);
}

#[test]
fn a_prepaid_product_has_no_total_without_purchases() {
    let plan = typed("--product chatopera --api faq --calls 4000 --months 2 --growth 50%");
    assert_eq!(
        (&plan["total"], &plan["total_without_purchases"]),
        (&json!("300.00"), &Value::Null)
    );
    assert!(lines(&plan["bill"]).all(|line| line["kind"] != "rejected"));
}

#[test]
fn too_little_effort_makes_no_claim() {
    let plan = typed("--product tencent-vat-invoice --calls 25321 --months 24 --effort 10");
    assert_eq!(plan["optimal"], false);
}

#[test]
fn an_extended_history_states_its_method() {
    let plan = Desk::new().json("plan usage.csv -a account.toml --extend 6");
    assert_eq!([&plan["from"], &plan["to"]], ["2025-04", "2025-09"]);
    let mut april =
        each(&plan["bill"]["statements"]).filter(|statement| statement["month"] == "2025-04");
    assert!(
        april.any(|statement| statement["total"] == "16.58"),
        "February's gateway use, past the first year"
    );
    says(&plan["notes"], &["monthly average over 2025-02 to 2025-02", "ends early in 2025-03"]);
}

#[test]
fn only_whole_months_are_averaged() {
    let extend = |days: &[&str]| {
        let rows: String =
            days.iter().map(|day| format!("2025-{day},tencent-vat-invoice,100\n")).collect();
        Desk::new().put("log", format!("time,product,calls\n{rows}")).run("plan log --extend 1")
    };
    let averaged =
        |days: &[&str], months: &str| says(extend(days).text(0), &[&format!("over {months},")]);
    averaged(&["01-01", "01-02", "02-01", "03-01", "04-01"], "2025-01 to 2025-03");
    averaged(&["01-01", "02-01", "03-01", "04-01"], "2025-02 to 2025-04");
    averaged(&["01-04", "01-20", "03-28"], "2025-01 to 2025-03");
    averaged(&["01-05", "01-20", "03-27"], "2025-02 to 2025-02");
    extend(&["03-28", "03-31"]).refuses(&["no whole month"]);
    extend(&[]).refuses(&["no history"]);
}

#[test]
fn the_written_account_keeps_its_comments_and_bills_the_plans_total() {
    let desk = Desk::new();
    let plan = desk.json("plan usage.csv -a account.toml --write-account account.toml");
    assert!(each(&plan["purchases"]).count() > 0);
    let written = desk.read("account.toml");
    let mut rest = written.lines();
    assert!(sample("account.toml").lines().all(|line| rest.any(|kept| kept == line)), "{written}");
    assert_eq!(desk.json("bill usage.csv -a account.toml")["total"], plan["total"]);
    assert_eq!(desk.json("plan usage.csv -a account.toml")["purchases"], json!([]));
}

#[test]
fn another_file_is_replaced_only_by_force() {
    let (desk, command) = (Desk::new(), "plan usage.csv --write-account account.toml");
    desk.run(command).refuses(&["--force"]);
    assert_eq!(desk.read("account.toml"), sample("account.toml"));
    let plan = desk.json(&format!("{command} --force"));
    assert_eq!(desk.json("bill usage.csv -a account.toml")["total"], plan["total"]);
}

#[test]
fn a_quote_takes_the_products_columns_and_settings() {
    let quote =
        |options: &str| Desk::new().run(&format!("quote {options} --month 2025-03 --format json"));
    let gateway =
        "tencent-api-gateway 5m --request-bytes 1024 --response-bytes 3072 --backend remote";
    assert_eq!(quote(gateway).json(0)["total"], "45.26");
    assert_eq!(quote("tencent-soe 1000 --api english --words 62").json(0)["total"], "20.00");
    assert_eq!(quote("tencent-vat-invoice 2m").json(3)["complete"], false);
    assert_eq!(
        quote("tencent-vat-invoice 2m --negotiated-price 0.22").json(0)["total"],
        "440000.00"
    );
    quote("tencent-vat-invoice 1 --words 3").refuses(&["words", "no such column"]);
    quote("tencent-vat-invoce 1").refuses(&["did you mean `tencent-vat-invoice`"]);
}
