//! The account file, and the life of an account as the command line shows it.

use serde_json::{Value, json};

use crate::desk::*;

fn with_account(account: &str, usage: &str, command: &str) -> Run {
    let desk = Desk::new();
    desk.put("a.toml", account).put("log", format!("time,product,api,calls\n{usage}"));
    desk.run(&format!("{command} log -a a.toml --format json"))
}

const VAT_PACK: &str = "[[tencent-vat-invoice.packs]]\npack = '1k'\nbought = '2025-03-01 10:00'\n";

#[test]
fn each_mistake_names_its_line_and_key() {
    let pack = |more: &str| format!("{VAT_PACK}{more}");
    let trial = "[[tencent-soe.packs]]\npack = '10k-trial'\napi = 'english'\nbought = '2025-03'\n";
    let mistakes: [(String, &[&str]); 11] = [
        ("[tencent-so]".into(), &["line 1", "did you mean `tencent-soe`"]),
        ("[tencent-fmu]\n\ntier_bases = 'x'".into(), &["line 3", "did you mean `tier_basis`"]),
        ("[tencent-fmu]\ntier_basis = 'x'".into(), &["line 2", "excluding-packs"]),
        ("[tencent-fmu\n".into(), &["line 1"]),
        (VAT_PACK.replace("1k", "1kk"), &["line 2, key `pack`", "did you mean `1k`"]),
        (pack("count = 1.5"), &["line 4, key `count`", "whole number"]),
        (pack("paid = -1"), &["line 4, key `paid`"]),
        (pack("left = 5"), &["key `left_at`", "required"]),
        (pack("refunded = '2025-03-09'"), &["line 4, key `refunded`", "2025-03-08"]),
        (trial.repeat(2), &["line 6", "limit of `10k-trial`"]),
        ("[[top_ups]]\nvendor = 'tencnet'".into(), &["line 2", "did you mean `tencent`"]),
    ];
    for (account, parts) in mistakes {
        says(with_account(&account, "", "bill").refuses(parts), &["a.toml"]);
    }
}

#[test]
fn usage_before_the_opening_is_an_error() {
    let account = "[tencent-vat-invoice]\nopened = 2025-03-02";
    let row = |time| format!("{time},tencent-vat-invoice,,1\n");
    with_account(account, &row("2025-03-02 00:00:00"), "bill").json(0);
    with_account(account, &row("2025-03-01 23:59:59"), "bill").refuses(&["log, line 2", "opened"]);
}

#[test]
fn an_amount_never_passes_through_a_float() {
    let bill = with_account(&format!("{VAT_PACK}paid = 90_071_992_547_409.93"), "", "bill").json(0);
    assert_eq!(bill["total"], "90071992547409.93");
}

#[test]
fn a_date_with_two_readings_needs_the_order() {
    let account = VAT_PACK.replace("2025-03-01", "03/04/2025");
    with_account(&account, "", "bill").refuses(&["line 3, key `bought`", "--date-order"]);
    assert_eq!(with_account(&account, "", "bill --date-order dmy").json(0)["from"], "2025-04");
}

#[test]
fn an_empty_account_is_warned_of_and_a_damaged_one_refused() {
    says(&with_account("", "", "bill").json(0)["notes"], &["account file states nothing"]);
    let desk = Desk::new();
    desk.put("a.toml", b"[chatopera]\n# caf\xe9 \n");
    desk.run("bill usage.csv -a a.toml").refuses(&["a.toml, line 2", "--encoding"]);
}

#[test]
fn earlier_months_still_drain_the_packs() {
    let usage = "2025-03-02,tencent-vat-invoice,,900\n2025-04,tencent-vat-invoice,,200\n";
    let total = |months: &str| {
        with_account(VAT_PACK, usage, &format!("bill {months}")).json(0)["total"].clone()
    };
    assert_eq!(["", "--from 2025-04", "--to 2025-03"].map(total), ["310.00", "30.00", "280.00"]);
}

#[test]
fn refund_says_how_much_until_when_or_why_not() {
    let ask = |usage, at: &str| -> Value {
        with_account(VAT_PACK, usage, &format!("refund --at '{at}'")).json(0)["orders"][0].clone()
    };
    let call = "2025-03-05 12:30:00,tencent-vat-invoice,,1\n";
    let in_time = ask("", "2025-03-08 23:59:59");
    assert_eq!(number(&in_time["amount"]), 280.into());
    assert_eq!(in_time["until"], "2025-03-08T23:59:59+08:00");
    assert_eq!(ask("", "2025-03-09 00:00:00")["amount"], Value::Null);
    assert_eq!(ask(call, "2025-03-05 12:29:59")["amount"], in_time["amount"]);
    let used = ask(call, "2025-03-05 12:30:01");
    assert_eq!((&used["amount"], &used["used"]), (&Value::Null, &json!("1")));
}

#[test]
fn a_vendors_products_share_one_balance() {
    let usage = "2025-03-10,tencent-vat-invoice,,100\n2025-03-10,tencent-soe,english,2000\n";
    let states = |amount| {
        let account =
            format!("[[top_ups]]\nvendor = 'tencent'\nat = 2025-03-01\namount = {amount}");
        let bill = with_account(&account, usage, "bill").json(0);
        let change = |c: &Value| format!("{} {} {}", c["product"], c["state"], c["at"]);
        each(&bill["service"]).map(|c| change(c).replace('"', "")).collect::<Vec<_>>()
    };
    assert_eq!(states("40"), [""; 0]);
    assert_eq!(
        states("39.99"),
        [
            "tencent-soe overdue 2025-04-01T08:00:00+08:00",
            "tencent-vat-invoice overdue 2025-04-01T08:00:00+08:00",
            "tencent-soe suspended 2025-04-04T08:00:00+08:00",
            "tencent-soe closed 2025-04-11T08:00:00+08:00",
        ]
    );
}

#[test]
fn a_boolean_reaches_its_setting_as_text() {
    let run = |account| Desk::new().put("a.toml", account).run("bill usage.csv -a a.toml");
    run("[tencent-api-gateway]\nnetwork = false").refuses(&[
        "key `network`",
        "\"false\"",
        "private",
    ]);
    run("[tencent-api-gateway]\nopened = true").refuses(&["key `opened`", "found boolean"]);
}
