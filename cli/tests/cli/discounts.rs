//! Discounts, quantities with units and currencies, from the account file to every result.

use serde_json::Value;

use crate::desk::*;

const LOG: &str = "time,product,calls\n2025-03-11,tencent-vat-invoice,5000\n";

fn desk(account: &str) -> Desk {
    let desk = Desk::new();
    desk.put("a.toml", account).put("log", LOG);
    desk
}

fn discount(terms: &str) -> String {
    format!("[[tencent-vat-invoice.discounts]]\n{terms}\n")
}

#[test]
fn a_discount_is_a_line_in_its_months() {
    let total = |terms| desk(&discount(terms)).json("bill log -a a.toml")["total"].clone();
    for terms in ["percent = '20'", "percent = 20.0\non = 'all'", "percent = '20%'\nto = '2025-03'"]
    {
        assert_eq!(total(terms), "1200.00", "{terms}");
    }
    for terms in ["percent = 20\nfrom = '2025-04'", "percent = 20\non = 'packs'"] {
        assert_eq!(total(terms), "1500.00", "{terms}");
    }
    let desk = desk(&discount("percent = 20\napi = 'VatInvoiceVerify'"));
    let bill = desk.json("bill log -a a.toml");
    let line = lines(&bill).find(|line| line["kind"] == "discount").unwrap();
    assert_eq!(number(&line["amount"]), (-300).into());
    for format in ["table", "csv", "html"] {
        says(desk.run(&format!("bill log -a a.toml --format {format}")).out, &["20% off 1,500"]);
    }
    let focus = table(&desk.run("bill log -a a.toml --format focus").out);
    assert_eq!(focus[0][..4], ["BilledCost", "EffectiveCost", "ListCost", "ContractedCost"]);
    assert_eq!(focus[1][..4], ["1200.0", "1200.0", "1500.0", "1200.0"]);
}

#[test]
fn each_mistake_names_its_line_and_key() {
    let twice = discount("percent = 5").repeat(2);
    let mistakes: [(String, &[&str]); 11] = [
        (discount("percent = 120"), &["line 2, key `percent`", "0 to 100"]),
        (discount("percent = '八折'"), &["line 2, key `percent`", "八折 is 20"]),
        (discount("on = 'all'"), &["line 1, key `percent`", "required"]),
        (discount("percent = 5\non = 'pack'"), &["line 3, key `on`", "did you mean `packs`"]),
        (discount("percent = 5\nfrom = 2025-03-15"), &["line 3, key `from`", "whole month"]),
        (discount("percent = 5\nfrom = '2025-03'\nto = '2025-02'"), &["line 4, key `to`"]),
        (discount("percent = 5\napi = 'verfy'"), &["line 3, key `api`", "did you mean `verify`"]),
        (discount("percent = 5\nuntil = '2025-03'"), &["line 3, key `until`"]),
        (twice, &["line 3", "discount 1"]),
        ("\nbudget = -1".into(), &["line 2, key `budget`", "0 or more"]),
        ("[tencent-fmu]\nbudget = 'a lot'".into(), &["line 2, key `budget`"]),
    ];
    for (account, parts) in mistakes {
        says(desk(&account).run("bill log -a a.toml").refuses(parts), &["a.toml"]);
    }
}

#[test]
fn a_plan_takes_discounts_in_and_its_account_bills_to_its_total() {
    // 1,000 calls cost 300 postpaid, and 280 as a pack.
    for (on, total, packs) in
        [("postpaid", "1200.00", 0), ("packs", "1120.00", 1), ("all", "1120.00", 1)]
    {
        let terms = discount(&format!("percent = 20 # agreed\non = '{on}'"));
        let desk = desk(&format!("budget = 9\n{terms}"));
        let plan = desk.json("plan log -a a.toml --write-account planned.toml");
        assert_eq!(
            (&plan["total"], each(&plan["purchases"]).count()),
            (&total.into(), packs),
            "{on}"
        );
        assert_eq!(desk.json("bill log -a planned.toml")["total"], total);
        says(desk.read("planned.toml"), &["budget = 9", "# agreed"]);
    }
}

