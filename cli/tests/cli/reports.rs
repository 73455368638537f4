//! A snapshot of each format, and what must hold in it.

use std::fs;

use rust_decimal::Decimal;

use crate::desk::*;

/// A snapshot's name, its command and that command's exit status.
const SNAPSHOTS: [(&str, &str, i32); 15] = [
    ("bill-table", "bill usage.csv -a account.toml", 0),
    ("bill-csv", "bill usage.csv -a account.toml --format csv", 0),
    ("bill-focus", "bill usage.csv -a account.toml --format focus", 0),
    ("bill-json", "bill vat.csv -a vat.toml --format json", 0),
    ("bill-html", "bill vat.csv -a vat.toml --format html", 0),
    ("quote-table", "quote tencent-vat-invoice 1万 --month 2025-03", 0),
    ("plan-table", "plan vat.csv -a vat.toml", 0),
    (
        "plan-json",
        "plan --product chatopera --api faq --calls 1 --months 1 --from 2026-01 --format json",
        0,
    ),
    ("allocate-table", "allocate teams.csv -a teams.toml --by team", 0),
    ("allocate-csv", "allocate teams.csv -a teams.toml --by team --format csv", 0),
    ("forecast-table", "forecast teams.csv -a teams.toml", 6),
    ("refund-table", "refund usage.csv -a account.toml --at 2025-01-20", 0),
    ("refund-json", "refund vat.csv -a vat.toml --at 2025-03-02 --format json", 0),
    ("reconcile-table", "reconcile vendor-bill.csv usage.csv -a account.toml", 4),
    ("reconcile-json", "reconcile vendor-bill.csv usage.csv -a account.toml --format json", 4),
];

#[test]
fn each_format() {
    let desk = Desk::new();
    desk.put("vat.csv", "time,product,calls\n2025-03-11 14:20,tencent-vat-invoice,2500\n");
    let pack = "packs = [{ pack = '1k', bought = '2025-03-01' }]";
    desk.put("vat.toml", format!("[tencent-vat-invoice]\nopened = 2025-03-01\n{pack}"));
    let is_stale = |(name, command, status): &(&str, &str, i32)| {
        let text = format!("$ ratebook {command}\n{}", desk.run(command).text(*status));
        // Catching the difference lets one run write every changed snapshot.
        std::panic::catch_unwind(|| {
            insta::with_settings!({prepend_module_to_snapshot => false, omit_expression => true}, {
                insta::assert_snapshot!(*name, text);
            });
        })
        .is_err()
    };
    let stale: Vec<_> = SNAPSHOTS.into_iter().filter(is_stale).map(|each| each.0).collect();
    assert!(stale.is_empty(), "run `cargo insta review` for {stale:?}");
}

#[test]
fn no_snapshot_is_unreferenced() {
    for entry in fs::read_dir(crate_folder().join("tests/cli/snapshots")).unwrap() {
        let file = entry.unwrap().file_name().into_string().unwrap();
        assert!(SNAPSHOTS.iter().any(|each| file.split('.').next() == Some(each.0)), "{file}");
    }
}

#[test]
fn csv_opens_in_chinese_excel_and_sums_to_the_total() {
    let desk = Desk::new();
    let refunded =
        "[[tencent-vat-invoice.packs]]\npack = '10k'\nbought = 2025-01-20\nrefunded = 2025-01-21";
    desk.put("account.toml", format!("{}\n{refunded}", sample("account.toml")));
    let total = number(&desk.json("bill usage.csv -a account.toml")["total"]);
    for grain in ["month", "hour"] {
        let text =
            desk.run(&format!("bill usage.csv -a account.toml --format csv --by {grain}")).text(0);
        assert!(text.starts_with('\u{feff}') && text.ends_with("\r\n"));
        let rows = table(&text);
        let column = rows[0].iter().position(|name| name == "amount").unwrap();
        let amounts: Vec<Decimal> =
            rows[1..].iter().map(|row| row[column].parse().unwrap()).collect();
        assert!(amounts.contains(&(-2_600).into()));
        assert_eq!(amounts.iter().sum::<Decimal>(), total);
    }
}

#[test]
fn hours_sum_exactly_to_their_month() {
    let row = |hour| {
        format!("2025-03-0{} 0{}:30,tencent-api-gateway,1234567,333\n", 1 + hour / 9, hour % 9)
    };
    let log =
        format!("time,product,calls,response_bytes\n{}", (0..27).map(row).collect::<String>());
    let statement = &bill(log, "--by hour").json(0)["statements"][0];
    let hours: Decimal = each(&statement["hours"]).map(|hour| number(&hour["amount"])).sum();
    assert!(each(&statement["hours"]).count() > 54);
    assert_eq!(hours + number(&statement["rounding"]), number(&statement["total"]));
}

#[test]
fn html_is_self_contained_and_users_text_stays_text() {
    let desk = Desk::new();
    desk.put(
        "log",
        "time,product,<script>x</script>\n2025-03,tencent-vat-invoice,\n2025-03,<img src=x>,\n",
    );
    let page = desk.run("bill log usage.csv -a account.toml --skip-bad-rows --format html").text(0);
    says(&page, &["&lt;script&gt;", "&lt;img src=x&gt;", "<svg"]);
    for outside in ["<script", "<img", "<link", "url(", "@import", "http:", "https:"] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn unpriced_usage_shows_in_every_format() {
    let desk = Desk::new();
    for format in ["table", "json", "csv", "focus", "html"] {
        let run = desk.run(&format!("quote tencent-vat-invoice 2m --format {format}"));
        assert_eq!(run.status, 3);
        says(run.out + &run.err, &["No price is published for 2,000,000 calls"]);
    }
}