#[test]
fn the_lines_that_reconcile_prints_make_it_match() {
    let desk = desk("[tencent-vat-invoice]\n");
    let header = sample("vendor-bill.csv").lines().next().unwrap().to_owned();
    let row = "增值税发票核验,按量计费,按量计费月结,2025-04-01 03:10:00,2025-03-01 00:00:00,\
        2025-03-31 23:59:59,核验次数,0.30000000,元/次,5000,1500.00000000,0.85,1275.00000000";
    let command = "reconcile theirs log -a a.toml";
    let printed = desk.put("theirs", format!("{header}\n{row}\n")).run(command).text(4);
    let offered = printed.lines().skip_while(|line| !line.contains("[["));
    let offered = Vec::from_iter(offered.take_while(|line| !line.is_empty())).join("\n");
    says(&offered, &["percent = \"15\""]);
    desk.put("a.toml", desk.read("a.toml") + &offered);
    says(desk.run(command).text(0), &["it matches"]);
}

fn with_reading(pack: &str, left: &str) -> Run {
    let account = format!("{pack}\nbought = 2025-02-20\nleft_at = 2025-03-20\nleft = {left}");
    desk(&account).run("bill log -a a.toml --format json")
}

#[test]
fn a_bare_reading_is_read_as_in_the_release() {
    let pack = "[[tencent-fmu.packs]]\npack = '100k'\napi = 'beautify'";
    for left in
        ["11000", "11_000", "'11,000'", "'1.1万'", "1.1e4", "'11,000 calls'", "'1.1万 calls'"]
    {
        assert_eq!(bought(&with_reading(pack, left).json(0))["left"], "11000", "{left}");
    }
    for left in ["1.5", "-1", "'400 h'", "'10k'", "'1,20 calls'", "'many'"] {
        with_reading(pack, left).refuses(&["line 6, key `left`"]);
    }
}

fn bought(bill: &Value) -> &Value {
    each(&bill["packs"]).find(|pack| pack["kind"] == "bought").unwrap()
}

#[test]
fn hours_are_written_and_shown_as_hours() {
    let pack = "[[tencent-asr.packs]]\npack = '1000h'\napi = 'file'";
    for left in ["'400 h'", "'400小时'", "'24,000 min'"] {
        assert_eq!(bought(&with_reading(pack, left).json(0))["left"], "1440000", "{left}");
    }
    with_reading(pack, "400").refuses(&["line 6, key `left`", "\"400 h\""]);

    let gift = "[[tencent-asr.gifts]]\napi = 'file'\nunits = '5 h'\ngiven = 2025-03-01\nuntil = 2025-03-20";
    let desk = desk(&format!("{gift}\n{pack}\nbought = 2025-03-01"));
    desk.put("log", "time,product,api,seconds\n2025-03-02,tencent-asr,file,5400\n");
    let page = desk.run("bill log -a a.toml --format html").text(0);
    says(&page, &["1.5 h used of 5 h", "with 3.5 h unused", "0 h used of 1,000 h", "Price lists"]);
    let plan =
        "plan --product tencent-asr --api file --seconds 3600 --calls 65 --months 1 --from 2025-03";
    says(desk.run(plan).text(0), &["Price lists"]);
    says(desk.run(&plan.replace("65", "900")).text(0), &["110 h will expire unused"]);
}

#[test]
fn the_usage_picks_the_currency() {
    let total = |account: &str, options: &str| {
        judged(desk(account).run(&format!("bill log -a a.toml --format json {options}")))
    };
    assert_eq!(
        total("[aws-api-gateway]\nopened = 2020-01-01\nbudget = 5", ""),
        ("1500.00".into(), "".into())
    );

    let both = "time,product,api,calls\n2025-03-11,tencent-vat-invoice,,10\n2025-03-11,aws-api-gateway,rest,2000000\n";
    bill(both, "").refuses(&["CNY", "USD", "--currency"]);
    assert_eq!(bill(both, "--currency usd").json(0)["total"], "7.00");
    bill(both, "--currency CNY").warns("3.00", &["priced in USD"]);

    let desk = desk("[[tencent-vat-invoice.packs]]\npack = '1k'\nbought = 2025-03-01");
    let run = desk
        .put("log", both.replace("2025-03-11,tencent-vat-invoice,,10\n", ""))
        .run("bill log -a a.toml --format json");
    let (total, warnings) = judged(run);
    assert_eq!(total, "7.00");
    says(warnings, &["Left out, since it is priced in CNY"]);
}
